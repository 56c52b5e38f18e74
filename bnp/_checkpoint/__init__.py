"""Saving a solve, and going on from where it stopped. docs/checkpoints.md gives the format."""
