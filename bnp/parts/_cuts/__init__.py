"""Rank-1 cuts on the rows of items."""
