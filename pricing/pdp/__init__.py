"""Pricing for pickup and delivery: the route of least reduced cost, by labelling."""

from pricing.pdp._labelling import compile_labelling, labelling
from pricing.pdp._subproblem import Network, Shortcuts, Subproblem

__all__ = ["Network", "Shortcuts", "Subproblem", "compile_labelling", "labelling"]
