"""Depth-first branch-and-bound over stable sets.

A node is a selection, with the candidates that may still join it. Its *target* is the profit to
beat: the floor, or the best profit so far. Some candidates are covered by cliques within the gap
to the target. A selection that beats the target needs one of the others, so only those are
branched on, one after the other. Each leaves the candidates when its branch is done, and so no
selection is met twice.

Two more rules serve the search for the best, and make it quick on sparse graphs.

- A node's remaining branches are dropped after that of a vertex which outweighs its neighbours.
- A table remembers what a set of candidates can add at most. The order of the vertices makes the
  same sets come up again, above all where the graph has components or small separators.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import config
from numba.cpython.unsafe.numbers import leading_zeros

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.bit_set import WORD, Words, contains, packed, toggle
from pricing._kernel.decorators import kernel, kernel_step
from pricing.stable_sets._cover import (
    Cover,
    ceiling_of,
    cover_within,
    load,
    new_cover,
    spread_charges,
)
from pricing.stable_sets._pool import Pool, append, are_equal, is_full, offer
from pricing.stable_sets._subgraph import CHARGE, VERTEX, Subgraph, count_in, gain_of, new_sets

if config.DISABLE_JIT:

    def leading_zeros(word: np.uint64) -> int:
        return WORD - int(word).bit_length()


_TABLE_ROWS = 2**14
_NODE_WORK = 60


class Path(NamedTuple):
    """The nodes from the root to the current one, by depth, and the current selection."""

    candidates: Words
    branches: Words
    profits: Floats
    vertices: Ints
    """The vertex of the branch that is being searched."""
    members: Words
    remainders: Ints


class Shortcuts(NamedTuple):
    """What the two rules for the best selection need."""

    least_gains: Floats
    greatest_gains: Floats
    around: Words
    known: Words
    """The table's sets of candidates. A set takes the row of any other with the same hash."""
    known_gains: Floats


def search(
    graph: Subgraph, pool: Pool, work: int, stop_flag: np.ndarray, *, lists_all: bool
) -> tuple[bool, float, int]:
    """Add the best selection to the pool, or all of them: (finished, ceiling, work).

    The ceiling bounds the selections that were left out for lack of work or room.
    The pool of a search that lists all starts empty, and the search gives up when it overflows.
    """
    depths, cover = graph.searched + 2, new_cover(graph)
    path = Path(
        new_sets(graph, depths),
        new_sets(graph, depths),
        np.full(depths, graph.constant),
        np.zeros(depths, dtype=np.int64),
        new_sets(graph),
        np.zeros_like(graph.divisors),
    )
    path.candidates[0] = _searched(graph)
    shortcuts = _new_shortcuts(graph, 1 if lists_all else min(_TABLE_ROWS, 2**graph.searched))
    finished = _search(graph, pool, path, cover, shortcuts, lists_all, work, stop_flag)
    # The root's candidates still hold every selection that has not been ruled out.
    rest = -np.inf if finished else _ceiling(graph, cover, path.candidates[0])
    return finished, rest, int(cover.work[0])


def root_ceiling(graph: Subgraph) -> float:
    """A quick bound on the profit of any selection."""
    return _ceiling(graph, new_cover(graph), _searched(graph))


def _ceiling(graph: Subgraph, cover: Cover, vertices: Words) -> float:
    return ceiling_of(graph, cover, np.zeros_like(graph.divisors), vertices)


def _searched(graph: Subgraph) -> Words:
    return packed(np.arange(len(graph.weights)) < graph.searched)


def _new_shortcuts(graph: Subgraph, rows: int) -> Shortcuts:
    entries, count = graph.entries[: graph.charge_starts[-1]], len(graph.weights)
    profits = graph.profits[entries[:, CHARGE]]
    least = graph.weights + np.bincount(entries[:, VERTEX], np.minimum(profits, 0), count)
    greatest = graph.weights + np.bincount(entries[:, VERTEX], np.maximum(profits, 0), count)
    return Shortcuts(least, greatest, new_sets(graph), new_sets(graph, rows), np.zeros(rows))


@kernel
def _search(
    graph: Subgraph,
    pool: Pool,
    path: Path,
    cover: Cover,
    shortcuts: Shortcuts,
    lists_all: bool,
    work: int,
    stop_flag: np.ndarray,
) -> bool:
    target = pool.floor
    for row in range(pool.size[0]):
        target = max(target, pool.profits[row])
    depth, is_new = 0, True
    while True:
        profit = path.profits[depth]
        if is_new:
            if profit > target and lists_all:
                if is_full(pool):
                    return False
                append(pool, path.members, profit)
                pool.size[0] += 1
            elif profit > target or (profit > pool.floor and _last(path.candidates[depth]) < 0):
                offer(pool, graph, path.members, cover.work[0])
                cover.work[0] += 3 * (len(graph.weights) + pool.size[0])
                target = max(target, profit)
            _choose_branches(graph, path, cover, shortcuts, depth, target - profit)
        vertex = _last(path.branches[depth])
        if vertex >= 0:
            if cover.work[0] >= work or stop_flag[0]:
                return False
            _descend(graph, path, depth, vertex)
            cover.work[0] += _NODE_WORK + 4 * len(path.members)
            depth, is_new = depth + 1, True
        elif depth == 0:
            return True
        else:
            if not (is_new or lists_all):  # a node without branches is not worth a row
                _remember(graph, path, shortcuts, depth, target - profit)
            depth, is_new = depth - 1, False
            _ascend(graph, path, depth)
            if not lists_all:
                _drop_dominated_branches(graph, path, cover, shortcuts, depth)


