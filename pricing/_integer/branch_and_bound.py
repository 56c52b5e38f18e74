"""Depth-first branch-and-bound for a small integer program, on a dense dual simplex.

    maximise objective·x  subject to  matrix x <= sides,  0 <= x <= upper,  x whole

A node costs microseconds here, where a general solver spends as much on bookkeeping alone.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._budget import Budget
from pricing._integer.refutation import Refutation, close_leaf, note
from pricing._integer.simplex import (
    FAILED,
    OPTIMAL,
    Basis,
    Program,
    excess,
    fix_by_reduced_cost,
    recompute,
    reset,
    solve_node,
)
from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step

_LEAST_LOSS = 1e-6
_WHOLE = 1e-7
_SNAPSHOT_BYTES = 40_000_000
_PATIENCE = 100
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
    loss: Floats
    """Pseudo-costs by variable and direction: the loss per unit, summed over `trials`."""
    trials: Floats
    solutions: Ints
    counters: Ints


def maximise(
    program: Program, least: float, budget: Budget, proof: Refutation | None = None
) -> tuple[Ints, float | None, int]:
    """Solutions worth more than `least`, a proved upper bound (or None), and the work done.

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
        alpha=np.zeros(n),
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
        loss=np.repeat(np.abs(program.objective)[:, None] + _LEAST_LOSS, 2, axis=1),
        trials=np.ones((n, 2)),
        solutions=np.empty((budget.columns, n), dtype=np.int64),
        counters=np.array([0, 0, 0, 2**62]),
    )
    proof = proof or Refutation.unwanted()
    most = _search(program, basis, tree, proof, least, budget.work, budget.stop_flag)
    solutions = tree.solutions[: tree.counters[_FOUND]]
    return solutions, None if most == np.inf else most, int(tree.counters[_WORK])


@kernel
def _search(
    p: Program, basis: Basis, tree: _Tree, proof: Refutation, least: float, work: int, stop: Any
) -> float:
    """A bound on every solution above `least`, or infinity if the search was cut short."""
    counters, cutoff, proved, depth = tree.counters, least, least, 0
    reset(p, basis)
    while True:
        counters[_NODES] += 1
        if counters[_NODES] > counters[_LAST_NODE] or depth == len(tree.variable):
            return np.inf
        for attempt in range(2):
            if attempt:
                reset(p, basis)  # Rounding errors have built up in the inverse.
            outcome, bound = solve_node(p, basis, counters, cutoff, work, stop)
            if outcome != FAILED:
                break
        if outcome == FAILED:
            return np.inf
        if depth > 0:
            _learn(tree, depth - 1, max(bound, cutoff - 0.5))
        if outcome == OPTIMAL:
            if not proof.wanted:
                fix_by_reduced_cost(basis, bound, cutoff)
            variable = _branching_variable(p, basis, tree)
            if variable >= 0:
                _branch(basis, tree, depth, variable, bound)
                note(proof, 1 + variable)
                note(proof, int(tree.value[depth]))
                depth += 1
                continue
            value = _record(p, basis, tree, least)
            # Halfway only, which lets further good solutions through.
            cutoff = max(cutoff, (least + value) / 2)
        if proof.wanted and (outcome == OPTIMAL or not close_leaf(p, basis, proof)):
            return np.inf
        proved = max(proved, bound, cutoff)
        while depth > 0 and not (tree.pending[depth - 1] and tree.bound[depth - 1] > cutoff):
            depth -= 1
        if depth == 0:
            return proved
        _take_other_branch(p, basis, tree, depth - 1)


@kernel_step
def _branching_variable(p: Program, basis: Basis, tree: _Tree) -> int:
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
def _branch(basis: Basis, tree: _Tree, depth: int, variable: int, bound: float) -> None:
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
def _take_other_branch(p: Program, basis: Basis, tree: _Tree, depth: int) -> None:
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
    recompute(p, basis)


@kernel_step
def _assign(target: Floats, source: Floats) -> None:
    for place in range(len(target)):
        target[place] = source[place]


@kernel_step
def _record(p: Program, basis: Basis, tree: _Tree, least: float) -> float:
    """Keep the rounded x if it is a solution above `least`. Return its value, or else `least`."""
    rounded, value, counters = basis.reduced, 0.0, tree.counters
    for variable in range(len(rounded)):
        rounded[variable] = min(max(np.rint(basis.x[variable]), 0.0), p.upper[variable])
        value += p.objective[variable] * rounded[variable]
    for row in range(len(p.sides)):
        if excess(p, row, rounded) > 0:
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
