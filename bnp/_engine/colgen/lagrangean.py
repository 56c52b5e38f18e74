"""The bound that a set of duals proves. Every bound of the tree comes from here.

For any duals y of the right signs, and any plan x of the node,

    cost(x) >= y·b + (the sum of the reduced costs of x's columns and variables).

So it holds whatever the LP solver did: y may be smoothed, scaled or plain wrong.

Each negative reduced cost is charged as often as a plan could use it. Without a limit on the uses
that voids the bound. The one exception is a reduced cost that floating point cannot tell from zero.
It is charged as if a plan had about twice as many columns as the master's solution.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bnp._model.problem import Problem
from master import Floats, LpSolution, RestrictedMaster, tolerances

_TIGHT_LIMIT = 1000
"""A limit on the uses up to this is always charged in full."""


class Least(NamedTuple):
    """A subproblem's proved least reduced cost, which is at most 0."""

    value: float
    is_noise: bool = False
    """Whether floating point cannot tell it from zero."""


def lagrangean_bound(
    problem: Problem,
    master: RestrictedMaster,
    solution: LpSolution,
    row_duals: Floats,
    least_reduced_costs: Sequence[Least],
    at_optimum: bool,
) -> float:
    """The bound at `row_duals`, which are the master's final duals if `at_optimum`."""
    if any(least.value == -math.inf for least in least_reduced_costs):
        return -math.inf
    rows, likely_uses = master.rows, 2 + 2 * float(solution.amounts.sum())
    bound = rows.dual_value(row_duals)
    for subproblem, least in zip(problem.subproblems, least_reduced_costs, strict=True):
        most_uses = min(subproblem.max_use, problem.max_columns)
        if least.value < 0 < most_uses:
            loose = least.is_noise and most_uses > max(likely_uses, _TIGHT_LIMIT)
            bound += least.value * (likely_uses if loose else most_uses)
    reduced = rows.variable_reduced_costs(row_duals, solution.cost_weight)
    if (negative := reduced < 0).any():
        worth, sizes = rows.unsigned_variable_worth(row_duals), master.variable_sizes()
        noise = solution.noise(rows.variable_costs / sizes, worth / sizes, at_optimum) * sizes
        likely = np.where(
            reduced >= -noise, likely_uses / sizes + 2 * solution.variable_amounts, np.inf
        )
        bound += float(reduced[negative] @ np.minimum(rows.variable_uppers, likely)[negative])
    terms = rows.dual_value(row_duals, unsigned=True) + solution.size * likely_uses / 2
    return float(bound - tolerances.ROUNDING * terms)
