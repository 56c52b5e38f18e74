"""The tree search. Start at `search.py`, then read `node.py`."""
