"""Ruin-and-recreate under simulated annealing: the kernel.

A stop only goes away when all its requests do. So a step empties a few stops that have a station or
a vehicle in common, and puts each request back where it adds least. A request that fits nowhere
stays out at a penalty, which lets the search work its way into a tight fleet.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from bnp.parts import Floats, Ints, kernel, kernel_step, random_below, random_fraction
from bnp.problems.snmp.heuristics._seating import (
    Counts,
    Riders,
    Seating,
    added_cost,
    fits,
    idle_fleet,
    lift,
    put,
    remember,
)

_PROGRESS = 1e-9


class Data(NamedTuple):
    riders: Riders
    lap_cost: Floats
    vehicle_cost: float
    penalty: float
    station_starts: Ints
    station_requests: Ints
    """The requests that board or leave at each station, from `station_starts[station]` on."""


class Plan(NamedTuple):
    seating: Seating
    """Its cost includes vehicles, laps and penalties."""
    boardings: Counts
    """By vehicle and lap."""
    last_lap: Ints
    """For each vehicle, or -1 if it is empty."""
    removed: Ints
    """Rows of (request, vehicle, boarding position): what this step took out, and from where."""
    numbers: Ints
    """How many requests this step took out, and how many are out."""


_REMOVED, _OUT = range(2)


def empty_plan(data: Data, fleet: int, rng: np.random.Generator) -> Plan:
    count = len(data.riders.load)
    seating = idle_fleet(data.riders, fleet, rng)
    seating.cost[0] = count * data.penalty
    return Plan(
        seating=seating,
        boardings=np.zeros((fleet, len(data.lap_cost)), dtype=np.int32),
        last_lap=np.full(fleet, -1, dtype=np.int64),
        removed=np.zeros((count, 3), dtype=np.int64),
        numbers=np.array([0, count]),
    )


@kernel
def anneal(
    data: Data, plan: Plan, best: Ints, steps: int, hot: float, cold: float, good: float, stop: Any
) -> float:
    """Start from the places in `best`, and leave the best plan in it.

    Return its cost, or infinity if no plan served all requests. A cost of `good` ends the search.
    """
    seating = plan.seating
    for request in range(len(best)):
        if best[request, 0] >= 0:
            _put(data, plan, request, best[request, 0], best[request, 1])
    for request in range(len(best)):
        if seating.place[request, 0] < 0:
            _insert(data, plan, request, stop[0] != 0)
    least = np.inf
    for step in range(steps + 1):
        if plan.numbers[_OUT] == 0 and seating.cost[0] < least - _PROGRESS:
            least = seating.cost[0]
            remember(seating, best)
        if stop[0] or step == steps or least <= good + _PROGRESS:
            break
        temperature = hot * (cold / hot) ** (step / steps)
        acceptable = seating.cost[0] - temperature * np.log(1 - random_fraction(seating.random))
        _ruin(data, plan)
        if not _recreate(data, plan, acceptable):
            _restore(data, plan)
    return least


@kernel_step
def _ruin(data: Data, plan: Plan) -> None:
    riders, place, random = data.riders, plan.seating.place, plan.seating.random
    plan.numbers[_REMOVED] = 0
    request = random_below(random, len(place))
    if plan.numbers[_OUT]:
        for other in range(len(place)):
            if place[other, 0] < 0:
                _take_out(data, plan, other)
        if random_fraction(random) < 0.5:
            request = plan.removed[random_below(random, plan.numbers[_REMOVED]), 0]
    end_of_ride = riders.first[request, 0] + random_below(random, 2) * riders.length[request]
    station = end_of_ride % riders.stations
    start, end = data.station_starts[station], data.station_starts[station + 1]
    further_stops = random_below(random, 3)
    for _ in range(1 + random_below(random, 4)):
        request = data.station_requests[start + random_below(random, end - start)]
        vehicle, position = place[request, 0], place[request, 1]
        if vehicle < 0:
            continue
        if position % riders.stations != station:
            position += riders.length[request]
        _empty_stop(data, plan, vehicle, position)
        for _ in range(random_below(random, further_stops + 1)):
            _empty_stop(data, plan, vehicle, _some_stop(riders, plan.seating, vehicle, position))


@kernel_step
def _some_stop(riders: Riders, seating: Seating, vehicle: int, near: int) -> int:
    """One of the vehicle's stops within a lap of `near`, drawn uniformly; else `near`."""
    first = max(0, near - riders.stations)
    end, count = min(len(riders.stop_cost), near + riders.stations + 1), 0
    for position in range(first, end):
        count += seating.stops[vehicle, position] > 0
    skip = random_below(seating.random, count)
    for position in range(first, end):
        skip -= seating.stops[vehicle, position] > 0
        if skip < 0:
            return position
    return near