@kernel_step
def _last(vertices: Words) -> int:
    """The highest member, or -1."""
    for index in range(len(vertices) - 1, -1, -1):
        if vertices[index]:
            zeros = np.int64(leading_zeros(vertices[index]))
            return WORD * index + WORD - 1 - zeros  # type: ignore[return-value]
    return -1


@kernel_step
def _choose_branches(
    graph: Subgraph, path: Path, cover: Cover, shortcuts: Shortcuts, depth: int, gap: float
) -> None:
    """A negative gap only occurs in listing all. Then any candidate may lead to a selection."""
    candidates, branches = path.candidates[depth], path.branches[depth]
    known = _known_gain(shortcuts, candidates)
    if known < np.inf and known + _pending(graph, path.remainders, candidates, 1.0) <= gap:
        return
    for index in range(len(candidates)):
        branches[index] = candidates[index]
    if gap >= 0:
        load(cover, graph.weights, branches)
        spread_charges(cover, graph, path.remainders, branches)
        cover_within(cover, graph.neighbours, branches, gap)


@kernel_step
def _descend(graph: Subgraph, path: Path, depth: int, vertex: int) -> None:
    path.vertices[depth] = vertex
    path.profits[depth + 1] = path.profits[depth] + gain_of(graph, path.remainders, vertex)
    count_in(graph, path.remainders, vertex, 1)
    toggle(path.members, vertex)
    for index in range(len(path.members)):
        free = ~graph.neighbours[vertex, index]
        path.candidates[depth + 1, index] = path.candidates[depth, index] & free
    toggle(path.candidates[depth + 1], vertex)


@kernel_step
def _ascend(graph: Subgraph, path: Path, depth: int) -> None:
    """Return to the node at `depth`, whose current branch is done."""
    vertex = path.vertices[depth]
    count_in(graph, path.remainders, vertex, -1)
    toggle(path.members, vertex)
    toggle(path.candidates[depth], vertex)
    toggle(path.branches[depth], vertex)


@kernel_step
def _drop_dominated_branches(
    graph: Subgraph, path: Path, cover: Cover, shortcuts: Shortcuts, depth: int
) -> None:
    """End the node if the vertex just done gains as much as any stable set of its neighbours.

    Every selection that is left could then swap those neighbours for the vertex without loss,
    and would be one of the branch that is done.
    """
    vertex, around = path.vertices[depth], shortcuts.around
    if shortcuts.least_gains[vertex] < 0 or _last(path.branches[depth]) < 0:
        return
    for index in range(len(around)):
        around[index] = path.candidates[depth, index] & graph.neighbours[vertex, index]
    load(cover, shortcuts.greatest_gains, around)
    cover_within(cover, graph.neighbours, around, shortcuts.least_gains[vertex])
    if _last(around) < 0:
        for index in range(len(around)):
            path.branches[depth, index] = 0


@kernel_step
def _remember(graph: Subgraph, path: Path, shortcuts: Shortcuts, depth: int, gap: float) -> None:
    """The node is done, so the candidates that it began with add no more than the gap.

    The table holds gains from remainders of zero. Another remainder makes a selection earn a
    charge at most once more. So pending negative charges are added to a gain that is written, and
    positive ones to a gain that is read.
    """
    vertex, candidates = path.vertices[depth - 1], shortcuts.around
    for index in range(len(candidates)):
        candidates[index] = path.candidates[depth - 1, index] & ~graph.neighbours[vertex, index]
    toggle(candidates, vertex)
    gain = gap + _pending(graph, path.remainders, candidates, -1.0)
    if gain < _known_gain(shortcuts, candidates):
        row = _row_of(shortcuts, candidates)
        shortcuts.known_gains[row] = gain
        for index in range(len(candidates)):
            shortcuts.known[row, index] = candidates[index]


@kernel_step
def _known_gain(shortcuts: Shortcuts, candidates: Words) -> float:
    row = _row_of(shortcuts, candidates)
    return shortcuts.known_gains[row] if are_equal(shortcuts.known[row], candidates) else np.inf


@kernel_step
def _pending(graph: Subgraph, remainders: Ints, candidates: Words, sign: float) -> float:
    """The total size of the charges of this sign that have both a remainder and a candidate."""
    total = 0.0
    for charge in range(len(remainders)):
        if remainders[charge] and sign * graph.profits[charge] > 0:
            for entry in range(graph.charge_starts[charge], graph.charge_starts[charge + 1]):
                if contains(candidates, graph.entries[entry, VERTEX]):
                    total += sign * graph.profits[charge]
                    break
    return total


@kernel_step
def _row_of(shortcuts: Shortcuts, candidates: Words) -> int:
    """Fibonacci hashing. The number of rows is a power of two."""
    mixed = np.uint64(0)
    for index in range(len(candidates)):
        mixed = (mixed ^ candidates[index]) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    mixed *= np.uint64(0x9E3779B97F4A7C15)
    return np.int64(mixed >> np.uint64(40)) & (len(shortcuts.known_gains) - 1)  # type: ignore[return-value]
