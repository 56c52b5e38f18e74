"""Stored runs become rows, rows become tables and figures, and those become files."""
