"""The `bnp` command."""
