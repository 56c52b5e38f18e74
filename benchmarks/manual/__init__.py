"""Stores benchmark results, and builds the manual's figures from them. See CONTRIBUTING.md."""
