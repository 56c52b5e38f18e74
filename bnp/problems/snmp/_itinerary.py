"""A plan as people read it: each vehicle's rides, and the stops that they make."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from bnp.problems.snmp._instance import Instance


class Ride(NamedTuple):
    """`board` and `leave` are positions along the unrolled loop."""

    request: int
    lap: int
    board: int
    leave: int
    load: int


class Stop(NamedTuple):
    position: int
    leaving: list[Ride]
    boarding: list[Ride]
    load: int
    """On departure."""


class Itinerary(NamedTuple):
    vehicle: int
    """Its place in the solution's list."""
    rides: list[Ride]
    stops: list[Stop]


def itineraries(instance: Instance, solution: Any) -> list[Itinerary]:
    """Those of the vehicles that serve anyone."""
    found = []
    for number, vehicle in enumerate(solution["vehicles"]):
        rides = sorted(
            ride(instance, int(entry["request"]), int(entry["lap"]))
            for entry in vehicle["requests"]
        )
        if rides:
            found.append(Itinerary(number, rides, _stops(rides)))
    return found


def ride(instance: Instance, number: int, lap: int) -> Ride:
    request = instance.requests[number]
    board = request.origin + lap * instance.stations
    leave = board + (request.destination - request.origin) % instance.stations
    return Ride(number, lap, board, leave, request.load)


def _stops(rides: Iterable[Ride]) -> list[Stop]:
    leaving: dict[int, list[Ride]] = defaultdict(list)
    boarding: dict[int, list[Ride]] = defaultdict(list)
    for each in rides:
        boarding[each.board].append(each)
        leaving[each.leave].append(each)
    stops, load = [], 0
    for position in sorted({*leaving, *boarding}):
        load += sum(r.load for r in boarding[position]) - sum(r.load for r in leaving[position])
        stops.append(Stop(position, leaving[position], boarding[position], load))
    return stops
