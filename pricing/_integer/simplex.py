"""A dense dual simplex for the nodes of `branch_and_bound`.

The simplex only guides the search. Whenever a node is closed, its bound is computed afresh from the
multipliers, and weak duality makes that valid for any multipliers of zero or more. So a numerical
slip in the basis can cost time or the proof, but cannot give a false bound.

The basis is a set of `n` tight constraints, with the inverse of their matrix. Constraint k is the
upper bound of x[k] if k < n, the lower bound of x[k - n] if k < 2n, and else row k - 2n.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel_step

_FEASIBILITY = 1e-9
_LEAST_PIVOT = 1e-6
_DRIFT = 1e-7
_RAY_STEPS = (1e2, 1e6)
OPTIMAL, CUT_OFF, FAILED = range(3)


class Program(NamedTuple):
    objective: Floats
    upper: Floats
    starts: Ints
    """With `columns` and `values`, the matrix in compressed sparse rows."""
    columns: Ints
    values: Floats
    sides: Floats
    row_scale: Floats
    branch_first: int
    """The variables before this number are branched on first."""

    @classmethod
    def of(
        cls, objective: Floats, upper: Floats, matrix: Floats, sides: Floats, branch_first: int
    ) -> Program:
        """From a dense matrix of whole numbers, so that solutions can be checked exactly."""
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
        starts = np.searchsorted(rows, np.arange(len(matrix) + 1))
        norms = np.sqrt(np.bincount(rows, values**2, len(matrix)))
        scale = 1 / np.maximum(norms, 1.0)
        return cls(objective, upper, starts, columns.copy(), values, sides, scale, branch_first)


class Basis(NamedTuple):
    inverse: Floats
    """By variable, then by place in the basis."""
    tight: Ints
    multiplier: Floats
    x: Floats
    low: Floats
    high: Floats
    pivot_row: Floats
    """The entering constraint, as a combination of the tight ones."""
    reduced: Floats
    """By variable: the reduced costs of the latest bound."""
    weights: Floats
    """By row: the multipliers of the latest bound."""


@kernel_step
def solve_node(
    lp: Program, basis: Basis, work_done: Ints, cutoff: float, work: int, stop_flag: Any
) -> tuple[int, float]:
    """Pivot until the LP is solved or its bound falls to `cutoff`. Return which, and the bound."""
    n, value = len(basis.x), _value(lp, basis)
    for _ in range(50 * (n + len(lp.sides))):
        if stop_flag[0] or work_done[0] >= work:
            break
        if value <= cutoff:
            bound = _lagrangean_bound(lp, basis, -1, 0.0)
            if bound <= cutoff:
                return CUT_OFF, bound
        entering, violation = _most_violated(lp, basis)
        if entering < 0:
            bound = _lagrangean_bound(lp, basis, -1, 0.0)
            if bound > cutoff and not bound - _value(lp, basis) < _DRIFT * (1 + abs(bound)):
                break
            return (OPTIMAL if bound > cutoff else CUT_OFF), bound
        leaving = _ratio_test(lp, basis, entering)
        if leaving < 0:
            # The dual is unbounded along this ray if the node is infeasible. If the violation is
            # only a rounding error, the bound stays level: the step is too short to magnify it.
            for length in _RAY_STEPS:
                step = length * (1 + abs(value)) / max(violation, 1e-3)
                bound = _lagrangean_bound(lp, basis, entering, step)
                if bound <= cutoff - 10 * (1 + abs(value)):
                    return CUT_OFF, bound
            break
        work_done[0] += 2 * len(lp.values) + _pivot(basis, entering, leaving, violation) * n // 4
        value -= basis.multiplier[leaving] * violation
    return FAILED, np.inf


@kernel_step
def _value(lp: Program, basis: Basis) -> float:
    value = 0.0
    for variable in range(len(basis.x)):
        value += lp.objective[variable] * basis.x[variable]
    return value


@kernel_step
def reset(lp: Program, basis: Basis) -> None:
    """Start over from the basis of upper bounds. `recompute` flips those of negative profit."""
    for variable in range(len(basis.x)):
        for place in range(len(basis.x)):
            basis.inverse[variable, place] = place == variable
        basis.tight[variable], basis.multiplier[variable] = variable, lp.objective[variable]
    recompute(lp, basis)


@kernel_step
def recompute(lp: Program, basis: Basis) -> None:
    """Find x for changed bounds. A bound with a negative multiplier is swapped for the other."""
    n = len(basis.x)
    for variable in range(n):
        basis.x[variable] = 0.0
    for place in range(n):
        tight = basis.tight[place]
        if tight < 2 * n and basis.multiplier[place] < 0:
            tight = basis.tight[place] = (tight + n) % (2 * n)
            basis.multiplier[place] *= -1
            for variable in range(n):
                basis.inverse[variable, place] *= -1
        if tight >= 2 * n:
            side = lp.sides[tight - 2 * n]
        else:
            side = basis.high[tight] if tight < n else -basis.low[tight - n]
        for variable in range(n if side != 0 else 0):
            basis.x[variable] += side * basis.inverse[variable, place]


@kernel_step
def _most_violated(lp: Program, basis: Basis) -> tuple[int, float]:
    n, x = len(basis.x), basis.x
    best, best_score, best_violation = -1, _FEASIBILITY, 0.0
    for variable in range(n):
        above, below = x[variable] - basis.high[variable], basis.low[variable] - x[variable]
        if max(above, below) > best_score:
            best = variable if above > below else n + variable
            best_score = best_violation = max(above, below)
    for row in range(len(lp.sides)):
        violation = row_violation(lp, row, x)
        if violation * lp.row_scale[row] > best_score:
            best, best_score, best_violation = 2 * n + row, violation * lp.row_scale[row], violation
    return best, best_violation


@kernel_step
def row_violation(lp: Program, row: int, x: Floats) -> float:
    total = -lp.sides[row]
    for entry in range(np.uint64(lp.starts[row]), np.uint64(lp.starts[row + 1])):
        total += lp.values[entry] * x[np.uint64(lp.columns[entry])]
    return total


@kernel_step
def _ratio_test(lp: Program, basis: Basis, entering: int) -> int:
    """Fill `pivot_row` for the entering constraint, and choose the one to leave."""
    n, pivot_row = len(basis.x), basis.pivot_row
    for place in range(n):
        pivot_row[place] = 0.0
    if entering < 2 * n:
        _add_multiple(pivot_row, 1.0 if entering < n else -1.0, basis.inverse[entering % n])
    else:
        for entry in range(lp.starts[entering - 2 * n], lp.starts[entering - 2 * n + 1]):
            _add_multiple(pivot_row, lp.values[entry], basis.inverse[lp.columns[entry]])
    leaving, best = -1, np.inf
    for place in range(n):
        if pivot_row[place] > _LEAST_PIVOT and not _is_equation(basis, basis.tight[place]):
            # The small addition makes ties go to the largest pivot.
            ratio = (max(basis.multiplier[place], 0.0) + 1e-13) / pivot_row[place]
            if ratio < best:
                leaving, best = place, ratio
    return leaving


@kernel_step
def _is_equation(basis: Basis, constraint: int) -> bool:
    """The bound of a fixed variable never has to leave: its multiplier may take either sign."""
    n = len(basis.x)
    variable = constraint if constraint < n else constraint - n
    return variable < n and basis.low[variable] == basis.high[variable]


@kernel_step
def _pivot(basis: Basis, entering: int, leaving: int, violation: float) -> int:
    """Exchange the two constraints, and return the number of variables that moved."""
    pivot_row, moved = basis.pivot_row, 0
    reciprocal = 1 / pivot_row[leaving]
    step = max(basis.multiplier[leaving], 0.0) * reciprocal
    _add_multiple(basis.multiplier, -step, pivot_row)
    basis.multiplier[leaving], basis.tight[leaving] = step, entering
    for variable in range(len(basis.x)):
        factor = basis.inverse[variable, leaving] * reciprocal
        if abs(basis.inverse[variable, leaving]) > 1e-14:
            _add_multiple(basis.inverse[variable], -factor, pivot_row)
            basis.x[variable] -= violation * factor
            moved += 1
        basis.inverse[variable, leaving] = factor
    return moved


@kernel_step
def _add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for place in range(len(target)):
        target[place] += factor * source[place]


@kernel_step
def _lagrangean_bound(lp: Program, basis: Basis, entering: int, step: float) -> float:
    """The Lagrangean bound of the rows' multipliers, moved by `step` towards `entering`.

    It leaves them in `basis.weights` and the reduced costs in `basis.reduced`, and uses nothing
    else of the basis.
    """
    n, reduced, bound = len(basis.x), basis.reduced, 0.0
    for variable in range(n):
        reduced[variable] = lp.objective[variable]
    for row in range(len(lp.sides)):
        basis.weights[row] = 0.0
    for place in range(n + 1):
        row = (basis.tight[place] if place < n else entering) - 2 * n
        multiplier = basis.multiplier[place] - step * basis.pivot_row[place] if place < n else step
        if row >= 0 and multiplier > 0:
            basis.weights[row] += multiplier
            bound += multiplier * lp.sides[row]
            for entry in range(lp.starts[row], lp.starts[row + 1]):
                reduced[lp.columns[entry]] -= multiplier * lp.values[entry]
    for variable in range(n):
        best = basis.high[variable] if reduced[variable] > 0 else basis.low[variable]
        bound += reduced[variable] * best
    return bound


@kernel_step
def fix_by_reduced_cost(basis: Basis, bound: float, cutoff: float) -> None:
    """Fix each variable that cannot move one unit without taking the bound down to `cutoff`."""
    for variable in range(len(basis.x)):
        reduced, x = basis.reduced[variable], basis.x[variable]
        if bound - abs(reduced) <= cutoff:
            if reduced > 0 and x > basis.high[variable] - _FEASIBILITY:
                basis.low[variable] = basis.high[variable]
            elif reduced < 0 and x < basis.low[variable] + _FEASIBILITY:
                basis.high[variable] = basis.low[variable]
