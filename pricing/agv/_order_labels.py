"""Labels for the orders in which a few vehicles move. Finer ticks make no more of them.

An event is a move into a free area, or a turn of all vehicles on a full cycle. Given the events and
their order, each is best made as early as it can be. Only a vehicle at top speed cannot wait: if
its next area frees late, its whole run since it last stood must start later, and with it all that
waited for that run.

So a label has the vehicles' stages and places, and a matrix of lags. Its columns are clocks: for an
area, when it was left or when the action of the vehicle in it ends; and then each completion. The
last row has their earliest values. The row of a vehicle at speed says that each clock is at least
so much later than its leaving its area.
"""

import math
from typing import Any, NamedTuple

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel_step
from pricing.agv._subproblem import whole

NO_LAG = -(2**15)
HEAD, SPAN, NODE, TASKS, FINISHES = range(5)


class Rules(NamedTuple):
    """A node is `stage * places + place`, in one numbering for all vehicles."""

    first: Ints
    options: Ints
    """By node: a move with the jobs right after it. `TASKS` is the set of shared ones it takes."""
    area: Ints
    busy: Ints
    """By node: 1 if the vehicle has not finished."""
    cycles: Ints
    """Rows of a length and then areas."""
    ahead: Ints
    behind: Ints
    """By area: rows of a length, and then its successors or predecessors."""
    alone: Floats
    priced: Floats
    """By tick and node: what the vehicle adds to the Lagrangean bound if ready then or later."""
    paid: Floats
    prizes: Floats


class Labels(NamedTuple):
    keys: Ints
    """The nodes, and then the set of tasks that are taken."""
    lags: Any
    choices: Any
    """The option that each vehicle took in the last event, or -1."""
    links: Ints
    """Rows of the parent, the next label with the same key or -1, and 1 if it is dominated."""
    cells: Any
    """A hash table: for each key, 1 + its newest label."""


class Scratch(NamedTuple):
    movers: Ints
    holder: Ints
    start: Ints
    onward: Ints
    chosen: Ints
    rider: Ints


@kernel_step
def apply_event(
    rules: Rules, labels: Labels, scratch: Scratch, new: int, count: int, most: int
) -> bool:
    """Move the first `count` movers in `new`, a copy of its parent. False if they cannot."""
    lags, keys, start, onward = labels.lags[new], labels.keys[new], scratch.start, scratch.onward
    (rows, clocks), vehicles = lags.shape, len(lags) - 1
    for row in range(rows):
        start[row] = NO_LAG
        for mover in range(count):
            k = scratch.movers[mover]
            head = rules.options[labels.choices[new, k], HEAD]
            start[row] = max(start[row], lags[row, rules.area[keys[k]]], lags[row, head])
    if start[vehicles] > most:
        return False
    for clock in range(clocks):
        onward[clock] = NO_LAG
    for mover in range(count):
        k = scratch.movers[mover]
        if keys[k] & 1:
            if start[k] > 0:
                return False  # It would have to wait for something that waits for it.
            for clock in range(clocks):
                onward[clock] = max(onward[clock], lags[k, clock])
    for mover in range(count):
        onward[rules.area[keys[scratch.movers[mover]]]] = 0
    for mover in range(count):
        k = scratch.movers[mover]
        option = rules.options[labels.choices[new, k]]
        if keys[vehicles] & option[TASKS]:
            return False
        keys[k], keys[vehicles] = option[NODE], keys[vehicles] | option[TASKS]
        onward[option[HEAD]] = option[SPAN]
        if option[FINISHES]:
            onward[clocks - vehicles + k] = option[SPAN]
    for row in range(rows):
        for clock in range(clocks if start[row] > NO_LAG else 0):
            if onward[clock] > NO_LAG:
                if start[row] + onward[clock] >= -NO_LAG:
                    return False
                lags[row, clock] = max(lags[row, clock], start[row] + onward[clock])
    for mover in range(count):
        k = scratch.movers[mover]
        span = rules.options[labels.choices[new, k], SPAN]
        for clock in range(clocks):
            tied = keys[k] & 1 and onward[clock] > NO_LAG
            lags[k, clock] = onward[clock] - span if tied else NO_LAG
    return True


@kernel_step
def look_ahead(rules: Rules, labels: Labels, scratch: Scratch, new: int) -> bool:
    """Raise the clocks to what the next events will ask anyway. False if those must fail.

    A vehicle leaves no sooner than an area ahead frees, and a free area is entered no sooner than
    one behind it can be left. Labels that differ only in what no longer matters so become equal.
    """
    lags, start, rider = labels.lags[new], scratch.start, scratch.rider
    (rows, clocks), areas = lags.shape, len(rules.ahead)
    for area in range(areas):
        rider[area] = -1
    for k in range(rows - 1):
        rider[rules.area[labels.keys[new, k]]] = k
    for _ in range(rows):
        raised = False
        for area in range(areas - 1, -1, -1):
            k = rider[area]
            near = rules.ahead[area] if k >= 0 else rules.behind[area]
            for row in range(rows if near[0] else 0):
                start[row] = -NO_LAG
                for other in range(1, near[0] + 1):
                    start[row] = min(start[row], lags[row, near[other]])
                if start[row] <= lags[row, area]:
                    continue
                raised = True
                if k < 0 or labels.keys[new, k] & 1 == 0:
                    lags[row, area] = start[row]
                    continue
                if row == k:
                    return False
                for clock in range(clocks):
                    if lags[k, clock] > NO_LAG:
                        lag = min(start[row] + lags[k, clock], -NO_LAG - 1)
                        lags[row, clock] = max(lags[row, clock], lag)
        if not raised:
            break
    return True


@kernel_step
def bound_of(rules: Rules, labels: Labels, label: int) -> tuple[float, int]:
    """A bound on the sum of completion times, and how many are busy. With none it is that sum."""
    keys, vehicles, last = labels.keys[label], labels.keys.shape[1] - 1, len(rules.paid) - 1
    times, areas = labels.lags[label, vehicles], rules.paid.shape[1]
    alone, priced, busy = 0.0, 0.0, 0
    for area in range(areas):
        priced += rules.paid[min(times[area], last), area] - rules.paid[last, area]
    for k in range(vehicles):
        node, area = keys[k], rules.area[keys[k]]
        tick = min(times[area], last)
        time = times[area] if rules.busy[node] else times[areas + k]
        alone += time + rules.alone[node]
        priced += time + rules.priced[tick, node] - rules.paid[tick, area]
        busy += rules.busy[node]
    for task in range(len(rules.prizes)):
        if not keys[vehicles] >> task & 1:
            priced += rules.prizes[task]
            alone = alone if busy else math.inf
    return max(alone, priced) if busy else alone, busy


@kernel_step
def dominates(one: Any, other: Any, busy: int) -> bool:
    """Whether all that can follow `other` can follow `one`, shifted in time, at no higher cost."""
    vehicles = len(one) - 1
    areas, shift = one.shape[1] - vehicles, NO_LAG
    for area in range(areas):
        shift = max(shift, whole(one[vehicles, area]) - other[vehicles, area])
    loss = busy * shift
    for clock in range(areas, areas + vehicles):
        later = whole(one[vehicles, clock]) - other[vehicles, clock]
        for row in range(vehicles):
            if one[row, clock] > NO_LAG:
                if other[row, clock] == NO_LAG:
                    return False
                later = max(later, shift + one[row, clock] - other[row, clock])
        loss += later
    for row in range(vehicles if loss <= 0 else 0):
        for area in range(areas):
            if one[row, area] > other[row, area]:
                return False
    return bool(loss <= 0)
