"""Depth-first branch-and-bound for a small integer program, on a dense dual simplex.

    maximise objective·x  subject to  matrix x <= sides,  0 <= x <= upper,  x whole

A node costs microseconds here, where a general solver spends as much on bookkeeping alone.

The simplex only guides the search. Whenever a node is closed, its bound is computed afresh from the
multipliers, and weak duality makes that valid for any multipliers of zero or more. So a numerical
slip in the basis can cost time or the proof, but cannot give a false bound.

The basis is a set of `n` tight constraints, with the inverse of their matrix. Constraint k is the
upper bound of x[k] if k < n, the lower bound of x[k - n] if k < 2n, and else row k - 2n.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._budget import Budget
from pricing._kernels import kernel, kernel_step

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_FEASIBLE = 1e-9
_PIVOT = 1e-6
_DRIFT = 1e-7
_WHOLE = 1e-7
_RAY_STEP = 1e6
_SNAPSHOT_BYTES = 40_000_000
_PATIENCE = 100
"""After its first solution, the search takes as many nodes again plus these, then returns."""
_WORK, _NODES, _FOUND, _LAST_NODE = range(4)
_OPTIMAL, _CUT_OFF, _FAILED = range(3)


class Program(NamedTuple):
    objective: Floats
    upper: Floats
    starts: Ints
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


class _Basis(NamedTuple):
    inverse: Floats
    """By variable, then by place in the basis."""
    tight: Ints
    multiplier: Floats
    x: Floats
    low: Floats
    high: Floats
    alpha: Floats
    reduced: Floats


class _Tree(NamedTuple):
    """For each depth: the node's bounds and basis, and the branch that is still to do."""

    low: Floats
    high: Floats
    inverse: Floats
    tight: Ints
    multiplier: Floats
    variable: Ints
    value: Floats
    bound: Floats
    went_up: NDArray[np.bool_]
    pending: NDArray[np.bool_]
    loss: Floats
    """Pseudo-costs by variable and direction: the loss per unit, summed over `trials`."""
    trials: Floats
    solutions: Ints
    counters: Ints