@kernel_step
def _empty_stop(data: Data, plan: Plan, vehicle: int, position: int) -> None:
    station, place = position % data.riders.stations, plan.seating.place
    for entry in range(data.station_starts[station], data.station_starts[station + 1]):
        request = data.station_requests[entry]
        if place[request, 0] == vehicle:
            board = place[request, 1]
            if board == position or board + data.riders.length[request] == position:
                _take_out(data, plan, request)


@kernel_step
def _take_out(data: Data, plan: Plan, request: int) -> None:
    row, place = plan.numbers[_REMOVED], plan.seating.place
    plan.removed[row, 0] = request
    plan.removed[row, 1], plan.removed[row, 2] = place[request, 0], place[request, 1]
    plan.numbers[_REMOVED] += 1
    _lift(data, plan, request)


@kernel_step
def _recreate(data: Data, plan: Plan, acceptable: float) -> bool:
    """Put the removed requests back in random order. Give up once the cost is past `acceptable`."""
    removed = plan.removed
    for left in range(plan.numbers[_REMOVED], 0, -1):
        row = random_below(plan.seating.random, left)
        for field in range(3):
            removed[row, field], removed[left - 1, field] = (
                removed[left - 1, field],
                removed[row, field],
            )
        _insert(data, plan, removed[left - 1, 0], False)
        if plan.seating.cost[0] - (left - 1) * data.penalty > acceptable:
            return False
    return True


@kernel_step
def _restore(data: Data, plan: Plan) -> None:
    for row in range(plan.numbers[_REMOVED]):
        _lift(data, plan, plan.removed[row, 0])
    for row in range(plan.numbers[_REMOVED]):
        if plan.removed[row, 1] >= 0:
            _put(data, plan, plan.removed[row, 0], plan.removed[row, 1], plan.removed[row, 2])


@kernel_step
def _insert(data: Data, plan: Plan, request: int, hurried: bool) -> None:
    """Put a request where it adds least, ties at random. When `hurried`, try few vehicles."""
    riders, seating = data.riders, plan.seating
    best, best_vehicle, best_board, ties = np.inf, -1, 0, 0
    numbered, seen_empty = seating.numbered[0], False
    first, last = riders.first[request, 0], riders.last[request, 0]
    first_lap, fleet = first // riders.stations, len(plan.last_lap)
    for vehicle in range(max(0, numbered - 8) if hurried else 0, min(numbered + 1, fleet)):
        if plan.last_lap[vehicle] < 0:
            if seen_empty:
                continue
            seen_empty = True
        board, lap = first - riders.stations, first_lap - 1
        while board < last:
            board, lap = board + riders.stations, lap + 1
            added = added_cost(riders, seating, request, vehicle, board)
            added += _closing_cost(data, plan, vehicle, lap)
            leave = board + riders.length[request]
            shared = seating.stops[vehicle, board] + seating.stops[vehicle, leave]
            if plan.last_lap[vehicle] >= 0 and shared == 0:
                # At equal cost, a vehicle of its own leaves room for others.
                added += 10 * _PROGRESS
            if added > best + _PROGRESS or not fits(riders, seating, request, vehicle, board):
                continue
            ties = 1 if added < best - _PROGRESS else ties + 1
            if ties == 1 or random_below(seating.random, ties) == 0:
                best, best_vehicle, best_board = added, vehicle, board
    if best_vehicle >= 0:
        _put(data, plan, request, best_vehicle, best_board)


@kernel_step
def _closing_cost(data: Data, plan: Plan, vehicle: int, lap: int) -> float:
    """What a boarding in this lap adds to the cost of the vehicle and of its last lap."""
    last = plan.last_lap[vehicle]
    if lap <= last:
        return 0.0
    return float(data.lap_cost[lap] + (data.vehicle_cost if last < 0 else -data.lap_cost[last]))


@kernel_step
def _put(data: Data, plan: Plan, request: int, vehicle: int, board: int) -> None:
    lap = board // data.riders.stations
    put(data.riders, plan.seating, request, vehicle, board)
    plan.seating.cost[0] += _closing_cost(data, plan, vehicle, lap) - data.penalty
    plan.last_lap[vehicle] = max(plan.last_lap[vehicle], lap)
    plan.boardings[vehicle, lap] += 1
    plan.numbers[_OUT] -= 1


@kernel_step
def _lift(data: Data, plan: Plan, request: int) -> None:
    seating = plan.seating
    vehicle, lap = seating.place[request, 0], seating.place[request, 1] // data.riders.stations
    if vehicle < 0:
        return
    lift(data.riders, seating, request)
    plan.boardings[vehicle, lap] -= 1
    plan.numbers[_OUT] += 1
    while plan.last_lap[vehicle] >= 0 and plan.boardings[vehicle, plan.last_lap[vehicle]] == 0:
        plan.last_lap[vehicle] -= 1
    while seating.numbered[0] > 0 and plan.last_lap[seating.numbered[0] - 1] < 0:
        seating.numbered[0] -= 1
    seating.cost[0] -= _closing_cost(data, plan, vehicle, lap) - data.penalty
