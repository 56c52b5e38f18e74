"""One subproblem as the kernels see it: the groups that it may use, in the order of the search."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.bit_set import Words, words_for
from pricing._kernel.decorators import kernel_step
from pricing.stable_sets._groups import GroupCharges, Groups, loops, renamed
from pricing.stable_sets._order import branching_order

CHARGE, VERTEX, AMOUNT = range(3)


class Subgraph(NamedTuple):
    """A graph without loops, whose vertices have weights and take part in charges.

    A charge's *remainder* is the sum of the selected amounts, modulo its divisor. Each amount is
    below the divisor, so one more vertex earns a charge at most once more.
    """

    neighbours: Words
    weights: Floats
    searched: int
    """The vertices from this number on earn nothing, and only fill up a selection."""
    constant: float
    divisors: Ints
    profits: Floats
    entries: Ints
    """Rows of charge, vertex and amount: first sorted by charge, then again sorted by vertex."""
    charge_starts: Ints
    vertex_starts: Ints


def subgraph_of(
    groups: Groups,
    charges: GroupCharges,
    profits: Floats,
    most: Ints,
    *,
    with_losses: bool,
    for_branching: bool,
) -> tuple[Subgraph, Ints]:
    """The subgraph, and each item's vertex in it, or -1.

    Unless `with_losses`, it lacks the groups of negative weight that have no positive charge.
    A selection only gains by dropping those. Unless `for_branching`, the lightest come first.
    """
    count = len(groups.neighbours)
    weights = np.bincount(groups.of_item, profits, count) + charges.outright
    allowed = ~loops(groups.neighbours)
    allowed[groups.of_item[most < 1]] = False
    promising = (weights > 0) | with_losses
    promising[charges.groups[charges.profits[charges.charges] > 0]] = True
    searched = np.flatnonzero(allowed & promising)
    searched = searched[np.argsort(weights[searched], kind="stable")]
    if for_branching:
        searched = branching_order(groups.neighbours, searched)
    order = np.concatenate([searched, np.flatnonzero(allowed & ~promising & (weights == 0))])
    vertex_of = np.full(count, -1)
    vertex_of[order] = np.arange(len(order))

    entries = np.column_stack([charges.charges, vertex_of[charges.groups], charges.amounts])
    entries = entries[entries[:, VERTEX] >= 0]
    by_vertex = entries[np.argsort(entries[:, VERTEX], kind="stable")]
    subgraph = Subgraph(
        renamed(groups.neighbours, vertex_of, len(order)),
        weights[order].astype(np.float64),
        len(searched),
        charges.constant,
        charges.divisors,
        charges.profits,
        np.concatenate([entries, by_vertex]),
        np.searchsorted(entries[:, CHARGE], np.arange(len(charges.divisors) + 1)),
        np.searchsorted(by_vertex[:, VERTEX], np.arange(len(order) + 1)) + len(entries),
    )
    return subgraph, vertex_of[groups.of_item]


def new_sets(graph: Subgraph, *shape: int) -> Words:
    """Empty sets of the graph's vertices."""
    return np.zeros((*shape, words_for(len(graph.weights))), dtype=np.uint64)


@kernel_step
def gain_of(graph: Subgraph, remainders: Ints, vertex: int) -> float:
    """What the vertex adds to the profit of a selection that lacks it."""
    gain = graph.weights[vertex]
    for entry in range(graph.vertex_starts[vertex], graph.vertex_starts[vertex + 1]):
        charge = graph.entries[entry, CHARGE]
        if remainders[charge] + graph.entries[entry, AMOUNT] >= graph.divisors[charge]:
            gain += graph.profits[charge]
    return gain


@kernel_step
def count_in(graph: Subgraph, remainders: Ints, vertex: int, sign: int) -> None:
    """Update the remainders for a vertex that enters the selection (1) or leaves it (-1)."""
    for entry in range(graph.vertex_starts[vertex], graph.vertex_starts[vertex + 1]):
        charge = graph.entries[entry, CHARGE]
        remainder = remainders[charge] + sign * graph.entries[entry, AMOUNT]
        if not 0 <= remainder < graph.divisors[charge]:
            remainder -= sign * graph.divisors[charge]
        remainders[charge] = remainder
