"""One policy on one stream of arrivals, summed up."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnp import InputError
from bnp.parts import checked_number
from bnp.problems.snmp._fleet import leg_loads
from bnp.problems.snmp._instance import Request, require_request, require_sizes, require_whole
from bnp.problems.snmp.heuristics._seating import Riders
from bnp.problems.snmp.online._arrivals import MAX_ARRIVALS, Arrival
from bnp.problems.snmp.online._dispatcher import Dispatcher
from bnp.problems.snmp.online._hindsight import in_hindsight
from bnp.problems.snmp.online._track import Timing, Track

MAX_PASSAGES = 20_000_000
"""Vehicles × the legs that one could drive between the first request and the last."""
MAX_CHANCES = 20_000_000
"""Requests × vehicles."""


@dataclass(frozen=True)
class Outcome:
    """What `simulate` returns. The waits and rides are None if no request was served."""

    served: int
    """The number of requests that were served."""
    rejected: int
    """The number of requests that were rejected."""
    stops: int
    """The number of stops of all vehicles."""
    mean_wait: float | None
    """The mean seconds from a request to its boarding."""
    longest_wait: float | None
    """The most seconds from a request to its boarding."""
    mean_ride: float | None
    """The mean seconds from boarding to arrival."""
    hindsight_stops: int | None
    """The fewest stops found for the same riders and timetable, with all known in advance."""
    hindsight_proved: bool
    """Whether `hindsight_stops` is proved to be the minimum."""
    mean_decision: float
    """The computer's seconds for a request. It is the only figure that the seed does not fix."""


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
    """Simulate the fleet of a dispatcher on a stream of requests, as `bnp simulate` does.

    Args:
        dispatcher: A new `Dispatcher`, which has had no request and has not advanced.
        arrivals: The requests in any order, each as `(seconds, origin, destination)` or
            `(seconds, origin, destination, load)`.
        leg_seconds: The time that a vehicle takes from one station to the next.
        dwell_seconds: The mean length of a stop for one person. For p people it is √p times that.
        headway_seconds: The least gap between two vehicles on the track.
        hindsight: Whether to search also for the fewest stops with all requests known in advance.
        seed: The seed of the lengths of the stops, and of the search in hindsight.

    Returns:
        The counts of riders and stops, and the times that riders waited and rode.

    Raises:
        InputError: If an argument or a request is wrong, or the run is above the size limits.
    """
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


def default_fleet(arrivals: Sequence[Arrival], stations: int, capacity: int, leg: float) -> int:
    """A fleet with twice the seats that the busiest leg needs on average."""
    require_sizes(stations, 0, None, 0, capacity)
    checked_number(leg, "the seconds of a leg", 0.001, 86_400)
    busiest = max(map(sum, zip(*leg_loads(stations, arrivals), strict=True)))
    times = [arrival.seconds for arrival in arrivals]
    laps = max(1.0, (max(times) - min(times)) / (stations * leg))
    return max(2, math.ceil(2 * busiest / (laps * capacity)))


def _stream(dispatcher: Dispatcher, given: Iterable[Sequence[Any]], leg: float) -> list[Arrival]:
    """The arrivals, checked, sorted by time and shifted so that the first is at 0."""
    arrivals = [Arrival(*arrival) for arrival in given]
    if not 0 < len(arrivals) <= min(MAX_ARRIVALS, MAX_CHANCES // dispatcher.vehicles):
        raise InputError(
            f"a simulation takes 1 to {MAX_ARRIVALS:,} requests, and requests × vehicles up to "
            f"{MAX_CHANCES:,}"
        )
    for number, (seconds, origin, destination, load) in enumerate(arrivals):
        try:
            checked_number(seconds, "the time", -1e12, 1e12)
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
