"""Branch-and-price for any problem. Start at `tree.py` and `column_generation.py`."""
