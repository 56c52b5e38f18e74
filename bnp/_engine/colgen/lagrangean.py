"""The bound that a set of duals proves. Every bound of the tree's LPs comes from here.

For any duals y of the right signs, and any plan x of the node,

    cost(x) >= y·b + (the sum of the reduced costs of x's columns and variables).

So it holds whatever the LP solver did: y may be smoothed, scaled or plain wrong.

Each negative reduced cost is charged as often as a plan could use it. Without a limit on the uses
that voids the bound. The one exception is a reduced cost that floating point cannot tell from zero.
It is charged as if a plan had about twice as many columns as the master's solution.
"""

import math
from collections.abc import Callable

import numpy as np

from bnp._model.problem import Problem
from master import Floats, Indices, LpSolution, RestrictedMaster, tolerances

_TIGHT_LIMIT = 1000
"""A limit on the uses up to this is always charged in full."""


def most_uses_of(problem: Problem) -> Floats:
    """For each subproblem, how many of its columns a plan may have."""
    return np.array([min(s.max_use, problem.max_columns) for s in problem.subproblems], float)


def lagrangean_bound(
    master: RestrictedMaster,
    solution: LpSolution,
    row_duals: Floats,
    least: Floats,
    most_uses: Floats,
    is_noise: Callable[[int], bool],
    at_optimum: bool,
) -> float:
    """The bound at `row_duals`, which are the master's final duals if `at_optimum`.

    `least` has each subproblem's proved least reduced cost, which is at most 0. `is_noise` says of
    a subproblem's place whether floating point cannot tell that from zero.
    """
    if least.min() == -math.inf:
        return -math.inf
    rows, likely_uses = master.rows, 2 + 2 * float(solution.amounts.sum())
    uses = np.where(least < 0, most_uses, 0.0)
    for place in np.flatnonzero(uses > max(likely_uses, _TIGHT_LIMIT)).tolist():
        if is_noise(place):
            uses[place] = likely_uses
        elif uses[place] == math.inf:
            return -math.inf
    bound = rows.dual_value(row_duals) + float(least @ uses)
    bound += fixed_part(master, row_duals, solution.cost_weight)
    if len(rows.variable_costs):
        bound += _of_variables(master, solution, row_duals, likely_uses, at_optimum)
    terms = rows.dual_value(row_duals, unsigned=True) + solution.size * likely_uses / 2
    return float(bound - tolerances.ROUNDING * terms)


def fixed_part(master: RestrictedMaster, row_duals: Floats, cost_weight: float) -> float:
    """The reduced costs of the columns that a dive has fixed."""
    numbers, floors = master.floors()
    if not len(numbers):
        return 0.0
    return float(floors @ master.rows.reduced_costs(numbers, row_duals, cost_weight))


def is_rounding_error(
    master: RestrictedMaster,
    solution: LpSolution,
    row_duals: Floats,
    least: float,
    found: tuple[Indices, Floats],
    at_optimum: bool,
) -> bool:
    """Of a proved reduced cost, given the pool numbers and reduced costs of the columns `found`.

    A reduced cost is noise only by its own column's measure, however large others are.
    """
    numbers, reduced = found
    # Where no column explains the proof, only the pricer's own rounding may.
    typical = solution.noise(np.zeros(1), np.array([solution.size]), at_optimum)[0]
    if least < 2 * (reduced.min(initial=0) - min(typical, tolerances.REDUCED_COST)):
        return False
    worth = master.rows.unsigned_worth(numbers, row_duals)
    return bool((reduced >= -solution.noise(master.pool.costs[numbers], worth, at_optimum)).all())


def _of_variables(
    master: RestrictedMaster,
    solution: LpSolution,
    row_duals: Floats,
    likely_uses: float,
    at_optimum: bool,
) -> float:
    rows = master.rows
    reduced = rows.variable_reduced_costs(row_duals, solution.cost_weight)
    if not (negative := reduced < 0).any():
        return 0.0
    worth, sizes = rows.unsigned_variable_worth(row_duals), master.variable_sizes()
    noise = solution.noise(rows.variable_costs / sizes, worth / sizes, at_optimum) * sizes
    likely = np.where(
        reduced >= -noise, likely_uses / sizes + 2 * solution.variable_amounts, np.inf
    )
    return float(reduced[negative] @ np.minimum(rows.variable_uppers, likely)[negative])
