"""Column generation at one node. Start at `loop.py`."""
