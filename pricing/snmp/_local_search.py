"""Heuristic pricing by annealing from the services in the master's solution.

Those have a reduced cost of zero, so a small change for the better makes an improving column, and
columns found from different starts combine well. A step opens or closes a stop, or pushes a ride in
at the cost of others, and then fills the vehicle with the rides that its stops allow.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from pricing._budget import Budget
from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing._kernel.random_numbers import random_below, random_fraction, random_state
from pricing._protocol import Priced
from pricing.snmp._subproblem import Rides, ServiceSubproblem
from pricing.snmp._vehicle import (
    Data,
    Vehicle,
    change,
    empty_vehicle,
    fits,
    gain_of,
    insert,
    remove,
    search_data,
    undo,
    value_of,
)

_TEMPERATURE = 0.2
"""In mean profits of a ride."""
_FRESH_STARTS = 3


class _Search(NamedTuple):
    starts: Ints
    at_position: Ints
    """The usable rides that board or leave at each position, from `starts[position]` on."""
    next_lap: Ints
    """For each ride: its request's ride one lap later, or -1."""
    may_shift: bool
    stops: Ints
    """Scratch: the positions at which the vehicle stops."""
    waiting: Ints
    """Scratch: rides that could fill the vehicle, with their `scores`."""
    scores: Floats
    random: Any


def price_by_local_search(sub: ServiceSubproblem, budget: Budget, steps: int) -> Priced:
    """A heuristic: it never gives a bound. It takes `steps` from each start."""
    kept = np.flatnonzero(sub._most)
    if 2 * len(kept) < len(sub.copies):
        found = price_by_local_search(_restricted(sub, kept), budget, steps).candidates
        return Priced([kept[list(service)].tolist() for service in found])
    data = search_data(sub)
    if not data.usable.any():
        return Priced()
    hints = list(sub.hints)
    if len(hints) > 2 * budget.columns:
        hints = [hints[i] for i in budget.rng.permutation(len(hints))[: 2 * budget.columns]]
    hints += [()] * _FRESH_STARTS
    rides = np.fromiter(chain.from_iterable(hints), dtype=np.int64)
    cuts = np.array([0, *accumulate(map(len, hints))])
    best = np.zeros((len(hints), len(sub.profit)), dtype=np.int32)
    least = sub.fixed_cost - budget.threshold
    temperature = _TEMPERATURE * float(np.abs(sub.profit[data.usable]).mean())
    search, vehicle = _prepared(sub, data, budget), empty_vehicle(sub)
    _run(data, vehicle, search, rides, cuts, best, steps, temperature, least, budget.stop_flag)
    start, ride = np.nonzero(best)
    taken = np.repeat(ride, best[start, ride]).tolist()
    services = {
        tuple(taken[a:b]) for a, b in pairwise([0, *best.sum(axis=1).cumsum().tolist()]) if b > a
    }
    return Priced(sorted(services))


def _restricted(sub: ServiceSubproblem, kept: Ints) -> ServiceSubproblem:
    """Without the closed rides, which in a table of many equal riders are nearly all."""
    number = dict(zip(kept.tolist(), range(len(kept)), strict=True))

    def renumbered(groups: Iterable[Sequence[int]]) -> tuple[Any, ...]:
        whole = (group for group in groups if all(ride in number for ride in group))
        return tuple(tuple(number[ride] for ride in group) for group in whole)

    return replace(
        sub,
        rides=Rides(*(array[kept] for array in sub.rides)),
        profit=sub.profit[kept],
        copies=sub._most[kept],
        together=renumbered(sub.together),
        apart=renumbered(sub.apart),
        hints=renumbered(sub.hints),
    )


def _prepared(sub: ServiceSubproblem, data: Data, budget: Budget) -> _Search:
    rides, usable = sub.rides, np.flatnonzero(data.usable)
    ends = np.concatenate([rides.board[usable], rides.leave[usable]])
    order = np.argsort(ends, kind="stable")
    table = np.full((len(sub.once), len(sub.lap_cost) + 1), -1)
    table[rides.request, rides.lap] = np.arange(len(rides.lap))
    return _Search(
        starts=np.searchsorted(ends[order], np.arange(len(sub.stop_cost) + 1)),
        at_position=usable[order % len(usable)],
        next_lap=table[rides.request, rides.lap + 1],
        may_shift=sub.period > 0,
        stops=np.empty(len(sub.stop_cost), dtype=np.int64),
        waiting=np.empty(len(ends), dtype=np.int64),
        scores=np.empty(len(ends)),
        random=random_state(budget.rng),
    )


@kernel
def _run(
    data: Data,
    vehicle: Vehicle,
    search: _Search,
    rides: Ints,
    cuts: Ints,
    best: Any,
    steps: int,
    temperature: float,
    least: float,
    stop: Any,
) -> None:
    """From each start `rides[cuts[i]:cuts[i + 1]]`, leave in `best[i]` the best above `least`."""
    for start in range(len(best)):
        _load(data, vehicle, search, rides[cuts[start] : cuts[start + 1]])
        record = least
        for _ in range(steps):
            if stop[0]:
                return
            before = value_of(data, vehicle)
            vehicle.journal[0] = 0
            _step(data, vehicle, search)
            value = value_of(data, vehicle)
            if value > record + 1e-9:
                record = value
                for ride in range(len(vehicle.taken)):
                    best[start, ride] = vehicle.taken[ride]
            elif value < before + temperature * np.log(1 - random_fraction(search.random)):
                undo(data, vehicle, 0)


