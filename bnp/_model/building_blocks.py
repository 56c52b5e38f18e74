"""The public names that the packages `master` and `pricing` define."""

from master import Column, Duals, Row, Tally, Use, Variable
from pricing import Budget, Priced, Pricer, pricer

__all__ = [
    "Budget", "Column", "Duals", "Priced", "Pricer", "Row", "Tally", "Use", "Variable", "pricer",
]  # fmt: skip
