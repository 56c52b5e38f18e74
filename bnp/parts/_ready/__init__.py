"""The ready pricers: a user states the data, and writes no reduced cost."""
