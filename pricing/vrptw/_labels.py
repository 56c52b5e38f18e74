"""Labels, and the steps that compare, rank and join them.

A label is a path from the depot: its cost, start of last service, load, length and marks.
"""

from typing import Any, NamedTuple

import numpy as np

from pricing._kernel.bit_set import lowest, without_lowest
from pricing._kernel.decorators import kernel_step
from pricing._kernel.heap import new_heap

BUCKETS = 64
_SPREAD = 8
"""One vertex may hold this many times its share of the labels."""


class Marks(NamedTuple):
    """As in `NgRouteProblem`, packed into words."""

    keeps: Any
    flips: Any
    penalty: Any


class Labels(NamedTuple):
    cost: Any
    time: Any
    load: Any
    length: Any
    """The sum of its legs. It stays 0 where that has no limit, so that more labels dominate."""
    marks: Any
    vertex: Any
    parent: Any
    order: Any
    """Of a waiting label: how many were settled when it was made. Then its own place among them."""
    queue: Any
    """The waiting labels, as a heap by time and cost."""
    count: Any
    """How many are settled at each vertex. `ranked` lists them, cheapest first."""
    ranked: Any
    ranked_cost: Any
    first: Any
    """For each vertex and bucket of time: the first rank with a label of that time or earlier."""


def new_labels(size: int, vertices: int, words: int) -> Labels:
    ranks = (vertices, min(size, 1 + _SPREAD * size // vertices))
    return Labels(
        cost=np.empty(size),
        time=np.empty(size, np.int64),
        load=np.empty(size, np.int64),
        length=np.empty(size, np.int64),
        marks=np.empty((size, words), np.uint64),
        vertex=np.empty(size, np.int32),
        parent=np.empty(size, np.int32),
        order=np.empty(size, np.int32),
        queue=new_heap(size),
        count=np.zeros(vertices, np.int64),
        ranked=np.empty(ranks, np.int32),
        ranked_cost=np.empty(ranks),
        first=np.zeros((vertices, BUCKETS), np.int64),
    )


@kernel_step
def due(penalty: Any, place: int, word: np.uint64) -> float:
    """The penalties of the marks in a word."""
    total = 0.0
    while word != 0:
        total += penalty[lowest(word, place)]
        word = without_lowest(word)
    return total


@kernel_step
def charged(penalty: Any, place: int, word: np.uint64, margin: float) -> float:
    """`margin` less the penalties of the marks in a word. It stops once there is none left."""
    while word != 0 and margin >= 0:
        margin -= penalty[lowest(word, place)]
        word = without_lowest(word)
    return margin


@kernel_step
def dominated(labels: Labels, penalty: Any, label: int, since: Any, heuristic: bool) -> bool:
    """Whether a label settled at `since` or later does at least as well on every way home.

    Labels settle in the order of time, so none of them is later. It must have no more load or
    length, and be cheaper by the penalties of the marks that only it has: each can cost it once
    more at most. `heuristic` dominance compares cost and time alone, and proves nothing.
    """
    vertex, cost, load = labels.vertex[label], labels.cost[label], labels.load[label]
    if heuristic:
        return labels.count[vertex] > 0 and labels.ranked_cost[vertex, 0] <= cost
    length = labels.length[label]
    for rank in range(labels.count[vertex]):
        margin = cost - labels.ranked_cost[vertex, rank]
        if margin < 0:
            break
        rival = labels.ranked[vertex, rank]
        if (since and labels.order[rival] < since) or labels.load[rival] > load:
            continue
        if labels.length[rival] > length:
            continue
        for place in range(labels.marks.shape[1]):
            extra = labels.marks[rival, place] & ~labels.marks[label, place]
            margin = charged(penalty, place, extra, margin)
            if margin < 0:
                break
        if margin >= 0:
            return True
    return False


@kernel_step
def settle(labels: Labels, label: int) -> None:
    vertex, cost = labels.vertex[label], labels.cost[label]
    rank = labels.count[vertex]
    while rank > 0 and labels.ranked_cost[vertex, rank - 1] > cost:
        labels.ranked[vertex, rank] = labels.ranked[vertex, rank - 1]
        labels.ranked_cost[vertex, rank] = labels.ranked_cost[vertex, rank - 1]
        rank -= 1
    labels.ranked[vertex, rank], labels.ranked_cost[vertex, rank] = label, cost
    labels.count[vertex] += 1


@kernel_step
def index_by_time(labels: Labels, width: int) -> None:
    """Fill `first`, for buckets of this width."""
    for vertex in range(len(labels.count)):
        filled = BUCKETS
        for rank in range(labels.count[vertex]):
            while filled > labels.time[labels.ranked[vertex, rank]] // width:
                filled -= 1
                labels.first[vertex, filled] = rank
        for bucket in range(filled):
            labels.first[vertex, bucket] = labels.count[vertex]