@kernel_step
def _load(data: Data, vehicle: Vehicle, search: _Search, rides: Ints) -> None:
    """Make `rides` the service, often some laps later so that it can grow at both ends."""
    for ride in range(len(vehicle.taken)):
        while vehicle.taken[ride]:
            vehicle.journal[0] = 0
            change(data, vehicle, -ride - 1)
    vehicle.value[0] = 0.0
    for _ in range(random_below(search.random, 2) if search.may_shift else 0):
        movable = True
        for ride in rides:
            movable &= search.next_lap[ride] >= 0 and data.copies[search.next_lap[ride]] > 0
        for place in range(len(rides) if movable else 0):
            rides[place] = search.next_lap[rides[place]]
    for ride in rides:
        vehicle.journal[0] = 0
        if data.copies[ride]:  # A column from another subtree may hold a rider who is merged here.
            change(data, vehicle, ride + 1)


@kernel_step
def _step(data: Data, vehicle: Vehicle, search: _Search) -> None:
    count = _list_stops(vehicle, search)
    move = random_fraction(search.random) if count else 1.0
    closed = -1
    if move < 0.35:
        closed = search.stops[random_below(search.random, count)]
        _close(data, vehicle, search, closed)
    if move > 0.15:
        ride = search.at_position[random_below(search.random, len(search.at_position))]
        # Mostly a ride that shares a stop with the service.
        for _ in range(3 if count and move < 0.97 else 0):
            near = search.stops[random_below(search.random, count)]
            first, end = search.starts[near], search.starts[near + 1]
            if near != closed and end > first:
                ride = search.at_position[first + random_below(search.random, end - first)]
                if vehicle.taken[ride] < data.copies[ride]:
                    break
        _push_in(data, vehicle, search, ride)
    _fill(data, vehicle, search)


@kernel_step
def _list_stops(vehicle: Vehicle, search: _Search) -> int:
    count = 0
    for position in range(len(vehicle.stops)):
        search.stops[count] = position
        count += vehicle.stops[position] > 0 and count + 1 < len(search.stops)
    return count


@kernel_step
def _close(data: Data, vehicle: Vehicle, search: _Search, position: int) -> None:
    for place in range(search.starts[position], search.starts[position + 1]):
        while vehicle.taken[search.at_position[place]]:
            remove(data, vehicle, search.at_position[place])


@kernel_step
def _push_in(data: Data, vehicle: Vehicle, search: _Search, ride: int) -> None:
    """Take a ride and those that go with it, at the cost of the rides in their way."""
    if vehicle.taken[ride] >= data.copies[ride]:
        return
    other = ride
    while True:
        _make_room(data, vehicle, search, other)
        other = data.linked[other]
        if other == ride:
            break
    if fits(data, vehicle, ride):
        insert(data, vehicle, ride)


@kernel_step
def _make_room(data: Data, vehicle: Vehicle, search: _Search, ride: int) -> None:
    """Put out the rides that forbid this one, then those in its way that are missed least."""
    rides, request = data.rides, data.rides.request[ride]
    for other in range(len(vehicle.taken) if data.once[request] and vehicle.served[request] else 0):
        if vehicle.taken[other] and rides.request[other] == request:
            remove(data, vehicle, other)
    for pair in range(len(data.apart) if data.parted[ride] else 0):
        for side in range(2):
            if data.apart[pair, side] == ride and vehicle.taken[data.apart[pair, 1 - side]]:
                remove(data, vehicle, data.apart[pair, 1 - side])
    room = data.capacity - rides.load[ride]
    for position in range(rides.board[ride], rides.leave[ride]):
        while vehicle.load[position] > room:
            victim, least = -1, np.inf
            for other in range(len(vehicle.taken)):
                if rides.board[other] > position:
                    break
                if vehicle.taken[other] and rides.leave[other] > position:
                    missed = data.profit[other] + random_fraction(search.random) * abs(
                        data.profit[ride]
                    )
                    for end in (rides.board[other], rides.leave[other]):
                        if (
                            vehicle.stops[end] == 1
                            and end != rides.board[ride]
                            and end != rides.leave[ride]
                        ):
                            missed -= data.stop_cost[end]
                    if missed < least:
                        victim, least = other, missed
            remove(data, vehicle, victim)


@kernel_step
def _fill(data: Data, vehicle: Vehicle, search: _Search) -> None:
    """Add the rides that pay at the present stops, the most profitable first."""
    count = 0
    for position in search.stops[: _list_stops(vehicle, search)]:
        for place in range(search.starts[position], search.starts[position + 1]):
            ride = search.at_position[place]
            gain = gain_of(data, vehicle, ride)
            alone = data.linked[ride] == ride
            if gain > 0 and alone and fits(data, vehicle, ride):
                slot = count
                score = gain * (1 + 0.3 * random_fraction(search.random))
                while slot > 0 and search.scores[slot - 1] < score:
                    search.scores[slot] = search.scores[slot - 1]
                    search.waiting[slot] = search.waiting[slot - 1]
                    slot -= 1
                search.scores[slot], search.waiting[slot] = score, ride
                count += 1
    for ride in search.waiting[:count]:
        while fits(data, vehicle, ride):
            change(data, vehicle, ride + 1)
