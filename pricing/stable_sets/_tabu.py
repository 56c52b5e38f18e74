"""The heuristic: rounds of a randomised greedy start and a tabu search.

A move pushes one vertex into the selection, and its neighbours out (Zhou, Hao and Goëffon, 2017).
A round ends at its first local optimum that is new and above the floor. The next start shuns the
vertices that are used already. So the selections are many and nearly disjoint while they are easy
to find, and all the work goes into the search when they are not.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.bit_set import Words, contains, lowest, toggle, without_lowest
from pricing._kernel.decorators import kernel, kernel_step
from pricing._kernel.random_numbers import random_below, random_fraction
from pricing.stable_sets._pool import Pool, is_full, offer
from pricing.stable_sets._subgraph import (
    AMOUNT,
    CHARGE,
    VERTEX,
    Subgraph,
    count_in,
    gain_of,
    new_sets,
)

_NEVER = 2**62
_FADING = 0.3
"""What each use leaves of a vertex's appeal."""
_NOISE = 0.9
"""The largest share of its appeal that a vertex loses by chance in one start."""
_MOVES = 40
"""A round has this many moves, and one more for each vertex of its start."""
_LEAST_TENURE, _TENURES = 2, 12
"""A vertex that leaves stays out for a random number of moves."""


class Walk(NamedTuple):
    """The current selection, and what steers the next move."""

    members: Words
    remainders: Ints
    scores: Floats
    """What a vertex would gain, less the weights of its selected neighbours."""
    tabu_until: Ints
    """The move from which a vertex may enter."""
    appeal: Floats
    """The factor on a vertex's weight in a start. It falls with each use."""
    keys: Floats
    """The appeal in this start. It is 0 for the selected vertices and their neighbours."""
    work: Ints


def tabu_search(
    graph: Subgraph, pool: Pool, work: int, rng_state: Words, stop_flag: np.ndarray
) -> int:
    """Add selections until the pool is full or the work is spent. Return the work."""
    count = len(graph.weights)
    walk = Walk(
        new_sets(graph),
        np.zeros_like(graph.divisors),
        np.zeros(count),
        np.zeros(count, dtype=np.int64),
        np.ones(count),
        np.zeros(count),
        np.zeros(1, dtype=np.int64),
    )
    _rounds(graph, pool, walk, work, rng_state, stop_flag)
    return int(walk.work[0])


@kernel
def _rounds(
    graph: Subgraph, pool: Pool, walk: Walk, work: int, rng_state: Words, stop_flag: np.ndarray
) -> None:
    _set_keys_by_local_ratio(graph, walk)
    while walk.work[0] < work and not is_full(pool) and not stop_flag[0]:
        _clear(graph, walk)
        profit, record, move, last_move = graph.constant, pool.floor, 0, 0
        is_starting = True
        while not stop_flag[0] and (is_starting or (move < last_move and walk.work[0] < work)):
            vertex = _most_appealing(graph, walk) if is_starting else -1
            if vertex < 0:
                if is_starting:
                    is_starting, last_move = False, 2 * move + _MOVES
                vertex = _best_move(graph, walk, move)
            walk.work[0] += 60 + 3 * graph.searched
            is_peak = vertex < 0 or walk.scores[vertex] <= 0 or walk.work[0] >= work
            if is_peak and not is_starting and profit > record:
                record = profit
                walk.work[0] += 3 * (len(graph.weights) + pool.size[0])
                if offer(pool, graph, walk.members, random_below(rng_state, len(graph.weights))):
                    break
            if vertex < 0:
                break
            move += 1
            tenure = _LEAST_TENURE + random_below(rng_state, _TENURES)
            profit += _push(graph, walk, vertex, move + tenure)
        _draw_keys(graph, walk, rng_state)


@kernel_step
def _set_keys_by_local_ratio(graph: Subgraph, walk: Walk) -> None:
    """The first start is Frank's (1976), which is best on a chordal graph in the search's order.

    Each vertex takes the weight that it has left off its neighbours. Those that had some left
    are then selected from the last to the first.
    """
    for vertex in range(graph.searched):
        left = graph.weights[vertex] + walk.scores[vertex]
        if left > 0:
            walk.keys[vertex] = (vertex + 1) / graph.weights[vertex]
            _lower_neighbours(graph, walk, vertex, left, vertex + 1)


