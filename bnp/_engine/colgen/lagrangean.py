"""The bound that a set of duals proves. Every bound of the tree comes from here.

For any duals y of the right signs, and any plan x of the node,

    cost(x) >= y·b + (the sum of the reduced costs of x's columns and variables).

So it holds whatever the LP solver did: y may be smoothed, scaled or plain wrong.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bnp._model.problem import Problem
from master import Floats, RowSet, tolerances


def lagrangean_bound(
    problem: Problem,
    rows: RowSet,
    row_duals: Floats,
    cost_weight: float,
    least_reduced_costs: Sequence[float],
) -> float:
    """The bound, given a proved least reduced cost (at most 0) for each subproblem."""
    if -math.inf in least_reduced_costs:
        return -math.inf
    bound = rows.dual_value(row_duals)
    for subproblem, least in zip(problem.subproblems, least_reduced_costs, strict=True):
        bound += _worst_case(least, min(subproblem.max_use, problem.max_columns), rows)
    reduced = rows.variable_reduced_costs(row_duals, cost_weight)
    for variable in np.flatnonzero(reduced < 0):
        bound += _worst_case(reduced[variable], rows.variable_uppers[variable], rows)
    return float(bound)


def _worst_case(reduced_cost: float, most_uses: float, rows: RowSet) -> float:
    """The most that uses of something with this reduced cost can take off the bound."""
    if reduced_cost >= 0:
        return 0.0
    if math.isinf(most_uses) and reduced_cost >= -2 * tolerances.REDUCED_COST:
        # With no stated limit, rounding noise would void every bound. It is charged as if each
        # unit of each row's side took a use of its own.
        sides = np.concatenate([rows.lower, rows.upper])
        most_uses = 1 + np.abs(sides[np.isfinite(sides)]).sum()
    return reduced_cost * most_uses
