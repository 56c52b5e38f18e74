"""On-line dispatch, and its simulation."""
