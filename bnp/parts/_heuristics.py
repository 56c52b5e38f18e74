"""Primal heuristics that work for any problem. The engine runs both by default."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bnp._model.node import Node
from bnp._model.plans import best_plan
from bnp._model.problem import Plan
from pricing import Budget

_DIVE_PACE = 150
"""Each step of a dive rounds up one column, and one more for this many fractional columns."""


@dataclass(frozen=True)
class Diving:
    """Rounds up the column that is nearest to its ceiling, prices a little, and repeats."""

    first_node: int = 1
    """The node at which it first runs."""
    rounds: int = 10
    """Rounds of the cheapest pricer after each step."""

    name = "diving"
    """Its name in settings and statistics."""

    def __call__(self, node: Node, budget: Budget) -> Iterator[Plan]:
        dive = node.dive()
        # Where columns cancel each other, rounding up could go on for ever.
        for _ in range(100 + 2 * int(len(node.rows) + sum(x for _, x in node.solution))):
            if plan := node.plan():
                yield plan
                return
            amounts = np.array([amount for _, amount in node.solution])
            floors = np.floor(amounts + node.tolerance)
            fractions = amounts - floors
            if not (fractional := int((fractions > node.tolerance).sum())):
                return  # No column is left to round.
            floors[np.argsort(-fractions, kind="stable")[: 1 + fractional // _DIVE_PACE]] += 1
            for (column, _), floor in zip(node.solution, floors.tolist(), strict=True):
                if floor:
                    dive.fix(column, floor)
            if (deeper := dive.solve(self.rounds)) is None:
                return
            node = deeper


@dataclass(frozen=True)
class IntegerMaster:
    """Lets SCIP choose the best plan among the columns that were last in use."""

    first_node: int = 100
    """The node at which it first runs."""
    columns: int = 1500
    """How many columns SCIP chooses from."""
    node_limit: int = 200
    """How many nodes SCIP may spend."""

    name = "integer-master"
    """Its name in settings and statistics."""

    def __call__(self, node: Node, budget: Budget) -> list[Plan]:
        columns = node.recent_columns(self.columns)
        plan = best_plan(node.problem, columns, node.cutoff, self.node_limit, budget)
        return [plan] if plan else []
