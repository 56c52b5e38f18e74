"""One sweep of labelling from the depot. On the mirrored graph it is the backward sweep."""

from typing import Any, NamedTuple

import numpy as np

from pricing._kernel.decorators import kernel, kernel_step
from pricing._kernel.heap import Key, pop, push
from pricing.vrptw._labels import (
    BUCKETS,
    Labels,
    Marks,
    charged,
    dominated,
    due,
    index_by_time,
    settle,
)
from pricing.vrptw._subproblem import UNLIMITED, Graph

DROP, JOIN, EXTEND = 0, 1, 2
"""What becomes of an extension beyond the turning time. It is dropped; or its best route with a
label of the other sweep is noted; or it is kept, and its arc noted, if it has any such route."""

FULL, STOPPED = -1, -2


class Arcs(NamedTuple):
    """The arcs out of vertex `v` are those from `start[v]` to `start[v + 1]`."""

    start: Any
    head: Any
    cost: Any
    useful: Any
    """Set by `EXTEND`."""


class Found(NamedTuple):
    """The cheapest routes, each a label of either sweep. `cost` starts out as the threshold."""

    cost: Any
    own: Any
    other: Any


@kernel
def sweep(
    graph: Graph,
    arcs: Arcs,
    marks: Marks,
    labels: Labels,
    other: Labels,
    found: Found,
    turn: int,
    beyond: int,
    heuristic: bool,
    stop_flag: Any,
) -> int:
    """Settle labels in the order of time. Returns how many were made, `FULL` or `STOPPED`."""
    deadline = graph.closes[0]
    width = deadline // BUCKETS + 1
    labels.cost[0], labels.time[0], labels.load[0] = 0.0, graph.opens[0], 0
    labels.vertex[0], labels.parent[0], labels.order[0], labels.length[0] = 0, -1, 0, 0
    limited = graph.max_length < UNLIMITED
    for place in range(labels.marks.shape[1]):
        labels.marks[0, place] = 0
    push(labels.queue, 0, _by_time(labels, 0), 0)
    made, waiting, settled, worst = 1, 1, 0, 0
    while waiting:
        if stop_flag[0]:
            return STOPPED
        label = pop(labels.queue, waiting)
        waiting -= 1
        if dominated(labels, marks.penalty, label, np.int64(labels.order[label]), heuristic):
            continue
        tail = labels.vertex[label]
        if labels.count[tail] == labels.ranked.shape[1]:
            return FULL
        settle(labels, label)
        labels.order[label] = settled
        settled += 1
        for arc in range(arcs.start[tail], arcs.start[tail + 1]):
            head = arcs.head[arc]
            time = max(labels.time[label] + graph.leg[tail, head], graph.opens[head])
            load = labels.load[label] + graph.demand[head]
            length = labels.length[label] + graph.leg[tail, head] * limited
            if time > graph.closes[head] or load > graph.capacity or length > graph.max_length:
                continue
            cost = labels.cost[label] + arcs.cost[arc]
            if head == 0 or time > turn:
                if beyond == DROP:
                    continue
                spare_load = graph.capacity - labels.load[label]
                spare = deadline - time, spare_load, graph.max_length - length
                margin = found.cost[worst] - cost
                partner, gain = _partner(
                    labels, label, other, marks, head, spare, width, margin, beyond
                )
                if partner < 0:
                    continue
                if beyond == JOIN:
                    worst = _note(found, worst, found.cost[worst] - gain, label, partner)
                    continue
                arcs.useful[arc] = True
                if head == 0:
                    continue
            if made == len(labels.cost):
                return FULL
            labels.cost[made] = cost + _visit(labels, marks, label, made, head)
            if labels.cost[made] == np.inf:
                continue
            labels.time[made], labels.load[made], labels.vertex[made] = time, load, head
            labels.length[made] = length
            if not dominated(labels, marks.penalty, made, np.int64(0), heuristic):
                labels.parent[made], labels.order[made] = label, settled
                push(labels.queue, waiting, _by_time(labels, made), made)
                made += 1
                waiting += 1
    index_by_time(labels, width)
    return made


@kernel_step
def _by_time(labels: Labels, label: int) -> Key:
    """Time, and then cost. The time comes in two halves, since a float would round a large one."""
    return (
        float(labels.time[label] >> 32),
        float(labels.time[label] & 0xFFFFFFFF),
        labels.cost[label],
    )


@kernel_step
def _visit(labels: Labels, marks: Marks, label: int, new: int, head: int) -> float:
    """Give the new label its marks, and return their penalties."""
    paid = 0.0
    for place in range(labels.marks.shape[1]):
        kept = labels.marks[label, place] & marks.keeps[head, place]
        labels.marks[new, place] = kept ^ marks.flips[head, place]
        paid += due(marks.penalty, place, kept & marks.flips[head, place])
    return paid


@kernel_step
def _partner(
    labels: Labels,
    label: int,
    other: Labels,
    marks: Marks,
    head: int,
    spare: tuple[int, int, int],
    width: int,
    margin: float,
    beyond: int,
) -> tuple[int, float]:
    """The other sweep's label at `head` that completes this one for less than `margin`, and by how
    much less; or -1. Its time, load and length are at most those in `spare`. A mark that both
    have costs its penalty.
    """
    best, most, (time, load, length) = -1, 0.0, spare
    for rank in range(other.first[head, time // width], other.count[head]):
        gain = margin - other.ranked_cost[head, rank]
        if gain <= most:
            break
        partner = other.ranked[head, rank]
        if (
            other.time[partner] > time
            or other.load[partner] > load
            or other.length[partner] > length
        ):
            continue
        for place in range(labels.marks.shape[1]):
            both = labels.marks[label, place] & other.marks[partner, place]
            gain = charged(marks.penalty, place, both, gain)
        if gain > most:
            best, most = partner, gain
            if beyond == EXTEND:
                break
    return best, most


@kernel_step
def _note(found: Found, worst: int, cost: float, label: int, partner: int) -> int:
    """Put a route in the place of the worst one, and return the place of the worst that remains."""
    found.cost[worst], found.own[worst], found.other[worst] = cost, label, partner
    for place in range(len(found.cost)):
        if found.cost[place] > found.cost[worst]:
            worst = place
    return worst
