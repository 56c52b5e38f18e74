"""The dynamic program of Theorem 2 in Pimenta et al. (2016), for requests with no choice of laps.

Requests are placed in the order in which they board. A vehicle's past matters only through what it
has yet to unload, so for a fixed fleet and capacity the states are polynomially many. States that
differ only in the vehicles' order are one.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bnp import InputError, Session
from bnp.problems.snmp import _plans
from bnp.problems.snmp._circuit import Circuit

MAX_STATES = 2_000_000
"""At one request. They take about a gigabyte."""

Vehicle = tuple[tuple[int, int], ...]
"""The stops that it has paid for from here on, as sorted pairs of position and load that leaves."""
State = tuple[Vehicle, ...]
"""The vehicles that have run, sorted."""
Trail = tuple[Any, Vehicle | None] | None
"""The choices so far, last first: each is the chosen vehicle as it was, or None for a new one."""


def dynamic_program(session: Session) -> None:
    circuit = Circuit(session.instance)
    if len(circuit.rides.request) > circuit.count or circuit.lap_cost.any():
        raise InputError(
            "the dynamic program needs requests with no choice of laps, and no cost of laps: "
            "give --waiting-laps 0"
        )
    session.prove(circuit.station_bound())
    rides = np.column_stack(circuit.rides[2:]).tolist()
    waiting = float(circuit.waiting_cost @ circuit.first_lap)
    layer: dict[State, tuple[float, Trail]] = {(): (waiting, None)}
    for number, ride in enumerate(rides):
        following: dict[State, tuple[float, Trail]] = {}
        onward = rides[number + 1][0] if number + 1 < len(rides) else math.inf
        for state, (cost, trail) in layer.items():
            if session.budget.expired():
                return
            for after, added, chosen in _placements(circuit, state, ride, onward):
                if cost + added < following.get(after, (math.inf,))[0]:
                    following[after] = cost + added, (trail, chosen)
            if len(following) > MAX_STATES:
                raise InputError(
                    f"the dynamic program needs more than {MAX_STATES:,} states here: "
                    "set a smaller fleet, or use branch-and-price"
                )
        layer = following
        session.prove(min((cost for cost, _ in layer.values()), default=math.inf))
    if layer:
        cost, trail = min(layer.values(), key=lambda entry: entry[0])
        session.offer(_plans.solution(circuit, _replayed(circuit, trail), circuit.first_lap))
        session.prove(cost)


def _placements(
    circuit: Circuit, state: State, ride: list[int], onward: float
) -> Iterator[tuple[State, float, Vehicle | None]]:
    """Each state that the ride leads to, seen from the position `onward`, with what it costs."""
    board, leave, load = ride
    moved = [_seen_from(vehicle, onward) for vehicle in state]
    # A vehicle that has run and is empty again does all that a new one does, at no cost.
    fresh = len(state) < circuit.fleet and () not in state
    for place, vehicle in enumerate([*state, ()] if fresh else state):
        if place and place < len(state) and vehicle == state[place - 1]:
            continue
        if load + sum(out for position, out in vehicle if position > board) > circuit.capacity:
            continue
        paid = dict(vehicle)
        added = sum(circuit.stop_cost.item(end) for end in (board, leave) if end not in paid)
        others = moved[:place] + moved[place + 1 :]
        after = tuple(sorted([*others, _seen_from(_with(vehicle, ride), onward)]))
        if place < len(state):
            yield after, added, vehicle
        else:
            yield after, added + circuit.vehicle_cost, None


def _with(vehicle: Vehicle, ride: list[int]) -> Vehicle:
    board, leave, load = ride
    stops = {board: 0} | dict(vehicle)
    stops[leave] = stops.get(leave, 0) + load
    return tuple(sorted(stops.items()))


def _seen_from(vehicle: Vehicle, here: float) -> Vehicle:
    """What leaves here is off already, but the stop can still be shared."""
    return tuple((p, out if p > here else 0) for p, out in vehicle if p >= here)


def _replayed(circuit: Circuit, trail: Trail) -> np.ndarray:
    """Each request's vehicle. Equal vehicles are interchangeable, so any of them will do."""
    choices = []
    while trail is not None:
        trail, chosen = trail
        choices.append(chosen)
    fleet: list[Vehicle] = []
    vehicle_of = np.zeros(circuit.count, dtype=np.int64)
    for request, _, *ride in np.column_stack(circuit.rides).tolist():
        fleet = [_seen_from(vehicle, ride[0]) for vehicle in fleet]
        if (chosen := choices.pop()) is None:
            fleet.append(())
        vehicle_of[request] = number = len(fleet) - 1 if chosen is None else fleet.index(chosen)
        fleet[number] = _with(fleet[number], ride)
    return vehicle_of
