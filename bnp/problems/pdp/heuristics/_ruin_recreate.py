"""Ruin and recreate by string removals, after Christiaens and Vanden Berghe (2020).

While the plan leaves tasks out, a change is kept if it leaves out fewer, or such as were seldom
left out before. Once it serves all, changes are judged by simulated annealing.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp.parts import Ints, kernel, kernel_step, random_below, random_fraction
from bnp.problems.pdp.heuristics._tours import (
    Tours,
    cheapest_insertion,
    insert,
    refresh,
    total_cost,
)
from pricing.pdp import Network

_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_SPLIT = 0.5
_BLINK = 0.01
_FRESH_ROUTE = 0.05
"""How often the first task opens a route. Where that pays only with company, greed never would."""


class Memory(NamedTuple):
    neighbours: NDArray[np.int32]
    """For each place, the stops from near to far."""
    priorities: NDArray[np.float64]
    """Each row is an order in which to insert tasks. Row 0 is drawn afresh."""
    kept: Ints
    """The links before the current step, and in `best` those of the best complete plan."""
    best: Ints
    best_cost: NDArray[np.float64]
    absences: Ints
    touched: NDArray[np.bool_]
    loose: Ints
    """The tasks to insert."""
    random: Any


@kernel
def improve(
    network: Network,
    tours: Tours,
    memory: Memory,
    steps: int,
    temperature: float,
    fleet: int,
    stop_flag: Any,
) -> int:
    """Take so many steps with at most `fleet` routes, and return how many tasks are left out.

    It returns early once an incomplete plan has become complete.
    """
    cost, missing = total_cost(tours), _gather(tours, memory)
    for _ in range(steps):
        if stop_flag[0]:
            break
        absent = _absences(tours, memory)
        _copy(tours.following, memory.kept)
        _ruin(network, tours, memory)
        loose = _gather(tours, memory)
        _sort(memory, loose)
        ceiling = (
            math.inf
            if missing
            else cost - temperature * math.log(1 - random_fraction(memory.random))
        )
        left_out = _recreate(network, tours, memory, loose, fleet, ceiling, stop_flag)
        if left_out < missing or left_out == 0 or (missing and _absences(tours, memory) < absent):
            cost, repaired, missing = total_cost(tours), missing > 0 and left_out == 0, left_out
            if missing == 0 and cost < memory.best_cost[0]:
                memory.best_cost[0] = cost
                _copy(tours.following, memory.best)
            if repaired:
                break
        else:
            _undo(network, tours, memory, loose)
        for task in range(network.tasks if missing else 0):
            memory.absences[task] += tours.route[task] < 0
    return missing


@kernel_step
def _ruin(network: Network, tours: Tours, memory: Memory) -> None:
    """Take a string of stops, with their tasks, out of each of a few routes near a random stop."""
    routes = stops = 0
    for route in range(len(tours.size)):
        memory.touched[route] = False
        routes += tours.size[route] > 0
        stops += tours.size[route]
    if routes == 0:
        return
    longest = min(_LONGEST_STRING, stops / routes)
    strings = int(1 + random_fraction(memory.random) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    seed = random_below(memory.random, 2 * network.tasks)
    for near in memory.neighbours[network.place[seed]]:
        route = tours.route[near % network.tasks]
        if route >= 0 and not memory.touched[route]:
            memory.touched[route] = True
            _cut_string(network, tours, route, near, longest, memory.random)
            strings -= 1
            if strings == 0:
                break


@kernel_step
def _cut_string(
    network: Network, tours: Tours, route: int, around: int, longest: float, random: Any
) -> None:
    """Half of the strings spare a piece in their middle."""
    depot, size, following = 2 * network.tasks, tours.size[route], tours.following
    length = min(size, 1 + int(random_fraction(random) * min(size, longest) + 0.5))
    spared = (
        1 + random_below(random, size - length)
        if 1 < length < size and random_fraction(random) < _SPLIT
        else 0
    )
    position, stop = 0, following[depot + 1 + route]
    while stop != around:
        position, stop = position + 1, following[stop]
    lowest, highest = max(0, position - length - spared + 1), min(position, size - length - spared)
    start = lowest + random_below(random, highest - lowest + 1)
    gap = start + 1 + random_below(random, max(1, length - 1))
    stop = following[depot + 1 + route]
    for position in range(start + length + spared):
        if position >= start and not gap <= position < gap + spared:
            tours.route[stop % network.tasks] = -1
        stop = following[stop]
    last = depot + 1 + route
    while following[last] != depot:
        if tours.route[following[last] % network.tasks] < 0:
            following[last] = following[following[last]]
        else:
            last = following[last]
    if not refresh(network, tours, route):
        # The removed stops were a shortcut that the others depend on.
        for position in range(tours.size[route]):
            tours.route[tours.order[position] % network.tasks] = -1
        following[depot + 1 + route] = depot
        refresh(network, tours, route)


@kernel_step
def _recreate(
    network: Network,
    tours: Tours,
    memory: Memory,
    loose: int,
    fleet: int,
    ceiling: float,
    stop_flag: Any,
) -> int:
    """Insert each loose task where it is cheapest, and return how many fit nowhere.

    Under a finite `ceiling` it gives up at the first such task, or once the cost reaches that.
    """
    left_out, cost = 0, total_cost(tours)
    for index in range(loose):
        if stop_flag[0]:
            return left_out + loose - index
        task, used, spare = memory.loose[index], 0, -1
        best, chosen, after_first, after_second = ceiling - cost, -1, -1, -1
        for route in range(len(tours.size)):
            used += tours.size[route] > 0
            spare = route if spare < 0 and tours.size[route] == 0 else spare
        spare = spare if used < fleet else -1
        fresh = index == 0 and spare >= 0 and random_fraction(memory.random) < _FRESH_ROUTE
        for route in range(len(tours.size)):
            if route == spare or (tours.size[route] and not fresh):
                blink = _BLINK if tours.size[route] else 0.0
                added, first, second = cheapest_insertion(
                    network, tours, task, route, best, blink, memory.random
                )
                if first >= 0:
                    best, chosen, after_first, after_second = added, route, first, second
        if chosen >= 0:
            insert(network, tours, task, chosen, after_first, after_second)
            memory.touched[chosen] = True
            cost += best
        elif ceiling < math.inf:
            return loose - index
        else:
            left_out += 1
    return left_out


@kernel_step
def _undo(network: Network, tours: Tours, memory: Memory, loose: int) -> None:
    for index in range(loose):
        tours.route[memory.loose[index]] = -1
    _copy(memory.kept, tours.following)
    for route in range(len(tours.size)):
        if memory.touched[route]:
            refresh(network, tours, route)


@kernel_step
def _sort(memory: Memory, count: int) -> None:
    """Put the loose tasks in a random order, or in one of the others."""
    row = max(0, random_below(memory.random, len(memory.priorities) + 3) - 3)
    loose, priority = memory.loose, memory.priorities[row]
    for index in range(count):
        task, at = loose[index], index
        if row == 0:
            priority[task] = random_fraction(memory.random)
        while at and priority[loose[at - 1]] > priority[task]:
            loose[at] = loose[at - 1]
            at -= 1
        loose[at] = task


@kernel_step
def _gather(tours: Tours, memory: Memory) -> int:
    count = 0
    for task in range(len(tours.route)):
        if tours.route[task] < 0:
            memory.loose[count] = task
            count += 1
    return count


@kernel_step
def _absences(tours: Tours, memory: Memory) -> int:
    total = 0
    for task in range(len(tours.route)):
        total += memory.absences[task] if tours.route[task] < 0 else 0
    return total


@kernel_step
def _copy(source: Ints, target: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]