def maximise(program: Program, least: float, budget: Budget) -> tuple[Ints, float | None, int]:
    """Solutions worth more than `least`, a proved upper bound (or None), and the work done."""
    n = len(program.objective)
    basis = _Basis(
        inverse=np.empty((n, n)),
        tight=np.empty(n, dtype=np.int64),
        multiplier=np.empty(n),
        x=np.zeros(n),
        low=np.zeros(n),
        high=program.upper.copy(),
        alpha=np.zeros(n),
        reduced=np.zeros(n),
    )
    depth = int(min(program.upper.sum(), 4 * n)) + 1
    saved = min(depth, _SNAPSHOT_BYTES // (8 * n * n))
    tree = _Tree(
        low=np.empty((depth, n)),
        high=np.empty((depth, n)),
        inverse=np.empty((saved, n, n)),
        tight=np.empty((saved, n), dtype=np.int64),
        multiplier=np.empty((saved, n)),
        variable=np.empty(depth, dtype=np.int64),
        value=np.empty(depth),
        bound=np.empty(depth),
        went_up=np.empty(depth, dtype=np.bool_),
        pending=np.empty(depth, dtype=np.bool_),
        loss=np.repeat(np.abs(program.objective)[:, None] + _PIVOT, 2, axis=1),
        trials=np.ones((n, 2)),
        solutions=np.empty((budget.columns, n), dtype=np.int64),
        counters=np.array([0, 0, 0, 2**62]),
    )
    most = _search(program, basis, tree, least, budget.work, budget.stop_flag)
    solutions = tree.solutions[: tree.counters[_FOUND]]
    return solutions, None if most == np.inf else most, int(tree.counters[_WORK])


@kernel
def _search(p: Program, basis: _Basis, tree: _Tree, least: float, work: int, stop: Any) -> float:
    """A bound on every solution above `least`, or infinity if the search was cut short."""
    counters, cutoff, proved, depth = tree.counters, least, least, 0
    _reset(p, basis)
    while True:
        counters[_NODES] += 1
        if counters[_NODES] > counters[_LAST_NODE] or depth == len(tree.variable):
            return np.inf
        for attempt in range(2):
            if attempt:
                _reset(p, basis)  # Rounding errors have built up in the inverse.
            outcome, bound = _solve_node(p, basis, counters, cutoff, work, stop)
            if outcome != _FAILED:
                break
        if outcome == _FAILED:
            return np.inf
        if depth > 0:
            _learn(tree, depth - 1, max(bound, cutoff - 0.5))
        if outcome == _OPTIMAL:
            _fix_by_reduced_cost(basis, bound, cutoff)
            variable = _branching_variable(p, basis, tree)
            if variable >= 0:
                _branch(basis, tree, depth, variable, bound)
                depth += 1
                continue
            value = _record(p, basis, tree, least)
            # Halfway only, which lets further good solutions through.
            cutoff = max(cutoff, (least + value) / 2)
        proved = max(proved, bound, cutoff)
        while depth > 0 and not (tree.pending[depth - 1] and tree.bound[depth - 1] > cutoff):
            depth -= 1
        if depth == 0:
            return proved
        _take_other_branch(p, basis, tree, depth - 1)


@kernel_step
def _solve_node(
    p: Program, basis: _Basis, counters: Ints, cutoff: float, work: int, stop: Any
) -> tuple[int, float]:
    """Pivot until the LP is solved or its bound falls to `cutoff`. Return which, and the bound."""
    n, value = len(basis.x), _value(p, basis)
    for _ in range(50 * (n + len(p.sides))):
        if stop[0] or counters[_WORK] >= work:
            break
        if value <= cutoff:
            bound = _safe_bound(p, basis, -1, 0.0)
            if bound <= cutoff:
                return _CUT_OFF, bound
        entering, violation = _most_violated(p, basis)
        if entering < 0:
            bound = _safe_bound(p, basis, -1, 0.0)
            if bound > cutoff and not bound - _value(p, basis) < _DRIFT * (1 + abs(bound)):
                break
            return (_OPTIMAL if bound > cutoff else _CUT_OFF), bound
        leaving = _ratio_test(p, basis, entering)
        if leaving < 0:
            # No solution is left: far enough along the ray, the bound shows it.
            bound = _safe_bound(p, basis, entering, _RAY_STEP * (1 + abs(value)) / violation)
            return (_CUT_OFF if bound <= cutoff else _FAILED), bound
        counters[_WORK] += 2 * len(p.values) + _pivot(basis, entering, leaving, violation) * n // 4
        value -= basis.multiplier[leaving] * violation
    return _FAILED, np.inf


@kernel_step
def _value(p: Program, basis: _Basis) -> float:
    value = 0.0
    for variable in range(len(basis.x)):
        value += p.objective[variable] * basis.x[variable]
    return value


@kernel_step
def _reset(p: Program, basis: _Basis) -> None:
    """Start over from the basis of upper bounds. `_recompute` turns those of costly variables."""
    for variable in range(len(basis.x)):
        for place in range(len(basis.x)):
            basis.inverse[variable, place] = place == variable
        basis.tight[variable], basis.multiplier[variable] = variable, p.objective[variable]
    _recompute(p, basis)


@kernel_step
def _most_violated(p: Program, basis: _Basis) -> tuple[int, float]:
    n, x = len(basis.x), basis.x
    best, best_score, best_violation = -1, _FEASIBLE, 0.0
    for variable in range(n):
        above, below = x[variable] - basis.high[variable], basis.low[variable] - x[variable]
        if max(above, below) > best_score:
            best = variable if above > below else n + variable
            best_score = best_violation = max(above, below)
    for row in range(len(p.sides)):
        violation = _excess(p, row, x)
        if violation * p.row_scale[row] > best_score:
            best, best_score, best_violation = 2 * n + row, violation * p.row_scale[row], violation
    return best, best_violation


@kernel_step
def _excess(p: Program, row: int, x: Floats) -> float:
    total = -p.sides[row]
    for entry in range(np.uint64(p.starts[row]), np.uint64(p.starts[row + 1])):
        total += p.values[entry] * x[np.uint64(p.columns[entry])]
    return total


@kernel_step
def _ratio_test(p: Program, basis: _Basis, entering: int) -> int:
    """Express the entering constraint by the tight ones, in `alpha`; choose the one to leave."""
    n, alpha = len(basis.x), basis.alpha
    for place in range(n):
        alpha[place] = 0.0
    if entering < 2 * n:
        _add_multiple(alpha, 1.0 if entering < n else -1.0, basis.inverse[entering % n])
    else:
        for entry in range(p.starts[entering - 2 * n], p.starts[entering - 2 * n + 1]):
            _add_multiple(alpha, p.values[entry], basis.inverse[p.columns[entry]])
    leaving, best = -1, np.inf
    for place in range(n):
        if alpha[place] > _PIVOT and not _is_equation(basis, basis.tight[place]):
            # The small addition makes ties go to the largest pivot.
            ratio = (max(basis.multiplier[place], 0.0) + 1e-13) / alpha[place]
            if ratio < best:
                leaving, best = place, ratio
    return leaving


@kernel_step
def _is_equation(basis: _Basis, constraint: int) -> bool:
    """The bound of a fixed variable never has to leave: its multiplier may take either sign."""
    n = len(basis.x)
    variable = constraint if constraint < n else constraint - n
    return variable < n and basis.low[variable] == basis.high[variable]


@kernel_step
def _pivot(basis: _Basis, entering: int, leaving: int, violation: float) -> int:
    """Exchange the two constraints, and return the number of variables that moved."""
    alpha, moved = basis.alpha, 0
    reciprocal = 1 / alpha[leaving]
    step = max(basis.multiplier[leaving], 0.0) * reciprocal
    _add_multiple(basis.multiplier, -step, alpha)
    basis.multiplier[leaving], basis.tight[leaving] = step, entering
    for variable in range(len(basis.x)):
        factor = basis.inverse[variable, leaving] * reciprocal
        if abs(basis.inverse[variable, leaving]) > 1e-14:
            _add_multiple(basis.inverse[variable], -factor, alpha)
            basis.x[variable] -= violation * factor
            moved += 1
        basis.inverse[variable, leaving] = factor
    return moved


@kernel_step
def _add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for place in range(len(target)):
        target[place] += factor * source[place]


@kernel_step
def _safe_bound(p: Program, basis: _Basis, entering: int, step: float) -> float:
    """The Lagrangean bound of the rows' multipliers, moved by `step` towards `entering`.

    It leaves the reduced costs in `basis.reduced`, and uses nothing else of the basis.
    """
    n, reduced, bound = len(basis.x), basis.reduced, 0.0
    for variable in range(n):
        reduced[variable] = p.objective[variable]
    for place in range(n + 1):
        row = (basis.tight[place] if place < n else entering) - 2 * n
        multiplier = basis.multiplier[place] - step * basis.alpha[place] if place < n else step
        if row >= 0 and multiplier > 0:
            bound += multiplier * p.sides[row]
            for entry in range(p.starts[row], p.starts[row + 1]):
                reduced[p.columns[entry]] -= multiplier * p.values[entry]
    for variable in range(n):
        best = basis.high[variable] if reduced[variable] > 0 else basis.low[variable]
        bound += reduced[variable] * best
    return bound


@kernel_step
def _fix_by_reduced_cost(basis: _Basis, bound: float, cutoff: float) -> None:
    """Fix each variable that cannot move one unit without taking the bound down to `cutoff`."""
    for variable in range(len(basis.x)):
        reduced, x = basis.reduced[variable], basis.x[variable]
        if bound - abs(reduced) <= cutoff:
            if reduced > 0 and x > basis.high[variable] - _FEASIBLE:
                basis.low[variable] = basis.high[variable]
            elif reduced < 0 and x < basis.low[variable] + _FEASIBLE:
                basis.high[variable] = basis.low[variable]


@kernel_step
def _branching_variable(p: Program, basis: _Basis, tree: _Tree) -> int:
    """The fractional variable with the best product of pseudo-costs, or -1 if all are whole."""
    best, best_score = -1, -1.0
    for variable in range(len(basis.x)):
        if variable == p.branch_first and best >= 0:
            break
        down = basis.x[variable] - np.floor(basis.x[variable])
        if (
            _WHOLE < down < 1 - _WHOLE
            and basis.low[variable] < basis.x[variable] < basis.high[variable]
        ):
            score = down * tree.loss[variable, 0] / tree.trials[variable, 0]
            score *= (1 - down) * tree.loss[variable, 1] / tree.trials[variable, 1]
            if score > best_score:
                best, best_score = variable, score
    return best


@kernel_step
def _learn(tree: _Tree, depth: int, bound: float) -> None:
    variable, up = tree.variable[depth], int(tree.went_up[depth])
    down = tree.value[depth] - np.floor(tree.value[depth])
    tree.loss[variable, up] += max(0.0, tree.bound[depth] - bound) / (1 - down if up else down)
    tree.trials[variable, up] += 1


@kernel_step
def _branch(basis: _Basis, tree: _Tree, depth: int, variable: int, bound: float) -> None:
    """Save the node, and move to its upper child. That one is likelier to hold a solution."""
    _assign(tree.low[depth], basis.low)
    _assign(tree.high[depth], basis.high)
    if depth < len(tree.inverse):
        for row in range(len(basis.x)):
            _assign(tree.inverse[depth, row], basis.inverse[row])
            tree.tight[depth, row] = basis.tight[row]
        _assign(tree.multiplier[depth], basis.multiplier)
    tree.variable[depth], tree.value[depth], tree.bound[depth] = variable, basis.x[variable], bound
    tree.went_up[depth] = tree.pending[depth] = True
    basis.low[variable] = np.ceil(basis.x[variable])
    tree.counters[_WORK] += len(basis.x) ** 2


@kernel_step
def _take_other_branch(p: Program, basis: _Basis, tree: _Tree, depth: int) -> None:
    """Return to a saved node's lower child. Where no basis was saved, the current one serves."""
    _assign(basis.low, tree.low[depth])
    _assign(basis.high, tree.high[depth])
    if depth < len(tree.inverse):
        for row in range(len(basis.x)):
            _assign(basis.inverse[row], tree.inverse[depth, row])
            basis.tight[row] = tree.tight[depth, row]
        _assign(basis.multiplier, tree.multiplier[depth])
    tree.went_up[depth] = tree.pending[depth] = False
    basis.high[tree.variable[depth]] = np.floor(tree.value[depth])
    _recompute(p, basis)


@kernel_step
def _assign(target: Floats, source: Floats) -> None:
    for place in range(len(target)):
        target[place] = source[place]


@kernel_step
def _recompute(p: Program, basis: _Basis) -> None:
    """Find x for changed bounds. A bound with a negative multiplier gives way to its opposite."""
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
            side = p.sides[tight - 2 * n]
        else:
            side = basis.high[tight] if tight < n else -basis.low[tight - n]
        for variable in range(n if side != 0 else 0):
            basis.x[variable] += side * basis.inverse[variable, place]


@kernel_step
def _record(p: Program, basis: _Basis, tree: _Tree, least: float) -> float:
    """Keep the rounded x if it is a solution above `least`. Return its value, or else `least`."""
    rounded, value, counters = basis.reduced, 0.0, tree.counters
    for variable in range(len(rounded)):
        rounded[variable] = min(max(np.rint(basis.x[variable]), 0.0), p.upper[variable])
        value += p.objective[variable] * rounded[variable]
    for row in range(len(p.sides)):
        if _excess(p, row, rounded) > 0:
            return least
    if value <= least:
        return least
    for variable in range(len(rounded)):
        tree.solutions[counters[_FOUND], variable] = rounded[variable]
    counters[_FOUND] += 1
    counters[_LAST_NODE] = min(counters[_LAST_NODE], 2 * counters[_NODES] + _PATIENCE)
    if counters[_FOUND] == len(tree.solutions):
        counters[_LAST_NODE] = 0
    return value
