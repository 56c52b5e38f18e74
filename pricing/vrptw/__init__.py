"""The shortest route under time windows and a capacity, by bidirectional ng-route labelling."""

from pricing.vrptw._search import Labelling
from pricing.vrptw._subproblem import UNLIMITED, Graph, NgRouteProblem
from pricing.vrptw._variations import variations

Subproblem = NgRouteProblem
"""Its name in earlier releases."""

__all__ = ["UNLIMITED", "Graph", "Labelling", "NgRouteProblem", "Subproblem", "variations"]
