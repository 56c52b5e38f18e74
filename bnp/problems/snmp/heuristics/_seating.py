"""Riders on vehicles, for kernels that insert and remove them one at a time.

Each vehicle may offer a rider chances of its own, and may start with loads and stops that never
move. So the same steps serve a static instance and a fleet that is already under way.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp.parts import Floats, Ints, kernel_step, random_below, random_state
from bnp.problems.snmp._circuit import Circuit

Counts = NDArray[np.int32]

PROGRESS = 1e-7
"""Costs that are closer than this are equal."""


class Riders(NamedTuple):
    stations: int
    capacity: int
    first: Ints
    """By rider and vehicle: the first position at which it may board. One column stands for all."""
    last: Ints
    """Likewise. It may board once a lap from `first` on, up to here."""
    length: Ints
    load: Ints
    waiting_cost: Floats
    """For each rider and lap."""
    stop_cost: Floats


class Seating(NamedTuple):
    place: Ints
    """Rows of (vehicle, boarding position), for each rider. The vehicle is -1 while it has none."""
    load: Counts
    """By vehicle and position, as is `stops`: how many riders board or leave there."""
    stops: Counts
    riders: Ints
    """For each vehicle. Only those with riders take more."""
    numbered: Ints
    """One number: no vehicle from this one on has riders."""
    cost: Floats
    """One number: stops and waiting. Waiting counts from position 0, which adds a constant."""
    random: NDArray[np.uint64]


def empty_seating(count: int, load: Counts, stops: Counts, running: bool, random: Any) -> Seating:
    """`count` riders without a place. If `running`, all vehicles take riders from the start."""
    return Seating(
        place=np.full((count, 2), -1, dtype=np.int64),
        load=load,
        stops=stops,
        riders=np.full(len(load), int(running), dtype=np.int64),
        numbered=np.array([len(load) * running], dtype=np.int64),
        cost=np.zeros(1),
        random=random,
    )


def riders_of(circuit: Circuit) -> Riders:
    """The requests of an instance. Every vehicle offers them the same chances."""
    return Riders(
        stations=circuit.stations,
        capacity=circuit.capacity,
        first=(circuit.origin + circuit.first_lap * circuit.stations).reshape(-1, 1),
        last=(circuit.origin + circuit.last_lap * circuit.stations).reshape(-1, 1),
        length=circuit.length,
        load=circuit.load,
        waiting_cost=circuit.waiting_cost,
        stop_cost=circuit.stop_cost,
    )


def idle_fleet(riders: Riders, vehicles: int, rng: np.random.Generator) -> Seating:
    load, stops = np.zeros((2, vehicles, len(riders.stop_cost)), dtype=np.int32)
    return empty_seating(len(riders.load), load, stops, False, random_state(rng))


@kernel_step
def chances(riders: Riders, rider: int, vehicle: int) -> tuple[int, int]:
    """The start and end of the range of boarding positions."""
    column = min(vehicle, riders.first.shape[1] - 1)
    return riders.first[rider, column], riders.last[rider, column] + 1


@kernel_step
def fits(riders: Riders, seating: Seating, rider: int, vehicle: int, board: int) -> bool:
    room = riders.capacity - riders.load[rider]
    for position in range(np.uint64(board), np.uint64(board + riders.length[rider])):
        if seating.load[vehicle, position] > room:
            return False
    return True


@kernel_step
def added_cost(riders: Riders, seating: Seating, rider: int, vehicle: int, board: int) -> float:
    leave = board + riders.length[rider]
    added = riders.waiting_cost[rider] * board / riders.stations
    added += riders.stop_cost[board] * (seating.stops[vehicle, board] == 0)
    return added + riders.stop_cost[leave] * (seating.stops[vehicle, leave] == 0)


@kernel_step
def cheapest_place(riders: Riders, seating: Seating, rider: int) -> tuple[int, int]:
    """Where it adds least, ties at random. The vehicle is -1 if it fits nowhere."""
    least, best_vehicle, best_board, ties = np.inf, -1, -1, 0
    for vehicle in range(seating.numbered[0]):
        if seating.riders[vehicle] == 0:
            continue
        start, end = chances(riders, rider, vehicle)
        for board in range(start, end, riders.stations):
            added = added_cost(riders, seating, rider, vehicle, board)
            if added <= least + PROGRESS and fits(riders, seating, rider, vehicle, board):
                ties = 1 if added < least - PROGRESS else ties + 1
                if ties == 1 or random_below(seating.random, ties) == 0:
                    least, best_vehicle, best_board = added, vehicle, board
    return best_vehicle, best_board


@kernel_step
def put(riders: Riders, seating: Seating, rider: int, vehicle: int, board: int) -> None:
    seating.cost[0] += added_cost(riders, seating, rider, vehicle, board)
    seating.place[rider, 0], seating.place[rider, 1] = vehicle, board
    seating.numbered[0] = max(seating.numbered[0], vehicle + 1)
    _count(riders, seating, rider, 1)


@kernel_step
def lift(riders: Riders, seating: Seating, rider: int) -> None:
    vehicle, board = seating.place[rider, 0], seating.place[rider, 1]
    if vehicle >= 0:
        _count(riders, seating, rider, -1)
        seating.place[rider, 0] = -1
        seating.cost[0] -= added_cost(riders, seating, rider, vehicle, board)


@kernel_step
def move_to(riders: Riders, seating: Seating, places: Ints) -> None:
    """Give every rider its place in `places`."""
    place = seating.place
    for rider in range(len(places)):
        if place[rider, 0] != places[rider, 0] or place[rider, 1] != places[rider, 1]:
            lift(riders, seating, rider)
    for rider in range(len(places)):
        if place[rider, 0] < 0 and places[rider, 0] >= 0:
            put(riders, seating, rider, places[rider, 0], places[rider, 1])


@kernel_step
def remember(seating: Seating, places: Ints) -> None:
    for rider in range(len(places)):
        places[rider, 0], places[rider, 1] = seating.place[rider, 0], seating.place[rider, 1]


@kernel_step
def _count(riders: Riders, seating: Seating, rider: int, sign: int) -> None:
    vehicle, board = seating.place[rider, 0], seating.place[rider, 1]
    leave = board + riders.length[rider]
    seating.stops[vehicle, board] += sign
    seating.stops[vehicle, leave] += sign
    seating.riders[vehicle] += sign
    for position in range(np.uint64(board), np.uint64(leave)):
        seating.load[vehicle, position] += sign * riders.load[rider]
