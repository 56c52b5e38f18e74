"""Stable sets of greatest profit: by tabu search, by branch-and-bound, and all above a floor."""

from pricing.stable_sets._graph import MOST_VERTICES, Graph

__all__ = ["MOST_VERTICES", "Graph"]
