"""The selections that a search has found."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.bit_set import Words, add, contains, lowest, without_lowest
from pricing._kernel.decorators import kernel_step
from pricing.stable_sets._subgraph import Subgraph, count_in, gain_of, new_sets


class Pool(NamedTuple):
    """Distinct selections above the floor. The row after the last one is for the next."""

    floor: float
    members: Words
    profits: Floats
    size: Ints
    blocked: Words
    remainders: Ints


def new_pool(graph: Subgraph, floor: float, room: int) -> Pool:
    size, remainders = np.zeros(1, dtype=np.int64), np.zeros_like(graph.divisors)
    members = new_sets(graph, room + 1)
    return Pool(floor, members, np.zeros(room + 1), size, new_sets(graph), remainders)


@kernel_step
def is_full(pool: Pool) -> bool:
    return pool.size[0] == len(pool.profits) - 1


@kernel_step
def append(pool: Pool, members: Words, profit: float) -> None:
    """Write the row after the last one. It counts once the size is raised."""
    for index in range(len(members)):
        pool.members[pool.size[0], index] = members[index]
    pool.profits[pool.size[0]] = profit


@kernel_step
def offer(pool: Pool, graph: Subgraph, members: Words, first_filler: int) -> bool:
    """Fill the selection up, and keep it if it is new and among the best. Say whether it is."""
    size = pool.size[0]
    append(pool, members, 0.0)
    profit = _fill_up(pool, graph, pool.members[size], first_filler)
    pool.profits[size] = profit
    if not profit > pool.floor:
        return False
    worst = size
    for row in range(size):
        if are_equal(pool.members[row], pool.members[size]):
            return False
        if pool.profits[row] < pool.profits[worst]:
            worst = row
    if not is_full(pool):
        pool.size[0] += 1
        return True
    for index in range(len(members)):
        pool.members[worst, index] = pool.members[size, index]
    pool.profits[worst] = profit
    return worst < size


@kernel_step
def are_equal(one: Words, other: Words) -> bool:
    index = 0
    while index < len(one) and one[index] == other[index]:
        index += 1
    return index == len(one)


@kernel_step
def _fill_up(pool: Pool, graph: Subgraph, members: Words, first_filler: int) -> float:
    """Add the vertices that cost nothing, and return the profit, which is summed afresh.

    Those that earn nothing come last, in a circle from `first_filler`, so that the selections
    of one call cover different ones.
    """
    for charge in range(len(pool.remainders)):
        pool.remainders[charge] = 0
    for index in range(len(members)):
        pool.blocked[index] = members[index]
    profit = graph.constant
    for index in range(len(members)):
        word = members[index]
        while word:
            profit += _take(pool, graph, lowest(word, index))
            word = without_lowest(word)
    count, fillers = len(graph.weights), len(graph.weights) - graph.searched
    shift = first_filler % max(fillers, 1)
    for turn in range(count):
        vertex = graph.searched - 1 - turn if turn < graph.searched else turn + shift
        if vertex >= count:
            vertex -= fillers
        if not contains(pool.blocked, vertex) and gain_of(graph, pool.remainders, vertex) >= 0:
            profit += _take(pool, graph, vertex)
            add(members, vertex)
    return profit


@kernel_step
def _take(pool: Pool, graph: Subgraph, vertex: int) -> float:
    gain = gain_of(graph, pool.remainders, vertex)
    count_in(graph, pool.remainders, vertex, 1)
    for index in range(len(pool.blocked)):
        pool.blocked[index] |= graph.neighbours[vertex, index]
    return gain
