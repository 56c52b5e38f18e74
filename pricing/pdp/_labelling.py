"""Forward labelling over elementary routes: exact, or as a beam.

Every stop changes a label's sets for good, so the search ends even if legs take no time.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._budget import Budget
from pricing._kernel.arrays import Floats
from pricing._kernel.bit_set import toggle
from pricing._kernel.decorators import kernel, kernel_step
from pricing._kernel.heap import pop, push
from pricing._protocol import Priced
from pricing.pdp._dominance import settle
from pricing.pdp._extension import drive, look_ahead, update_sets, way_home
from pricing.pdp._labels import (
    COST,
    GAIN,
    KEY,
    LEAVE_BY,
    LEVEL,
    OPEN,
    OUT,
    OWED,
    PARENT,
    STOP,
    TIME,
    Labels,
    Prices,
    has,
    list_aboard,
    prices_of,
    storage,
)
from pricing.pdp._subproblem import ElementaryRouteProblem, Network, Shortcuts

_ROOT, _TRIAL = 0, 1
"""The empty route, and a row for trying stops. The root dominates nothing: it is no column."""
_STOPS = 2**24
"""More than any network has. A label times this is still exact as a float, in the heap."""


class _Best(NamedTuple):
    """The best routes so far, one for each set of tasks. A free entry has the threshold."""

    reduced_cost: Floats
    label: NDArray[np.int64]
    code: NDArray[np.int64]


def labelling(
    subproblem: ElementaryRouteProblem, budget: Budget, width: int | None = None
) -> Priced:
    """The best routes below the threshold.

    A beam keeps `width` labels for each stop and number of stops. The answer has a bound unless the
    beam, the memory or the clock cut the search short.
    """
    network, threshold = subproblem.network, float(budget.threshold)
    prices, stops = prices_of(subproblem, threshold), 2 * network.tasks
    labels, queue = storage(prices, math.inf if width is None else width * stops**2)
    labels.figures[_ROOT], labels.links[_ROOT], labels.sets[_ROOT] = 0, 0, 0
    labels.figures[_ROOT, [COST, TIME, LEAVE_BY]] = (
        network.vehicle_cost, network.earliest[stops], network.latest[stops]
    )  # fmt: skip
    labels.links[_ROOT, STOP], labels.sets[_ROOT, OUT] = stops, prices.useless
    wanted = max(1, budget.columns)
    best = _Best(np.full(wanted, threshold), np.full(wanted, -1), np.zeros(wanted, dtype=np.int64))
    beam = np.zeros((stops + 1, 2), dtype=np.int64)
    short, flag = subproblem.shortcuts, budget.stop_flag
    complete, tried = _search(network, short, prices, labels, queue, best, beam, width or 0, flag)
    found = [i for i in np.argsort(best.reduced_cost, kind="stable") if best.label[i] >= 0]
    return Priced(
        [_route(labels, best.label[i]) for i in found],
        float(best.reduced_cost.min()) if complete else None,
        work=300 * tried,
        reduced_costs=best.reduced_cost[found].tolist(),
    )


def compile_labelling() -> None:
    one, square = np.zeros(1), np.zeros((1, 1))
    network = Network(0, np.zeros(1, np.int64), square, square, one, one, one, one, one, *[0.0] * 6)
    shortcuts = Shortcuts(square, square, one, one)
    labelling(ElementaryRouteProblem(network, shortcuts, np.zeros(0)), Budget(), 1)


def _route(labels: Labels, label: int) -> tuple[int, ...]:
    stops = []
    while label != _ROOT:
        stops.append(int(labels.links[label, STOP]))
        label = labels.links[label, PARENT]
    return tuple(reversed(stops))


@kernel
def _search(
    network: Network,
    short: Shortcuts,
    prices: Prices,
    labels: Labels,
    queue: Floats,
    best: _Best,
    beam: NDArray[np.int64],
    width: int,
    stop_flag: Any,
) -> tuple[bool, int]:
    """Whether the search was complete, and how many labels it tried.

    The queue holds pairs of a label and its next stop, each packed into one number. The exact
    search takes the earliest first, so that a label meets those that can dominate it. A beam takes
    them level by level, the most promising first, and `beam[stop]` counts those kept on the level.
    """
    complete, tried, queued = True, 0, 0
    new, threshold = _ROOT, best.reduced_cost[0]
    while True:
        if stop_flag[0] or new == len(labels.figures) or queued + network.tasks > len(queue):
            return False, tried
        level = stop = 0
        if new != _ROOT:
            if queued == 0:
                return complete, tried
            parent, stop = divmod(pop(queue, queued, True), _STOPS)
            queued -= 1
            level = labels.links[parent, LEVEL] + 1
            if width and beam[stop, 0] == level and beam[stop, 1] >= width:
                complete = False
                continue
            drive(network, labels, parent, stop, new)
            update_sets(network.tasks, prices, labels, new)
        tried += 1
        aboard = list_aboard(labels, new)
        length, spare = way_home(network, short, labels, new, aboard)
        viable = spare >= 0 and look_ahead(network, short, prices, labels, new, spare)
        if new != _ROOT:
            least = labels.figures[new, KEY] + network.distance_cost * length
            if not viable or least - labels.figures[new, GAIN] >= threshold:
                continue
            if not settle(network, short, prices, labels, new, aboard):
                continue
            beam[stop, 1] = beam[stop, 1] + 1 if beam[stop, 0] == level else 1
            beam[stop, 0] = level
            if aboard == 0:
                threshold = _finish(network, prices, labels, new, best, threshold)
        if viable:
            queued = _expand(network, short, prices, labels, new, queue, queued, width, threshold)
        new = max(new, _TRIAL) + 1


@kernel_step
def _expand(
    network: Network,
    short: Shortcuts,
    prices: Prices,
    labels: Labels,
    label: int,
    queue: Floats,
    queued: int,
    width: int,
    threshold: float,
) -> int:
    """Queue each next stop that may lead below the threshold, and return the queue's length."""
    figures, tasks = labels.figures, network.tasks
    for task in range(tasks):
        delivers = has(labels, label, OPEN, task)
        if not delivers and has(labels, label, OUT, task):
            continue
        stop = tasks + task if delivers else task
        if not drive(network, labels, label, stop, _TRIAL):
            continue
        for index in range(labels.sets.shape[2]):
            labels.sets[_TRIAL, OPEN, index] = labels.sets[label, OPEN, index]
        toggle(labels.sets[_TRIAL, OPEN], task)
        gain = figures[label, GAIN]
        if not delivers:
            figures[_TRIAL, COST] -= prices.prize[task]
            gain -= max(0.0, prices.net_prize[task])
        aboard = list_aboard(labels, _TRIAL)
        length, spare = way_home(network, short, labels, _TRIAL, aboard)
        promise = figures[_TRIAL, KEY] + network.distance_cost * length
        if spare < 0 or promise - gain >= threshold:
            continue
        if width:
            # Half of a prize counts on delivery, or the beam would fill with routes that only load.
            for i in range(aboard):
                promise += prices.net_prize[labels.aboard[i]] / 2
            key = float(labels.links[_TRIAL, LEVEL]), promise, 0.0
        else:
            key = figures[_TRIAL, TIME], figures[_TRIAL, KEY], 0.0
        push(queue, queued, key, label * _STOPS + stop)
        queued += 1
    return queued


@kernel_step
def _finish(
    network: Network, prices: Prices, labels: Labels, label: int, best: _Best, threshold: float
) -> float:
    """Drive home, keep the route if it is among the best, and return the threshold from now on."""
    for index in range(labels.sets.shape[2]):
        if labels.sets[label, OWED, index]:
            return threshold
    if not drive(network, labels, label, 2 * network.tasks, _TRIAL):
        return threshold
    reduced_cost = labels.figures[_TRIAL, COST]
    if reduced_cost >= threshold:
        return threshold
    code, at = 0, label
    while at != _ROOT:
        if labels.links[at, STOP] < network.tasks:
            code ^= prices.salt[labels.links[at, STOP]]
        at = labels.links[at, PARENT]
    entry = 0
    for other in range(len(best.code)):
        if best.code[other] == code:
            entry = other
            break
        if best.reduced_cost[other] > best.reduced_cost[entry]:
            entry = other
    if reduced_cost < best.reduced_cost[entry]:
        best.reduced_cost[entry], best.label[entry], best.code[entry] = reduced_cost, label, code
    worst = -math.inf
    for value in best.reduced_cost:
        worst = max(worst, value)
    return worst
