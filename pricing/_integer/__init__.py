"""A small integer program solver for pricers, and its exact refutation."""
