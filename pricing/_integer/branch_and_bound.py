"""Depth-first branch-and-bound for a small integer program, on a dense dual simplex.

    maximise objective·x  subject to  matrix x <= sides,  0 <= x <= upper,  x whole

A node costs microseconds here, where a general solver spends as much on bookkeeping alone.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._budget import Budget
from pricing._integer.refutation import Refutation, close_leaf, log_number
from pricing._integer.simplex import (
    FAILED,
    OPTIMAL,
    Basis,
    Program,
    fix_by_reduced_cost,
    recompute,
    reset,
    row_violation,
    solve_node,
)
from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step

_LEAST_PSEUDO_COST = 1e-6
_INTEGRALITY = 1e-7
_SNAPSHOT_BYTES = 40_000_000
_EXTRA_NODES = 100
"""After its first solution, the search takes as many nodes again plus these, then returns."""
_WORK, _NODES, _FOUND, _LAST_NODE = range(4)  # `solve_node` adds to the first.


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
    pseudo_cost: Floats
    """By variable and direction: the loss of bound per unit, summed over `samples`."""
    samples: Floats
    solutions: Ints
    counters: Ints


def maximise(
    program: Program, threshold: float, budget: Budget, proof: Refutation | None = None
) -> tuple[Ints, float | None, int]:
    """Solutions worth more than `threshold`, a proved upper bound (or None), and the work done.

    With a `proof` to fill, a bound is given only if every leaf was closed in whole numbers.
    """
    n = len(program.objective)
    basis = Basis(
        inverse=np.empty((n, n)),
        tight=np.empty(n, dtype=np.int64),
        multiplier=np.empty(n),
        x=np.zeros(n),
        low=np.zeros(n),
        high=program.upper.copy(),
        pivot_row=np.zeros(n),
        reduced=np.zeros(n),
        weights=np.zeros(len(program.sides)),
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
        pseudo_cost=np.repeat(np.abs(program.objective)[:, None] + _LEAST_PSEUDO_COST, 2, axis=1),
        samples=np.ones((n, 2)),
        solutions=np.empty((budget.columns, n), dtype=np.int64),
        counters=np.array([0, 0, 0, 2**62]),
    )
    proof = proof or Refutation.disabled()
    most = _search(program, basis, tree, proof, threshold, budget.work, budget.stop_flag)
    solutions = tree.solutions[: tree.counters[_FOUND]]
    return solutions, None if most == np.inf else most, int(tree.counters[_WORK])


@kernel
def _search(
    lp: Program,
    basis: Basis,
    tree: _Tree,
    proof: Refutation,
    threshold: float,
    work: int,
    stop_flag: Any,
) -> float:
    """A bound on every solution above `threshold`, or infinity if the search was cut short."""
    counters, cutoff, proved, depth = tree.counters, threshold, threshold, 0
    reset(lp, basis)
    while True:
        counters[_NODES] += 1
        if counters[_NODES] > counters[_LAST_NODE] or depth == len(tree.variable):
            return np.inf
        for attempt in range(2):
            if attempt:
                reset(lp, basis)  # Rounding errors have built up in the inverse.
            outcome, bound = solve_node(lp, basis, counters, cutoff, work, stop_flag)
            if outcome != FAILED:
                break
        if outcome == FAILED:
            return np.inf
        if depth > 0:
            _update_pseudo_cost(tree, depth - 1, max(bound, cutoff - 0.5))
        if outcome == OPTIMAL:
            if not proof.enabled:
                fix_by_reduced_cost(basis, bound, cutoff)
            variable = _branching_variable(lp, basis, tree)
            if variable >= 0:
                _branch(basis, tree, depth, variable, bound)
                log_number(proof, 1 + variable)
                log_number(proof, int(tree.value[depth]))
                depth += 1
                continue
            value = _store_solution(lp, basis, tree, threshold)
            # The cutoff rises only halfway, so that other good solutions are still found.
            cutoff = max(cutoff, (threshold + value) / 2)
        if proof.enabled and (outcome == OPTIMAL or not close_leaf(lp, basis, proof)):
            return np.inf
        proved = max(proved, bound, cutoff)
        while depth > 0 and not (tree.pending[depth - 1] and tree.bound[depth - 1] > cutoff):
            depth -= 1
        if depth == 0:
            return proved
        _backtrack(lp, basis, tree, depth - 1)


@kernel_step
def _branching_variable(lp: Program, basis: Basis, tree: _Tree) -> int:
    """The fractional variable with the best product of pseudo-costs, or -1 if all are whole."""
    best, best_score = -1, -1.0
    for variable in range(len(basis.x)):
        if variable == lp.branch_first and best >= 0:
            break
        down = basis.x[variable] - np.floor(basis.x[variable])
        if (
            _INTEGRALITY < down < 1 - _INTEGRALITY
            and basis.low[variable] < basis.x[variable] < basis.high[variable]
        ):
            score = down * tree.pseudo_cost[variable, 0] / tree.samples[variable, 0]
            score *= (1 - down) * tree.pseudo_cost[variable, 1] / tree.samples[variable, 1]
            if score > best_score:
                best, best_score = variable, score
    return best


@kernel_step
def _update_pseudo_cost(tree: _Tree, depth: int, bound: float) -> None:
    variable, up = tree.variable[depth], int(tree.went_up[depth])
    down = tree.value[depth] - np.floor(tree.value[depth])
    tree.pseudo_cost[variable, up] += max(0.0, tree.bound[depth] - bound) / (
        1 - down if up else down
    )
    tree.samples[variable, up] += 1


@kernel_step
def _branch(basis: Basis, tree: _Tree, depth: int, variable: int, bound: float) -> None:
    """Save the node, and move to its upper child. That one is likelier to hold a solution."""
    _copy(tree.low[depth], basis.low)
    _copy(tree.high[depth], basis.high)
    if depth < len(tree.inverse):
        for row in range(len(basis.x)):
            _copy(tree.inverse[depth, row], basis.inverse[row])
            tree.tight[depth, row] = basis.tight[row]
        _copy(tree.multiplier[depth], basis.multiplier)
    tree.variable[depth], tree.value[depth], tree.bound[depth] = variable, basis.x[variable], bound
    tree.went_up[depth] = tree.pending[depth] = True
    basis.low[variable] = np.ceil(basis.x[variable])
    tree.counters[_WORK] += len(basis.x) ** 2


@kernel_step
def _backtrack(lp: Program, basis: Basis, tree: _Tree, depth: int) -> None:
    """Return to a saved node's lower child. Where no basis was saved, the current one serves."""
    _copy(basis.low, tree.low[depth])
    _copy(basis.high, tree.high[depth])
    if depth < len(tree.inverse):
        for row in range(len(basis.x)):
            _copy(basis.inverse[row], tree.inverse[depth, row])
            basis.tight[row] = tree.tight[depth, row]
        _copy(basis.multiplier, tree.multiplier[depth])
    tree.went_up[depth] = tree.pending[depth] = False
    basis.high[tree.variable[depth]] = np.floor(tree.value[depth])
    recompute(lp, basis)


@kernel_step
def _copy(target: Floats, source: Floats) -> None:
    for place in range(len(target)):
        target[place] = source[place]


@kernel_step
def _store_solution(lp: Program, basis: Basis, tree: _Tree, threshold: float) -> float:
    """Keep the rounded x, and return its value, if it is a solution above the threshold."""
    rounded, value, counters = basis.reduced, 0.0, tree.counters
    for variable in range(len(rounded)):
        rounded[variable] = min(max(np.rint(basis.x[variable]), 0.0), lp.upper[variable])
        value += lp.objective[variable] * rounded[variable]
    for row in range(len(lp.sides)):
        if row_violation(lp, row, rounded) > 0:
            return threshold
    if value <= threshold:
        return threshold
    for variable in range(len(rounded)):
        tree.solutions[counters[_FOUND], variable] = rounded[variable]
    counters[_FOUND] += 1
    counters[_LAST_NODE] = min(counters[_LAST_NODE], 2 * counters[_NODES] + _EXTRA_NODES)
    if counters[_FOUND] == len(tree.solutions):
        counters[_LAST_NODE] = 0
    return value
