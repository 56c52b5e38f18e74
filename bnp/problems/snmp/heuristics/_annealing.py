"""Ruin-and-recreate under simulated annealing: the kernel.

A stop only goes away when all its requests do. So a step empties a few stops that have a station or
a vehicle in common, and puts each request back where it adds least. A request that fits nowhere
stays out at a penalty, which lets the search work its way into a tight fleet.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp.parts import Floats, Ints, kernel, kernel_step, random_below, random_fraction, random_state

_PROGRESS = 1e-9


class Data(NamedTuple):
    stations: int
    capacity: int
    origin: Ints
    length: Ints
    load: Ints
    first_lap: Ints
    last_lap: Ints
    stop_cost: Floats
    waiting_cost: Floats
    lap_cost: Floats
    vehicle_cost: float
    penalty: float
    station_starts: Ints
    station_requests: Ints
    """The requests that board or leave at each station, from `station_starts[station]` on."""


class Plan(NamedTuple):
    vehicle: Ints
    """For each request, or -1 while it is out."""
    lap: Ints
    load: NDArray[np.int32]
    """By vehicle and position, as is `stops`: how many requests board or leave there."""
    stops: NDArray[np.int32]
    boardings: NDArray[np.int32]
    """By vehicle and lap."""
    last_lap: Ints
    """For each vehicle, or -1 if it is empty."""
    removed: Ints
    """Rows of (request, vehicle, lap): what this step took out, and from where."""
    numbers: Ints
    """How many requests this step took out, how many vehicles have a number, how many are out."""
    cost: Floats
    random: NDArray[np.uint64]


_REMOVED, _VEHICLES, _OUT = range(3)


def empty_plan(data: Data, fleet: int, rng: np.random.Generator) -> Plan:
    count, positions = len(data.origin), len(data.stop_cost)
    return Plan(
        vehicle=np.full(count, -1, dtype=np.int64),
        lap=np.zeros(count, dtype=np.int64),
        load=np.zeros((fleet, positions), dtype=np.int32),
        stops=np.zeros((fleet, positions), dtype=np.int32),
        boardings=np.zeros((fleet, len(data.lap_cost)), dtype=np.int32),
        last_lap=np.full(fleet, -1, dtype=np.int64),
        removed=np.zeros((count, 3), dtype=np.int64),
        numbers=np.array([0, 0, count]),
        cost=np.array([count * data.penalty]),
        random=random_state(rng),
    )


@kernel
def anneal(
    data: Data, plan: Plan, best: Ints, steps: int, hot: float, cold: float, good: float, stop: Any
) -> float:
    """Start from `best` (rows of vehicle and lap, -1 for out), and leave the best plan in it.

    Return its cost, or infinity if no plan served all requests. A cost of `good` ends the search.
    """
    count = len(data.origin)
    for request in range(count):
        if best[request, 0] >= 0:
            _put(data, plan, request, best[request, 0], best[request, 1])
    for request in range(count):
        if plan.vehicle[request] < 0:
            _insert(data, plan, request, stop[0] != 0)
    least = np.inf
    for step in range(steps + 1):
        if plan.numbers[_OUT] == 0 and plan.cost[0] < least - _PROGRESS:
            least = plan.cost[0]
            for request in range(count):
                best[request, 0], best[request, 1] = plan.vehicle[request], plan.lap[request]
        if stop[0] or step == steps or least <= good + _PROGRESS:
            break
        temperature = hot * (cold / hot) ** (step / steps)
        acceptable = plan.cost[0] - temperature * np.log(1 - random_fraction(plan.random))
        _ruin(data, plan)
        if not _recreate(data, plan, acceptable):
            _restore(data, plan)
    return least


@kernel_step
def _ruin(data: Data, plan: Plan) -> None:
    plan.numbers[_REMOVED] = 0
    request = random_below(plan.random, len(data.origin))
    if plan.numbers[_OUT]:
        for other in range(len(data.origin)):
            if plan.vehicle[other] < 0:
                _take_out(data, plan, other)
        if random_fraction(plan.random) < 0.5:
            request = plan.removed[random_below(plan.random, plan.numbers[_REMOVED]), 0]
    station = (
        data.origin[request] + random_below(plan.random, 2) * data.length[request]
    ) % data.stations
    start, end = data.station_starts[station], data.station_starts[station + 1]
    further_stops = random_below(plan.random, 3)
    for _ in range(1 + random_below(plan.random, 4)):
        request = data.station_requests[start + random_below(plan.random, end - start)]
        vehicle = plan.vehicle[request]
        if vehicle < 0:
            continue
        position = data.origin[request] + plan.lap[request] * data.stations
        if data.origin[request] != station:
            position += data.length[request]
        _empty_stop(data, plan, vehicle, position)
        for _ in range(random_below(plan.random, further_stops + 1)):
            _empty_stop(data, plan, vehicle, _some_stop(data, plan, vehicle, position))


@kernel_step
def _some_stop(data: Data, plan: Plan, vehicle: int, near: int) -> int:
    """One of the vehicle's stops within a lap of `near`, drawn uniformly; else `near`."""
    first, end = max(0, near - data.stations), min(len(data.stop_cost), near + data.stations + 1)
    count = 0
    for position in range(first, end):
        count += plan.stops[vehicle, position] > 0
    skip = random_below(plan.random, count)
    for position in range(first, end):
        skip -= plan.stops[vehicle, position] > 0
        if skip < 0:
            return position
    return near


