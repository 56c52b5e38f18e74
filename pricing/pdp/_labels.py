"""How labels are stored, and what a search needs to know about the prices.

A label is a route from the depot up to the departure from a stop. Sets are rows of words, as many
as the tasks need.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet

from pricing._kernel.arrays import Floats
from pricing._kernel.bit_set import Words, contains, lowest, packed, without_lowest
from pricing._kernel.decorators import kernel_step
from pricing._kernel.heap import HEAP_ROW_BYTES, new_heap
from pricing.pdp._subproblem import ElementaryRouteProblem

COST, KEY, TIME, DURATION, LEAVE_BY, DISTANCE, LOAD, CLAIM, GAIN = range(9)
"""A label's figures. KEY is its reduced COST plus what the loads on board must yet cost at least.
TIME is the earliest, and DURATION the shortest, that any departure up to LEAVE_BY achieves. No
continuation collects more than GAIN in net prizes."""
PARENT, STOP, NEXT, LEVEL = range(4)
"""Its links. NEXT is the next label in its bucket, and LEVEL counts its stops."""
OPEN, BARRED, OUT, OWED, ODD = range(5)
"""Its sets: the tasks on board; those taken or kept apart; those and all others that it cannot
pick up; those that it has to; and the cuts of which it has served an odd number of tasks."""

_MEMORY = 500_000_000
"""Bytes for one search's labels and queue. They are reserved at once, but used only as needed."""
_QUEUED_PER_LABEL = 3


class Labels(NamedTuple):
    figures: Floats
    links: NDArray[np.int32]
    sets: Words
    buckets: NDArray[np.int32]
    """The first label for each hash of a place and the tasks on board. Each is sorted by KEY."""
    aboard: NDArray[np.int64]
    """The tasks on board of the label in hand."""


class Prices(NamedTuple):
    prize: Floats
    net_prize: Floats
    """Less the least that carrying the load can cost."""
    by_yield: NDArray[np.int64]
    """The tasks, by falling net prize for each unit of service time."""
    useless: Words
    partners: Words
    rivals: Words
    """For each task, those that must and those that must not be on its route."""
    cuts: Words
    """For each task, the cuts that it is in."""
    penalty: Floats
    salt: NDArray[np.int64]
    """A random number for each task, then for each place. Hashes are their exclusive or."""
    waits: bool
    """Whether the working time is limited and may be spent waiting. Only then do DURATION and
    LEAVE_BY say more than TIME does."""


def prices_of(subproblem: ElementaryRouteProblem, threshold: float) -> Prices:
    network, shortcuts, count = subproblem.network, subproblem.shortcuts, subproblem.network.tasks
    pickups, deliveries = slice(0, count), slice(count, 2 * count)
    rides = shortcuts.distance[network.place[pickups], network.place[deliveries]]
    rides = np.where(np.isfinite(rides), rides, 0.0)
    net = subproblem.prizes - network.load_cost * network.load[pickups] * rides
    service = network.service[pickups] + network.service[deliveries]
    yields = np.divide(net, service, out=np.full(count, np.inf), where=service > 0)
    members = max(count, len(subproblem.cuts), 1)
    partners, rivals, cuts = np.zeros((3, count, members), dtype=np.bool_)
    groups = DisjointSet({task for pair in subproblem.together for task in pair})
    for pair in subproblem.together:
        groups.merge(*pair)
    for task in groups:
        partners[task, list(groups.subset(task) - {task})] = True
    for first, second in subproblem.apart:
        rivals[first, second] = rivals[second, first] = True
    for number, (tasks, _) in enumerate(subproblem.cuts):
        cuts[list(tasks), number] = True
    # A route is no worse without such a task. If it has no other, it is no better than an empty
    # one, which must therefore be no improvement.
    useless = np.zeros(members, dtype=np.bool_)
    if network.vehicle_cost >= threshold:
        free = shortcuts.toll[pickups] + shortcuts.toll[deliveries] == 0
        useless[:count] = free & (net <= 0) & ~partners.any(axis=1)
    return Prices(
        subproblem.prizes,
        net,
        np.argsort(-yields, kind="stable"),
        packed(useless),
        packed(partners),
        packed(rivals),
        packed(cuts),
        np.array([penalty for _, penalty in subproblem.cuts], dtype=np.float64),
        np.random.default_rng(0).integers(2**62, size=count + len(network.distance)),
        bool(network.working_time < math.inf and network.earliest.max() > network.earliest[-1]),
    )


def storage(prices: Prices, wanted: float) -> tuple[Labels, Floats]:
    """Arrays for `wanted` labels, or as many as the memory holds; and a queue."""
    words = len(prices.useless)
    fitting = _MEMORY // (9 * 8 + 4 * 4 + 5 * 8 * words + _QUEUED_PER_LABEL * HEAP_ROW_BYTES)
    count = int(min(wanted + 3, fitting))
    labels = Labels(
        np.empty((count, 9)),
        np.empty((count, 4), dtype=np.int32),
        np.empty((count, 5, words), dtype=np.uint64),
        np.full(2 ** min(count.bit_length(), 18), -1, dtype=np.int32),
        np.empty(len(prices.prize), dtype=np.int64),
    )
    queued = min(count * (1 + len(prices.prize)), _QUEUED_PER_LABEL * fitting)
    return labels, new_heap(queued)


@kernel_step
def has(labels: Labels, label: int, kind: int, task: int) -> bool:
    return contains(labels.sets[label, kind], task)


@kernel_step
def list_aboard(labels: Labels, label: int) -> int:
    """Fill `labels.aboard`, and say how many there are."""
    count = 0
    for index in range(labels.sets.shape[2]):
        word = labels.sets[label, OPEN, index]
        while word:
            labels.aboard[count] = lowest(word, index)
            count += 1
            word = without_lowest(word)
    return count
