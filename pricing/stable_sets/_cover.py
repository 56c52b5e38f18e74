"""The bound of the search: a weighted clique cover (Held, Cook and Sewell, 2012).

A stable set has at most one vertex of a clique. So if cliques are given shares, and each vertex
weighs no more than the shares of its cliques, no stable set weighs more than all the shares.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.bit_set import Words, contains, lowest, mask_of, without_lowest
from pricing._kernel.decorators import kernel, kernel_step
from pricing.stable_sets._subgraph import AMOUNT, VERTEX, Subgraph


class Cover(NamedTuple):
    """The room in which a cover is built."""

    uncovered: Floats
    """The part of each vertex's weight that no clique has paid for yet."""
    clique: Ints
    work: Ints


def new_cover(graph: Subgraph) -> Cover:
    count = len(graph.weights)
    clique, work = np.zeros(count, dtype=np.int64), np.zeros(1, dtype=np.int64)
    return Cover(np.zeros(count), clique, work)


@kernel_step
def load(cover: Cover, weights: Floats, vertices: Words) -> None:
    for index in range(len(vertices)):
        word = vertices[index]
        while word:
            vertex = lowest(word, index)
            cover.uncovered[vertex] = weights[vertex]
            word = without_lowest(word)


@kernel_step
def spread_charges(cover: Cover, graph: Subgraph, remainders: Ints, vertices: Words) -> None:
    """Add to the loaded weights, so that no subset of `vertices` gains more than it weighs.

    Let a charge lack m until it is next earned. Amounts that add up to x earn it at most x / m
    times, and no vertex earns it twice. That bounds a positive charge. A negative one is paid at
    least once if any vertex with an amount of m or more is taken, so these share one payment.
    """
    for charge in range(len(remainders)):
        profit, missing = graph.profits[charge], graph.divisors[charge] - remainders[charge]
        if profit <= 0 and remainders[charge] == 0:
            continue
        first, end = graph.charge_starts[charge], graph.charge_starts[charge + 1]
        available = sufficient = 0
        for entry in range(first, end):
            if contains(vertices, graph.entries[entry, VERTEX]):
                available += graph.entries[entry, AMOUNT]
                sufficient += graph.entries[entry, AMOUNT] >= missing
        cover.work[0] += 6 * (end - first)
        if available >= missing:
            for entry in range(first, end):
                vertex, amount = graph.entries[entry, VERTEX], graph.entries[entry, AMOUNT]
                if profit > 0:
                    cover.uncovered[vertex] += profit * min(1.0, amount / missing)
                elif amount >= missing and sufficient:
                    cover.uncovered[vertex] += profit / sufficient
    cover.work[0] += len(remainders)


@kernel_step
def cover_within(cover: Cover, neighbours: Words, vertices: Words, budget: float) -> float:
    """Give shares to cliques until they add up to `budget`, and return their sum.

    The vertices whose loaded weights are paid for leave `vertices`. No stable set of those weighs
    more than the sum.
    """
    _pay_nothing(cover, vertices)
    total, first = 0.0, 0
    while first < len(vertices) and total < budget:
        if not vertices[first]:
            first += 1
            continue
        size, share = _grow_clique(cover, neighbours, vertices, first)
        if total + share < budget:
            total += share
        else:
            share, total = min(share, budget - total), budget
        for position in range(size):
            vertex = cover.clique[position]
            cover.uncovered[vertex] -= share
            is_paid = not cover.uncovered[vertex] > 0
            vertices[vertex >> 6] ^= mask_of(vertex) * np.uint64(is_paid)
        cover.work[0] += 12 + size * (6 + len(vertices) - first)
    return total


@kernel_step
def _pay_nothing(cover: Cover, vertices: Words) -> None:
    """Remove the vertices that have no positive weight."""
    for index in range(len(vertices)):
        word = vertices[index]
        while word:
            vertex = lowest(word, index)
            if cover.uncovered[vertex] <= 0:
                vertices[index] ^= mask_of(vertex)
            word = without_lowest(word)
            cover.work[0] += 2


@kernel_step
def _grow_clique(cover: Cover, neighbours: Words, vertices: Words, first: int) -> tuple[int, float]:
    """A maximal clique of the earliest vertices: its size, and its least uncovered weight."""
    size, least = 0, np.inf
    for index in range(first, len(vertices)):
        word = vertices[index]
        for position in range(size):
            word &= neighbours[cover.clique[position], index]
        while word:
            vertex = lowest(word, index)
            cover.clique[size] = vertex
            size += 1
            least = min(least, cover.uncovered[vertex])
            word &= neighbours[vertex, index]
    return size, least


@kernel
def ceiling_of(graph: Subgraph, cover: Cover, no_remainders: Ints, vertices: Words) -> float:
    """No selection of these vertices earns more. They are used up."""
    load(cover, graph.weights, vertices)
    spread_charges(cover, graph, no_remainders, vertices)
    return graph.constant + cover_within(cover, graph.neighbours, vertices, np.inf)