@kernel_step
def _empty_stop(data: Data, plan: Plan, vehicle: int, position: int) -> None:
    station = position % data.stations
    for place in range(data.station_starts[station], data.station_starts[station + 1]):
        request = data.station_requests[place]
        if plan.vehicle[request] == vehicle:
            board = data.origin[request] + plan.lap[request] * data.stations
            if board == position or board + data.length[request] == position:
                _take_out(data, plan, request)


@kernel_step
def _take_out(data: Data, plan: Plan, request: int) -> None:
    row = plan.numbers[_REMOVED]
    plan.removed[row, 0], plan.removed[row, 1] = request, plan.vehicle[request]
    plan.removed[row, 2] = plan.lap[request]
    plan.numbers[_REMOVED] += 1
    _lift(data, plan, request)


@kernel_step
def _recreate(data: Data, plan: Plan, acceptable: float) -> bool:
    """Put the removed requests back in random order. Give up once the cost is past `acceptable`."""
    removed = plan.removed
    for left in range(plan.numbers[_REMOVED], 0, -1):
        row = random_below(plan.random, left)
        for field in range(3):
            removed[row, field], removed[left - 1, field] = (
                removed[left - 1, field],
                removed[row, field],
            )
        _insert(data, plan, removed[left - 1, 0], False)
        if plan.cost[0] - (left - 1) * data.penalty > acceptable:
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
    best, best_vehicle, best_lap, ties = np.inf, -1, 0, 0
    numbered, seen_empty = plan.numbers[_VEHICLES], False
    for vehicle in range(max(0, numbered - 8) if hurried else 0, min(numbered + 1, len(plan.load))):
        if plan.last_lap[vehicle] < 0:
            if seen_empty:
                continue
            seen_empty = True
        for lap in range(data.first_lap[request], data.last_lap[request] + 1):
            board = data.origin[request] + lap * data.stations
            leave = board + data.length[request]
            added = _added_cost(data, plan, request, vehicle, lap)
            if (
                plan.last_lap[vehicle] >= 0
                and plan.stops[vehicle, board] + plan.stops[vehicle, leave] == 0
            ):
                # At equal cost, a vehicle of its own leaves room for others.
                added += 10 * _PROGRESS
            if added > best + _PROGRESS or not _has_room(
                data, plan, request, vehicle, board, leave
            ):
                continue
            ties = 1 if added < best - _PROGRESS else ties + 1
            if ties == 1 or random_below(plan.random, ties) == 0:
                best, best_vehicle, best_lap = added, vehicle, lap
    if best_vehicle >= 0:
        _put(data, plan, request, best_vehicle, best_lap)


@kernel_step
def _has_room(data: Data, plan: Plan, request: int, vehicle: int, board: int, leave: int) -> bool:
    room = data.capacity - data.load[request]
    for position in range(np.uint64(board), np.uint64(leave)):
        if plan.load[vehicle, position] > room:
            return False
    return True


@kernel_step
def _added_cost(data: Data, plan: Plan, request: int, vehicle: int, lap: int) -> float:
    board = data.origin[request] + lap * data.stations
    leave, last = board + data.length[request], plan.last_lap[vehicle]
    added = lap * data.waiting_cost[request]
    added += data.stop_cost[board] * (plan.stops[vehicle, board] == 0)
    added += data.stop_cost[leave] * (plan.stops[vehicle, leave] == 0)
    if lap > last:
        added += data.lap_cost[lap] + (data.vehicle_cost if last < 0 else -data.lap_cost[last])
    return added


@kernel_step
def _put(data: Data, plan: Plan, request: int, vehicle: int, lap: int) -> None:
    plan.cost[0] += _added_cost(data, plan, request, vehicle, lap) - data.penalty
    plan.vehicle[request], plan.lap[request] = vehicle, lap
    plan.last_lap[vehicle] = max(plan.last_lap[vehicle], lap)
    plan.numbers[_VEHICLES] = max(plan.numbers[_VEHICLES], vehicle + 1)
    _count(data, plan, request, 1)


@kernel_step
def _lift(data: Data, plan: Plan, request: int) -> None:
    vehicle, lap = plan.vehicle[request], plan.lap[request]
    if vehicle < 0:
        return
    _count(data, plan, request, -1)
    plan.vehicle[request] = -1
    while plan.last_lap[vehicle] >= 0 and plan.boardings[vehicle, plan.last_lap[vehicle]] == 0:
        plan.last_lap[vehicle] -= 1
    while plan.numbers[_VEHICLES] > 0 and plan.last_lap[plan.numbers[_VEHICLES] - 1] < 0:
        plan.numbers[_VEHICLES] -= 1
    plan.cost[0] -= _added_cost(data, plan, request, vehicle, lap) - data.penalty


@kernel_step
def _count(data: Data, plan: Plan, request: int, sign: int) -> None:
    vehicle, lap = plan.vehicle[request], plan.lap[request]
    board = data.origin[request] + lap * data.stations
    leave, load = board + data.length[request], sign * data.load[request]
    plan.stops[vehicle, board] += sign
    plan.stops[vehicle, leave] += sign
    plan.boardings[vehicle, lap] += sign
    plan.numbers[_OUT] -= sign
    for position in range(np.uint64(board), np.uint64(leave)):
        plan.load[vehicle, position] += load
