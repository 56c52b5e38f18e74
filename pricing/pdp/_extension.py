"""Extending a label by one stop, and dropping it as soon as it cannot end below the threshold.

Everything that looks ahead uses shortest paths, so it holds without the triangle inequality.
"""

import math

from pricing._kernel.bit_set import WORD, add, lowest, mask_of, without_lowest
from pricing._kernel.decorators import kernel_step
from pricing.pdp._labels import (
    BARRED,
    CLAIM,
    COST,
    DISTANCE,
    DURATION,
    GAIN,
    KEY,
    LEAVE_BY,
    LEVEL,
    LOAD,
    ODD,
    OPEN,
    OUT,
    OWED,
    PARENT,
    STOP,
    TIME,
    Labels,
    Prices,
    has,
)
from pricing.pdp._subproblem import Network, Shortcuts


@kernel_step
def drive(network: Network, labels: Labels, parent: int, stop: int, new: int) -> bool:
    """Give `new` the figures of `parent` after one more stop. False if that breaks a limit."""
    figures = labels.figures
    here, there = network.place[labels.links[parent, STOP]], network.place[stop]
    time, distance = network.time[here, there], network.distance[here, there]
    start = max(figures[parent, TIME] + time, network.earliest[stop])
    load = figures[parent, LOAD] + network.load[stop]
    claim = figures[parent, CLAIM] + network.claim[stop]
    if start > network.latest[stop] or load > network.capacity or claim > network.tasks:
        return False
    busy = figures[parent, DURATION] + time
    leave_by = min(figures[parent, LEAVE_BY], network.latest[stop] - busy)
    rate = network.distance_cost + network.load_cost * figures[parent, LOAD]
    figures[new, COST] = figures[parent, COST] + rate * distance
    figures[new, TIME] = start + network.service[stop]
    figures[new, DURATION] = max(busy, start - leave_by) + network.service[stop]
    figures[new, LEAVE_BY] = leave_by
    figures[new, DISTANCE] = figures[parent, DISTANCE] + distance
    figures[new, LOAD] = load if claim else 0.0
    figures[new, CLAIM] = claim
    labels.links[new, PARENT], labels.links[new, STOP] = parent, stop
    labels.links[new, LEVEL] = labels.links[parent, LEVEL] + 1
    return (
        figures[new, DURATION] <= network.working_time and figures[new, DISTANCE] <= network.mileage
    )


@kernel_step
def update_sets(tasks: int, prices: Prices, labels: Labels, new: int) -> None:
    """Give `new` its sets, and let it collect the prize and pay the penalties of a pickup."""
    sets, parent, stop = labels.sets, labels.links[new, PARENT], labels.links[new, STOP]
    for kind in range(sets.shape[1]):
        for index in range(sets.shape[2]):
            sets[new, kind, index] = sets[parent, kind, index]
    task = stop if stop < tasks else stop - tasks
    own, bit = task // WORD, mask_of(task)
    sets[new, OPEN, own] ^= bit
    if stop >= tasks:
        return
    first_of_group = sets[new, OWED, own] & bit == 0
    sets[new, OWED, own] &= ~bit
    sets[new, BARRED, own] |= bit
    labels.figures[new, COST] -= prices.prize[task]
    for index in range(sets.shape[2]):
        sets[new, BARRED, index] |= prices.rivals[task, index]
        sets[new, OUT, index] |= sets[new, BARRED, index]
        if first_of_group:
            sets[new, OWED, index] |= prices.partners[task, index]
        paired = sets[new, ODD, index] & prices.cuts[task, index]
        sets[new, ODD, index] ^= prices.cuts[task, index]
        while paired:
            labels.figures[new, COST] += prices.penalty[lowest(paired, index)]
            paired = without_lowest(paired)


@kernel_step
def way_home(
    network: Network, short: Shortcuts, labels: Labels, new: int, aboard: int
) -> tuple[float, float]:
    """Set KEY. Return the least distance to deliver all on board and return, and the time to spare.

    The time is negative if there is no such way. Each delivery is tried, and each two of them.
    """
    figures, tasks, place = labels.figures, network.tasks, network.place
    here, home, now = place[labels.links[new, STOP]], place[2 * tasks], figures[new, TIME]
    length, time = short.distance[here, home], short.time[here, home]
    freight = service = 0.0
    for i in range(aboard):
        a = tasks + labels.aboard[i]
        to_a, ride = short.time[here, place[a]], short.distance[here, place[a]]
        if now + to_a > short.latest[a]:
            return 0.0, -1.0
        freight -= network.load[a] * ride
        service += network.service[a]
        length = max(length, ride + short.distance[place[a], home])
        time = max(time, to_a + short.time[place[a], home])
        for j in range(i):
            b = tasks + labels.aboard[j]
            pair_length = pair_time = math.inf
            for first, second in ((a, b), (b, a)):
                x, y = place[first], place[second]
                start = max(now + short.time[here, x], network.earliest[first])
                if start + network.service[first] + short.time[x, y] <= short.latest[second]:
                    way = short.distance[here, x] + short.distance[x, y] + short.distance[y, home]
                    pair_length = min(pair_length, way)
                    pair_time = min(
                        pair_time, short.time[here, x] + short.time[x, y] + short.time[y, home]
                    )
            length, time = max(length, pair_length), max(time, pair_time)
    if time == math.inf or figures[new, DISTANCE] + length > network.mileage:
        return 0.0, -1.0
    figures[new, KEY] = figures[new, COST] + network.load_cost * freight
    left = min(network.latest[2 * tasks] - now, network.working_time - figures[new, DURATION])
    return length, left - time - service


@kernel_step
def look_ahead(
    network: Network, short: Shortcuts, prices: Prices, labels: Labels, new: int, spare: float
) -> bool:
    """Put the tasks out of reach in OUT, and set GAIN. False if an owed task is among them.

    The gain is that of a fractional knapsack: service times have to fit in the `spare` time.
    """
    figures, tasks, place = labels.figures, network.tasks, network.place
    here, home = place[labels.links[new, STOP]], place[2 * tasks]
    time_left = min(
        network.latest[2 * tasks] - figures[new, TIME],
        network.working_time - figures[new, DURATION],
    )
    gain, unspent = 0.0, spare
    for task in prices.by_yield:
        if has(labels, new, OUT, task):
            continue
        x, y = place[task], place[tasks + task]
        service = network.service[task] + network.service[tasks + task]
        length = short.distance[here, x] + short.distance[x, y] + short.distance[y, home]
        if (
            service > spare
            or figures[new, TIME] + short.time[here, x] > short.latest[task]
            or figures[new, DISTANCE] + length > network.mileage
            or short.time[here, x] + short.time[x, y] + short.time[y, home] + service > time_left
        ):
            add(labels.sets[new, OUT], task)
        elif prices.net_prize[task] > 0:
            share = 1.0 if service <= unspent else unspent / service
            gain += share * prices.net_prize[task]
            unspent = max(0.0, unspent - service)
    figures[new, GAIN] = gain
    missed = False
    for index in range(labels.sets.shape[2]):
        missed |= labels.sets[new, OWED, index] & labels.sets[new, OUT, index] != 0
    return not missed
