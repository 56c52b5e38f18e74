"""One policy on one stream of arrivals, summed up."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnp import InputError
from bnp.problems.snmp._instance import (
    MAX_POSITIONS,
    Request,
    require_request,
    require_sizes,
    require_whole,
)
from bnp.problems.snmp.heuristics._seating import Riders
from bnp.problems.snmp.online._arrivals import MAX_ARRIVALS, Arrival
from bnp.problems.snmp.online._dispatcher import Dispatcher, require_number
from bnp.problems.snmp.online._hindsight import in_hindsight
from bnp.problems.snmp.online._track import Timing, Track

MAX_PASSAGES = 20_000_000
"""Vehicles × the legs that one could drive between the first request and the last."""
MAX_CHANCES = 20_000_000
"""Requests × vehicles."""


@dataclass(frozen=True)
class Outcome:
    """Times are in seconds, over the riders who were served, and None if there were none."""

    served: int
    rejected: int
    stops: int
    mean_wait: float | None
    longest_wait: float | None
    mean_ride: float | None
    hindsight_stops: int | None
    """The fewest found for the same riders on the same timetable, knowing all in advance."""
    hindsight_proved: bool
    mean_decision: float
    """The computer's time for a request: the only figure that a seed does not fix."""


def simulate(
    dispatcher: Dispatcher,
    arrivals: Iterable[Sequence[Any]],
    *,
    leg_seconds: float = 48.0,
    dwell_seconds: float = 10.0,
    headway_seconds: float = 3.0,
    hindsight: bool = True,
    seed: int = 0,
) -> Outcome:
    """Run a new dispatcher on arrivals of (seconds, origin, destination) and perhaps a load."""
    timing = Timing(leg_seconds, dwell_seconds, headway_seconds)
    timing.require_room(dispatcher.stations, dispatcher.vehicles)
    require_whole("the seed", seed, 0)
    if dispatcher._count or dispatcher._under_way:
        raise InputError("a simulation needs a new dispatcher")
    stream = _stream(dispatcher, arrivals, leg_seconds)
    dwells, search = np.random.default_rng(seed).spawn(2)
    track = Track(dispatcher, stream, timing, dwells)
    stops = sum(passage.stop is not None for passage in track.passages())
    journeys = track.journeys
    waits = [journey.boarded - stream[rider].seconds for rider, journey in journeys.items()]
    rides = [journey.arrived - journey.boarded for journey in journeys.values()]
    fewest, proved = _hindsight(track, search) if hindsight and journeys else (None, False)
    return Outcome(
        served=len(journeys),
        rejected=len(stream) - len(journeys),
        stops=stops,
        mean_wait=sum(waits) / len(waits) if waits else None,
        longest_wait=max(waits, default=None),
        mean_ride=sum(rides) / len(rides) if rides else None,
        hindsight_stops=fewest,
        hindsight_proved=proved,
        mean_decision=track.decision_seconds / len(stream),
    )


def sized(
    arrivals: Sequence[Arrival],
    stations: int | None,
    capacity: int,
    leg: float,
    path: str | None = None,
    lines: Sequence[int] = (),
) -> tuple[int, int]:
    """The stations, and a fleet with twice the seats that the busiest leg needs on average.

    A trip that does not fit the loop is refused with its line.
    """
    if stations is None:
        highest = max(max(trip.origin, trip.destination) for trip in arrivals)
        stations = min(max(highest + 1, 2), MAX_POSITIONS // 2)
    require_sizes(stations, 0, None, 0, capacity)
    require_number("the seconds of a leg", leg, 0.001, 86_400)
    for number, (_, origin, destination, load) in enumerate(arrivals):
        try:
            require_request(Request(origin, destination, load), stations, 0, capacity)
        except InputError as error:
            raise InputError(error.cause, path, lines[number] if lines else None) from None
    change = np.zeros(2 * stations)
    for _, origin, destination, load in arrivals:
        change[origin] += load
        change[origin + (destination - origin) % stations] -= load
    busiest = change.cumsum().reshape(2, -1).sum(axis=0).max()
    times = [arrival.seconds for arrival in arrivals]
    laps = max(1.0, (max(times) - min(times)) / (stations * leg))
    return stations, max(2, math.ceil(2 * busiest / (laps * capacity)))


def _stream(dispatcher: Dispatcher, given: Iterable[Sequence[Any]], leg: float) -> list[Arrival]:
    """Checked, in order of time, and starting at 0."""
    arrivals = [Arrival(*arrival) for arrival in given]
    if not 0 < len(arrivals) <= min(MAX_ARRIVALS, MAX_CHANCES // dispatcher.vehicles):
        raise InputError(
            f"a simulation takes 1 to {MAX_ARRIVALS:,} requests, and requests × vehicles up to "
            f"{MAX_CHANCES:,}"
        )
    for number, (seconds, origin, destination, load) in enumerate(arrivals):
        try:
            require_number("the time", seconds, -1e12, 1e12)
            require_request(
                Request(origin, destination, load), dispatcher.stations, 0, dispatcher.capacity
            )
        except InputError as error:
            raise InputError(f"request {number}: {error.cause}") from None
    arrivals.sort(key=lambda arrival: arrival.seconds)
    start, span = arrivals[0].seconds, arrivals[-1].seconds - arrivals[0].seconds
    if dispatcher.vehicles * span / leg > MAX_PASSAGES:
        raise InputError(
            f"the requests span {span / 3600:,.0f} hours, in which the vehicles would pass more "
            f"stations than the limit of {MAX_PASSAGES:,}"
        )
    return [arrival._replace(seconds=float(arrival.seconds - start)) for arrival in arrivals]


def _hindsight(track: Track, rng: np.random.Generator) -> tuple[int, bool]:
    dispatcher, journeys = track.dispatcher, track.journeys
    stations, trips = dispatcher.stations, [track.arrivals[rider] for rider in journeys]
    first = np.array([journey.first for journey in journeys.values()])
    last = first + dispatcher.waiting_laps * stations
    riders = Riders(
        stations=stations,
        capacity=dispatcher.capacity,
        first=first,
        last=last,
        length=np.array([(trip.destination - trip.origin) % stations for trip in trips], np.int64),
        load=np.array([trip.load for trip in trips], np.int64),
        waiting_cost=np.zeros(len(trips)),
        stop_cost=np.ones(int(last.max()) + stations),
    )
    return in_hindsight(riders, np.array([journey.place for journey in journeys.values()]), rng)
