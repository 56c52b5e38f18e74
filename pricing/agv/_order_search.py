"""Best-first search over the orders in which a few vehicles move."""

import heapq
from typing import Any

from pricing._kernel.arrays import Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing.agv._order_labels import (
    HEAD,
    Labels,
    Rules,
    Scratch,
    apply_event,
    bound_of,
    dominates,
    look_ahead,
)
from pricing.agv._subproblem import whole

_NOISE = 1e-6


@kernel_step
def _admit(labels: Labels, new: int, busy: int) -> bool:
    """Enter a label, unless one with its key dominates it. Those that it dominates leave."""
    keys, links, mask, cell = labels.keys, labels.links, len(labels.cells) - 1, 0
    for column in range(keys.shape[1]):
        cell = (cell ^ keys[new, column]) * 0x2545F4914F6CDD1D
        cell ^= cell >> 29
    cell, old = cell >> 8 & mask, -1
    while labels.cells[cell] and old < 0:
        old = labels.cells[cell] - 1
        for column in range(keys.shape[1]):
            if keys[labels.cells[cell] - 1, column] != keys[new, column]:
                old = -1
        if old < 0:
            cell = cell + 1 & mask
    links[new, 1], links[new, 2], previous = old, 0, new
    while old >= 0:
        if dominates(labels.lags[old], labels.lags[new], busy):
            return False
        old = links[old, 1]
    old = links[new, 1]
    while old >= 0:
        if dominates(labels.lags[new], labels.lags[old], busy):
            links[previous, 1], links[old, 2] = links[old, 1], 1
        else:
            previous = old
        old = links[old, 1]
    labels.cells[cell] = new + 1
    return True


@kernel_step
def _movers(rules: Rules, scratch: Scratch, event: int, vehicles: int) -> int:
    """Events are numbered by vehicle and then by cycle. Gives how many move in this one."""
    if event < vehicles:
        scratch.movers[0] = event
        return 1
    cycle = rules.cycles[event - vehicles]
    for place in range(cycle[0]):
        scratch.movers[place] = scratch.holder[cycle[1 + place]]
        if scratch.movers[place] < 0:
            return 0
    return int(cycle[0])


@kernel_step
def _next_choice(rules: Rules, keys: Ints, scratch: Scratch, count: int, chosen: Ints) -> bool:
    """Count on to the next options of the movers: into a free area, or that of the next mover."""
    mover = 0 if chosen[scratch.movers[count - 1]] >= 0 else count - 1
    while mover >= 0 and mover < count:
        k = scratch.movers[mover]
        wanted = scratch.movers[(mover + 1) % count] if count > 1 else -1
        option = max(chosen[k] + 1, rules.first[keys[k]])
        while option < rules.first[keys[k] + 1]:
            if scratch.holder[rules.options[option, HEAD]] == wanted:
                break
            option += 1
        found = option < rules.first[keys[k] + 1]
        chosen[k] = option if found else -1
        mover += -1 if found else 1
    return mover < 0


@kernel
def search(
    rules: Rules, labels: Labels, scratch: Scratch, size: int, most: int, stop_flag: Any
) -> tuple[int, float, int]:
    """Best first from the `size` labels given, for a plan of at most `most` ticks.

    Gives the best such plan's label or -1, a proved bound, and the number of labels.
    """
    vehicles, clocks = labels.keys.shape[1] - 1, labels.lags.shape[2]
    chosen, best = scratch.chosen, -1
    heap = [(bound_of(rules, labels, whole(label))[0], label) for label in range(size)]
    heapq.heapify(heap)
    while heap and heap[0][0] <= most + _NOISE:
        bound, label = heapq.heappop(heap)
        if labels.links[label, 2]:
            continue
        if bound_of(rules, labels, label)[1] == 0:
            return label, bound, size
        for clock in range(clocks):
            scratch.holder[clock] = -1
        for k in range(vehicles):
            scratch.holder[rules.area[labels.keys[label, k]]], chosen[k] = k, -1
        for event in range(vehicles + len(rules.cycles)):
            count = _movers(rules, scratch, event, vehicles)
            while count and _next_choice(rules, labels.keys[label], scratch, count, chosen):
                if size == len(labels.keys) or stop_flag[0]:
                    return best, bound, size
                _copy(labels, label, size, chosen)
                fits = apply_event(rules, labels, scratch, size, count, most)
                if fits and look_ahead(rules, labels, scratch, size):
                    value, busy = bound_of(rules, labels, size)
                    if value <= most + _NOISE and _admit(labels, size, busy):
                        if not busy:
                            best, most = size, int(value) - 1
                        heapq.heappush(heap, (value, size))
                        size += 1
    return best, most + 1.0, size


@kernel_step
def _copy(labels: Labels, parent: int, new: int, chosen: Ints) -> None:
    labels.links[new, 0] = parent
    for row in range(labels.lags.shape[1]):
        labels.keys[new, row] = labels.keys[parent, row]
        for clock in range(labels.lags.shape[2]):
            labels.lags[new, row, clock] = labels.lags[parent, row, clock]
    for k in range(len(chosen)):
        labels.choices[new, k] = chosen[k]
