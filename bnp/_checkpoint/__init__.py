"""Saving a solve, and going on from it. docs/guides/checkpoints.md gives the format."""