@kernel_step
def _draw_keys(graph: Subgraph, walk: Walk, rng_state: Words) -> None:
    for vertex in range(graph.searched):
        if contains(walk.members, vertex):
            walk.appeal[vertex] *= _FADING
        walk.keys[vertex] = walk.appeal[vertex] * (1 - _NOISE * random_fraction(rng_state))


@kernel_step
def _clear(graph: Subgraph, walk: Walk) -> None:
    for index in range(len(walk.members)):
        walk.members[index] = 0
    for charge in range(len(walk.remainders)):
        walk.remainders[charge] = 0
    for vertex in range(graph.searched):
        walk.scores[vertex], walk.tabu_until[vertex] = graph.weights[vertex], 0
    walk.work[0] += 100 + 4 * graph.searched


@kernel_step
def _most_appealing(graph: Subgraph, walk: Walk) -> int:
    """The start's next vertex, or -1."""
    best, greatest = -1, 0.0
    for vertex in range(graph.searched):
        value = walk.keys[vertex] * walk.scores[vertex]
        if value > greatest:
            best, greatest = vertex, value
    return best


@kernel_step
def _best_move(graph: Subgraph, walk: Walk, move: int) -> int:
    """The vertex of highest score that may enter, or -1. Ties go round with the move."""
    best, greatest = -1, -np.inf
    first = move * 37 % max(graph.searched, 1)
    for start, end in ((first, graph.searched), (0, first)):
        for vertex in range(start, end):
            if walk.scores[vertex] > greatest and walk.tabu_until[vertex] <= move:
                best, greatest = vertex, walk.scores[vertex]
    return best


@kernel_step
def _push(graph: Subgraph, walk: Walk, vertex: int, tabu_until: int) -> float:
    """Make the move, and return the change in profit."""
    change = 0.0
    for index in range(len(walk.members)):
        word = walk.members[index] & graph.neighbours[vertex, index]
        while word:
            leaving = lowest(word, index)
            _flip(graph, walk, leaving, -1)
            change -= gain_of(graph, walk.remainders, leaving)
            walk.tabu_until[leaving] = tabu_until
            word = without_lowest(word)
    change += gain_of(graph, walk.remainders, vertex)
    _flip(graph, walk, vertex, 1)
    walk.tabu_until[vertex], walk.keys[vertex] = _NEVER, 0.0
    return change


@kernel_step
def _flip(graph: Subgraph, walk: Walk, vertex: int, sign: int) -> None:
    """Let a vertex enter (1) or leave (-1)."""
    toggle(walk.members, vertex)
    _lower_neighbours(graph, walk, vertex, sign * graph.weights[vertex], 0)
    _score_charges(graph, walk, vertex, -1)
    count_in(graph, walk.remainders, vertex, sign)
    _score_charges(graph, walk, vertex, 1)


@kernel_step
def _lower_neighbours(graph: Subgraph, walk: Walk, vertex: int, weight: float, first: int) -> None:
    """Take the weight off the neighbours from `first` on, and bar them from this start."""
    steps = 10
    for index in range(len(walk.members)):
        word = graph.neighbours[vertex, index]
        while word:
            neighbour = lowest(word, index)
            if neighbour >= first:
                walk.scores[neighbour] -= weight
                walk.keys[neighbour] = 0.0
            word = without_lowest(word)
            steps += 1
    walk.work[0] += 2 * steps


@kernel_step
def _score_charges(graph: Subgraph, walk: Walk, vertex: int, sign: int) -> None:
    """Add the charges of `vertex` to the scores of those who would earn them, or take them off."""
    for own in range(graph.vertex_starts[vertex], graph.vertex_starts[vertex + 1]):
        charge = graph.entries[own, CHARGE]
        missing = graph.divisors[charge] - walk.remainders[charge]
        for entry in range(graph.charge_starts[charge], graph.charge_starts[charge + 1]):
            if graph.entries[entry, AMOUNT] >= missing:
                walk.scores[graph.entries[entry, VERTEX]] += sign * graph.profits[charge]
            walk.work[0] += 2
