"""Pairs and charges restated on groups: the items that must be selected together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.bit_set import WORD, Words, add, lowest, without_lowest, words_for
from pricing._kernel.decorators import kernel
from pricing._selection import Charges


class Groups(NamedTuple):
    """The graph in which each group is one vertex. A loop forbids a group."""

    of_item: Ints
    neighbours: Words


class GroupCharges(NamedTuple):
    """Charges in one form: each earns its profit for every `divisor` that its amounts add up to.

    An entry gives a group's amount in a charge, which is below the divisor. Entries are sorted by
    charge. What a group earns whatever else is selected is in `outright`.
    """

    charges: Ints
    groups: Ints
    amounts: Ints
    divisors: Ints
    profits: Floats
    outright: Floats
    constant: float
    """What even the empty selection earns."""


def join(neighbours: Words, pairs: Ints) -> None:
    """Add an edge for each pair."""
    for tails, heads in (pairs.T, pairs.T[::-1]):
        bits = np.uint64(1) << (heads % WORD).astype(np.uint64)
        np.bitwise_or.at(neighbours, (tails, heads // WORD), bits)


def loops(neighbours: Words) -> np.ndarray:
    """Whether each vertex is its own neighbour."""
    vertices = np.arange(len(neighbours))
    words = neighbours[vertices, vertices // WORD]
    return (words >> (vertices % WORD).astype(np.uint64)) & np.uint64(1) != 0


def renamed(neighbours: Words, names: Ints, count: int) -> Words:
    """The graph on `count` vertices in which v is called `names[v]`. A name of -1 drops it."""
    result = np.zeros((count, words_for(count)), dtype=np.uint64)
    _copy_edges(neighbours, names, result)
    return result


@kernel
def _copy_edges(neighbours: Words, names: Ints, result: Words) -> None:
    for vertex in range(len(names)):
        if names[vertex] >= 0:
            for index in range(neighbours.shape[1]):
                word = neighbours[vertex, index]
                while word:
                    name = names[lowest(word, index)]
                    if name >= 0:
                        add(result[names[vertex]], name)
                    word = without_lowest(word)


def grouped(neighbours: Words, together: Ints, apart: Ints) -> Groups:
    """Merge the pairs that are together, and join those that are apart."""
    labels = np.arange(len(neighbours))
    for first, second in together:
        labels[labels == labels[second]] = labels[first]
    distinct, of_item = np.unique(labels, return_inverse=True)
    merged = renamed(neighbours, of_item, len(distinct))
    join(merged, of_item[apart])
    return Groups(of_item, merged)


def charges_on(groups: Groups, charges: Charges) -> GroupCharges:
    """A charge for having all of k items is one for every k of them, so both kinds become one."""
    count, sizes = len(groups.neighbours), np.diff(charges.starts)
    profits = np.array(charges.profits, dtype=np.float64)
    if not len(profits):
        none = np.zeros(0, dtype=np.int64)
        return GroupCharges(none, none, none, none, profits, np.zeros(count), 0.0)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    needs_all = charges.divisors == 0
    divisors = np.where(needs_all, np.maximum(sizes, 1), charges.divisors).astype(np.int64)
    # Nobody has two copies of an item, so a charge that needs them stays short of its divisor.
    weights = np.where(needs_all[owners], charges.weights == 1, charges.weights)
    keys, entry_of = np.unique(owners * count + groups.of_item[charges.items], return_inverse=True)
    amounts = np.zeros(len(keys), dtype=np.int64)
    np.add.at(amounts, entry_of, weights)
    owners, members = np.divmod(keys, max(count, 1))
    times, amounts = np.divmod(amounts, divisors[owners])
    outright = np.bincount(members, times * profits[owners], count).astype(np.float64)
    kept = (amounts > 0) & (profits[owners] != 0)
    constant = float(profits[needs_all & (sizes == 0)].sum())
    return GroupCharges(
        owners[kept], members[kept], amounts[kept], divisors, profits, outright, constant
    )
