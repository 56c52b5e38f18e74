"""Pricing for pickup and delivery: the route of least reduced cost, by labelling."""

from pricing.pdp._labelling import compile_labelling, labelling
from pricing.pdp._subproblem import ElementaryRouteProblem, Network, Shortcuts

Subproblem = ElementaryRouteProblem
"""Its name in earlier releases."""

__all__ = [
    "ElementaryRouteProblem",
    "Network",
    "Shortcuts",
    "Subproblem",
    "compile_labelling",
    "labelling",
]
