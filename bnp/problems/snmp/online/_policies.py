"""The built-in policies. Each is told the new rider, and leaves it without a place to reject it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bnp import Budget, InputError
from bnp.parts import random_state
from bnp.problems.snmp.baselines._grasp_kernel import DESCENT, Rules, replicate, scratch_for
from bnp.problems.snmp.heuristics._seating import Riders, Seating, empty_seating
from bnp.problems.snmp.online._dispatcher import Dispatcher, Policy
from bnp.problems.snmp.online._exact import best_places

HORIZON = 12
"""How many riders `rolling-exact` places anew at a time."""
_NODES = 1000
_TIE = 1e-3
"""The least cost of a lap of waiting, so that the earlier of two equal places is taken."""


def first_vehicle(dispatcher: Dispatcher, rider: int) -> None:
    """The nearest vehicle with room, whatever stops that adds."""
    places = dispatcher.places(rider)
    if len(places.vehicle):
        best = places.distance.argmin()
        dispatcher.assign(rider, places.vehicle[best], places.lap[best])


def insertion(dispatcher: Dispatcher, rider: int) -> None:
    """The place that adds least. Nobody else is moved."""
    places = dispatcher.places(rider)
    if len(places.vehicle):
        waiting = _lap_cost(dispatcher) * places.distance / dispatcher.stations
        best = (places.added_stops + waiting).argmin()
        dispatcher.assign(rider, places.vehicle[best], places.lap[best])


def insertion_rr(dispatcher: Dispatcher, rider: int) -> None:
    """Insertion, then the R&R-Fast of Pimenta et al. (2016) on all who wait."""
    insertion(dispatcher, rider)
    if dispatcher.assignment(rider):
        free = dispatcher.waiting
        riders, seating, start = _snapshot(dispatcher, free)
        scratch, rules = scratch_for(seating), Rules(DESCENT, dispatcher.vehicles)
        replicate(riders, seating, scratch, rules, start, 1, np.inf, Budget().stop_flag)
        _adopt(dispatcher, free, start, scratch.best)


def rolling_exact(dispatcher: Dispatcher, rider: int) -> None:
    """Insertion, then an ILP over the new rider and those who wait with a station in common.

    Others fill the horizon, newest first. The ILP may make room where insertion found none.
    """
    places = dispatcher.places(rider)
    insertion(dispatcher, rider)
    if not dispatcher.waiting_cost and (places.added_stops == 0).any():
        return  # One more rider never saves a stop, so the plan is as good as it was.

    def ends(other: int) -> set[int]:
        ticket = dispatcher._waiting[other]
        return {ticket.origin, (ticket.origin + ticket.length) % dispatcher.stations}

    own = ends(rider)
    free = sorted(dispatcher.waiting, key=lambda other: (own.isdisjoint(ends(other)), -other))
    free = free[:HORIZON]
    if len(free) > 1:
        riders, seating, start = _snapshot(dispatcher, free)
        better, _ = best_places(riders, seating, start, nodes=_NODES)
        _adopt(dispatcher, free, start, better)


POLICIES: dict[str, Policy] = {
    "first-vehicle": first_vehicle,
    "insertion": insertion,
    "insertion-rr": insertion_rr,
    "rolling-exact": rolling_exact,
}


def prepared(policy: str | Policy) -> Policy:
    """The policy's function, with its kernel compiled so that the first answer is not late."""
    if callable(policy):
        return policy
    if not isinstance(policy, str) or policy not in POLICIES:
        raise InputError.unknown("policy", policy, POLICIES)
    if policy == "insertion-rr":
        Dispatcher(2, 1, 1, policy=insertion_rr).request(0, 1)
    return POLICIES[policy]


def _lap_cost(dispatcher: Dispatcher) -> float:
    return dispatcher.waiting_cost or _TIE / (dispatcher.waiting_laps + 1)


def _snapshot(dispatcher: Dispatcher, free: Sequence[int]) -> tuple[Riders, Seating, np.ndarray]:
    """The fleet without the `free` riders, and their places. Positions count from each vehicle."""
    tickets = [dispatcher._waiting[rider] for rider in free]
    stations, position = dispatcher.stations, dispatcher._position
    table = np.array([(t.vehicle, t.board, t.length, t.load) for t in tickets]).T.copy()
    vehicle, board, length, load = table
    board -= position[vehicle]
    first = np.array([ticket.first for ticket in tickets]) - position
    riders = Riders(
        stations=stations,
        capacity=dispatcher.capacity,
        first=first % stations,
        last=first + dispatcher.waiting_laps * stations,
        length=length,
        load=load,
        waiting_cost=np.full(len(free), _lap_cost(dispatcher)),
        stop_cost=np.ones(dispatcher._load.shape[1]),
    )
    change, stops = np.zeros_like(dispatcher._load), dispatcher._stops.copy()
    placed = vehicle >= 0
    for end, sign in ((board, 1), (board + length, -1)):
        np.add.at(change, (vehicle[placed], end[placed]), sign * load[placed])
        np.subtract.at(stops, (vehicle[placed], end[placed]), 1)
    others = dispatcher._load - change.cumsum(axis=1, dtype=np.int32)
    seating = empty_seating(len(free), others, stops, True, random_state(dispatcher.rng))
    return riders, seating, np.column_stack([vehicle, board])


def _adopt(dispatcher: Dispatcher, free: Sequence[int], old: np.ndarray, new: np.ndarray) -> None:
    moved = np.flatnonzero((old != new).any(axis=1)).tolist()
    for row in moved:
        dispatcher.release(free[row])
    for row in moved:
        vehicle, distance = new[row]
        lap = (dispatcher._position[vehicle] + distance) // dispatcher.stations
        dispatcher.assign(free[row], vehicle, lap)
