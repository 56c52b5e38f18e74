"""The six GRASP pricers of Pimenta et al. (2016, section 3.3), each followed by two-exchange.

A construction adds a ride drawn from the best R (1, 2 or 3) by gain, or by gain per unit of load.
The paper leaves open when it ends. Ours goes on until nothing fits, since the first rides never pay
for their stops, and then returns to its best moment. Requests that must ride together enter and
leave as one.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pricing._budget import Budget
from pricing._kernels import kernel, kernel_step
from pricing._protocol import Priced
from pricing.snmp._subproblem import Floats, Ints, Rides, Subproblem

VARIANTS = tuple((choices, per_load) for choices in (1, 2, 3) for per_load in (False, True))
_REPEATS = 5
"""Constructions for each variant that draws at random."""
_PROGRESS = 1e-9


class _Data(NamedTuple):
    rides: Rides
    profit: Floats
    stop_cost: Floats
    lap_cost: Floats
    capacity: int
    copies: Ints
    group: Ints
    apart: Ints


class _Vehicle(NamedTuple):
    taken: Ints
    """For each ride, how many times."""
    served: Ints
    load: Ints
    stops: Ints
    boardings: Ints
    """For each lap."""
    value: Floats
    """One number: the profits less the stops."""
    journal: Ints
    """Its length, then each change in turn: ride + 1 when added, -(ride + 1) when removed."""


def price_by_grasp(sub: Subproblem, budget: Budget) -> Priced:
    """A heuristic: it never gives a bound."""
    useful = sub._useful
    rides = Rides(*(array[useful] for array in sub.rides))
    data = _Data(
        rides,
        sub.profit[useful],
        sub.stop_cost,
        sub.lap_cost,
        sub.capacity,
        sub.copies,
        sub._group,
        sub._apart,
    )
    sizes = (
        len(useful),
        len(sub.copies),
        len(sub.stop_cost),
        len(sub.stop_cost),
        len(sub.lap_cost),
    )
    services = set()
    for choices, per_load in VARIANTS:
        for _ in range(1 if choices == 1 else _REPEATS):
            taken, served, load, stops, boardings = (np.zeros(n, dtype=np.int64) for n in sizes)
            journal = np.zeros(2 * int(sub.copies.sum()) + 3, dtype=np.int64)
            vehicle = _Vehicle(taken, served, load, stops, boardings, np.zeros(1), journal)
            draws = budget.rng.integers(choices, size=len(journal))
            value = _search(data, vehicle, draws, per_load, budget.stop_flag)
            if sub.fixed_cost - value < budget.threshold and taken.any():
                services.add(tuple(np.repeat(useful, taken).tolist()))
    return Priced(sorted(services))


@kernel
def _search(data: _Data, vehicle: _Vehicle, draws: Ints, per_load: bool, stop: Any) -> float:
    """Construct a service in `vehicle`, improve it, and return its value."""
    refused = np.zeros(len(data.profit), dtype=np.bool_)
    scores = np.empty(len(data.profit))
    best, best_length = -np.inf, 0
    while not stop[0]:
        ride = _draw(data, vehicle, refused, scores, draws[vehicle.journal[0]], per_load)
        if ride < 0:
            break
        refused[ride] = not _insert(data, vehicle, ride)
        if vehicle.journal[0] > 0 and _value(data, vehicle) > best:
            best, best_length = _value(data, vehicle), vehicle.journal[0]
    _undo(data, vehicle, best_length)
    while _exchange(data, vehicle, stop):
        pass
    return _value(data, vehicle)


@kernel_step
def _draw(
    data: _Data, vehicle: _Vehicle, refused: Any, scores: Floats, rank: int, per_load: bool
) -> int:
    """The ride of this rank among those that fit, or the last of them; -1 if none fits."""
    for ride in range(len(scores)):
        scores[ride] = -np.inf
        if not refused[ride] and _fits(data, vehicle, ride):
            scores[ride] = _gain(data, vehicle, ride) / (data.rides.load[ride] if per_load else 1)
        else:
            refused[ride] = True
    chosen = -1
    for _ in range(rank + 1):
        best, best_score = -1, -np.inf
        for ride in range(len(scores)):
            if scores[ride] > best_score:
                best, best_score = ride, scores[ride]
        if best >= 0:
            chosen, scores[best] = best, -np.inf
    return chosen


@kernel_step
def _exchange(data: _Data, vehicle: _Vehicle, stop: Any) -> bool:
    """Make the first change that pays: one ride out (or none, at -1) for one in (or none)."""
    before = _value(data, vehicle) + _PROGRESS
    vehicle.journal[0] = 0
    for out in range(-1, len(data.profit)):
        if stop[0] or (out >= 0 and vehicle.taken[out] == 0):
            continue
        if out >= 0:
            _remove(data, vehicle, out)
        if _value(data, vehicle) > before:
            return True
        length = vehicle.journal[0]
        for ride in range(len(data.profit)):
            alone = data.group[data.rides.request[ride]] < 0
            if alone and vehicle.value[0] + _gain(data, vehicle, ride) <= before:
                continue
            if _fits(data, vehicle, ride) and _insert(data, vehicle, ride):
                if _value(data, vehicle) > before:
                    return True
                _undo(data, vehicle, length)
        _undo(data, vehicle, 0)
    return False


@kernel_step
def _insert(data: _Data, vehicle: _Vehicle, ride: int) -> bool:
    """Add a ride that fits, and the best ride of each request that goes with it; or nothing."""
    length, group = vehicle.journal[0], data.group[data.rides.request[ride]]
    _note(data, vehicle, ride + 1)
    for request in range(len(data.group) if group >= 0 else 0):
        if data.group[request] != group or vehicle.served[request]:
            continue
        best, best_gain = -1, -np.inf
        for other in range(len(data.profit)):
            if data.rides.request[other] == request and _fits(data, vehicle, other):
                gain = _gain(data, vehicle, other)
                if gain > best_gain:
                    best, best_gain = other, gain
        if best < 0:
            _undo(data, vehicle, length)
            return False
        _note(data, vehicle, best + 1)
    return True


@kernel_step
def _remove(data: _Data, vehicle: _Vehicle, ride: int) -> None:
    group = data.group[data.rides.request[ride]]
    _note(data, vehicle, -ride - 1)
    for other in range(len(data.profit) if group >= 0 else 0):
        if vehicle.taken[other] and data.group[data.rides.request[other]] == group:
            _note(data, vehicle, -other - 1)


@kernel_step
def _fits(data: _Data, vehicle: _Vehicle, ride: int) -> bool:
    request = data.rides.request[ride]
    if vehicle.served[request] >= data.copies[request]:
        return False
    for position in range(data.rides.board[ride], data.rides.leave[ride]):
        if vehicle.load[position] + data.rides.load[ride] > data.capacity:
            return False
    for pair in range(len(data.apart)):
        for side in range(2):
            if data.apart[pair, side] == request and vehicle.served[data.apart[pair, 1 - side]]:
                return False
    return True


@kernel_step
def _gain(data: _Data, vehicle: _Vehicle, ride: int) -> float:
    gain = data.profit[ride]
    for position in (data.rides.board[ride], data.rides.leave[ride]):
        if vehicle.stops[position] == 0:
            gain -= data.stop_cost[position]
    return gain


@kernel_step
def _value(data: _Data, vehicle: _Vehicle) -> float:
    for lap in range(len(data.lap_cost) - 1, -1, -1):
        if vehicle.boardings[lap]:
            return vehicle.value[0] - data.lap_cost[lap]
    return 0.0


@kernel_step
def _note(data: _Data, vehicle: _Vehicle, change: int) -> None:
    _apply(data, vehicle, change)
    vehicle.journal[0] += 1
    vehicle.journal[vehicle.journal[0]] = change


@kernel_step
def _undo(data: _Data, vehicle: _Vehicle, length: int) -> None:
    while vehicle.journal[0] > length:
        _apply(data, vehicle, -vehicle.journal[vehicle.journal[0]])
        vehicle.journal[0] -= 1


@kernel_step
def _apply(data: _Data, vehicle: _Vehicle, change: int) -> None:
    rides, ride, sign = data.rides, abs(change) - 1, 1 if change > 0 else -1
    if sign > 0:
        vehicle.value[0] += _gain(data, vehicle, ride)
    vehicle.taken[ride] += sign
    vehicle.served[rides.request[ride]] += sign
    vehicle.boardings[rides.lap[ride]] += sign
    vehicle.stops[rides.board[ride]] += sign
    vehicle.stops[rides.leave[ride]] += sign
    for position in range(rides.board[ride], rides.leave[ride]):
        vehicle.load[position] += sign * rides.load[ride]
    if sign < 0:
        vehicle.value[0] -= _gain(data, vehicle, ride)
