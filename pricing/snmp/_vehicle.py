"""A service under construction, with cheap changes and undo: what the heuristic pricers work on.

Rides that must go together enter and leave as one, so the service always obeys the decisions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel_step
from pricing.snmp._subproblem import Rides, ServiceSubproblem


class Data(NamedTuple):
    rides: Rides
    usable: NDArray[np.bool_]
    """For each ride: whether it has a profit, or must go together with another."""
    profit: Floats
    stop_cost: Floats
    lap_cost: Floats
    capacity: int
    copies: Ints
    once: NDArray[np.bool_]
    linked: Ints
    """For each ride: the next in the ring of those that must go together. Mostly itself."""
    parted: NDArray[np.bool_]
    """For each ride: whether it stands in `apart`."""
    apart: Ints


class Vehicle(NamedTuple):
    taken: Ints
    """For each ride, how many times."""
    served: Ints
    load: Ints
    stops: Ints
    boardings: Ints
    """For each lap."""
    journal: Ints
    """Its length, then each change in turn: ride + 1 when added, -(ride + 1) when removed."""
    value: Floats
    """One number: the profits less the stops."""


def search_data(sub: ServiceSubproblem) -> Data:
    linked = np.arange(len(sub.profit))
    first_of: dict[int, int] = {}
    for ride in np.flatnonzero(sub._group >= 0).tolist():
        first = first_of.setdefault(int(sub._group[ride]), ride)
        linked[ride], linked[first] = linked[first], ride
    parted = np.zeros(len(linked), dtype=np.bool_)
    parted[sub._apart] = True
    return Data(
        rides=sub.rides,
        usable=(sub._most > 0) & ((sub.profit > 0) | (sub._group >= 0)),
        profit=sub.profit,
        stop_cost=sub.stop_cost,
        lap_cost=sub.lap_cost,
        capacity=sub.capacity,
        copies=sub._most,
        once=sub.once,
        linked=linked,
        parted=parted,
        apart=sub._apart,
    )


def empty_vehicle(sub: ServiceSubproblem) -> Vehicle:
    rides, positions = len(sub.profit), len(sub.stop_cost)
    changes = 4 * int(sub._most.sum()) + 3
    sizes = (rides, len(sub.once), positions, positions, len(sub.lap_cost), changes)
    return Vehicle._make([*(np.zeros(size, dtype=np.int64) for size in sizes), np.zeros(1)])


@kernel_step
def insert(data: Data, vehicle: Vehicle, ride: int) -> bool:
    """Add a ride that fits, and all that go with it; or nothing."""
    length, other = vehicle.journal[0], data.linked[ride]
    change(data, vehicle, ride + 1)
    while other != ride:
        if not fits(data, vehicle, other):
            undo(data, vehicle, length)
            return False
        change(data, vehicle, other + 1)
        other = data.linked[other]
    return True


@kernel_step
def remove(data: Data, vehicle: Vehicle, ride: int) -> None:
    other = ride
    while True:
        change(data, vehicle, -other - 1)
        other = data.linked[other]
        if other == ride:
            return


@kernel_step
def fits(data: Data, vehicle: Vehicle, ride: int) -> bool:
    request = data.rides.request[ride]
    if not data.usable[ride] or vehicle.taken[ride] >= data.copies[ride]:
        return False
    if data.once[request] and vehicle.served[request]:
        return False
    room = data.capacity - data.rides.load[ride]
    for position in range(np.uint64(data.rides.board[ride]), np.uint64(data.rides.leave[ride])):
        if vehicle.load[position] > room:
            return False
    for pair in range(len(data.apart) if data.parted[ride] else 0):
        for side in range(2):
            if data.apart[pair, side] == ride and vehicle.taken[data.apart[pair, 1 - side]]:
                return False
    return True


@kernel_step
def gain_of(data: Data, vehicle: Vehicle, ride: int) -> float:
    gain = data.profit[ride]
    for position in (data.rides.board[ride], data.rides.leave[ride]):
        if vehicle.stops[position] == 0:
            gain -= data.stop_cost[position]
    return gain


@kernel_step
def value_of(data: Data, vehicle: Vehicle) -> float:
    for lap in range(len(data.lap_cost) - 1, -1, -1):
        if vehicle.boardings[lap]:
            return vehicle.value[0] - data.lap_cost[lap]
    return 0.0


@kernel_step
def change(data: Data, vehicle: Vehicle, entry: int) -> None:
    _apply(data, vehicle, entry)
    vehicle.journal[0] += 1
    vehicle.journal[vehicle.journal[0]] = entry


@kernel_step
def undo(data: Data, vehicle: Vehicle, length: int) -> None:
    while vehicle.journal[0] > length:
        _apply(data, vehicle, -vehicle.journal[vehicle.journal[0]])
        vehicle.journal[0] -= 1


@kernel_step
def _apply(data: Data, vehicle: Vehicle, entry: int) -> None:
    rides, ride, sign = data.rides, abs(entry) - 1, 1 if entry > 0 else -1
    if sign > 0:
        vehicle.value[0] += gain_of(data, vehicle, ride)
    vehicle.taken[ride] += sign
    vehicle.served[rides.request[ride]] += sign
    vehicle.boardings[rides.lap[ride]] += sign
    vehicle.stops[rides.board[ride]] += sign
    vehicle.stops[rides.leave[ride]] += sign
    load = sign * rides.load[ride]
    for position in range(np.uint64(rides.board[ride]), np.uint64(rides.leave[ride])):
        vehicle.load[position] += load
    if sign < 0:
        vehicle.value[0] -= gain_of(data, vehicle, ride)
