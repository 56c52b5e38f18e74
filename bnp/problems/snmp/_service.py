"""Service figures: what a plan means for its riders and its fleet, whatever it costs."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import asdict, dataclass
from typing import Any

from bnp.problems.snmp._checker import check
from bnp.problems.snmp._instance import Instance

FORMAT = 1


@dataclass(frozen=True)
class ServiceFigures:
    vehicles: int
    stops: int
    stops_by_lap: tuple[int, ...]
    """From lap 0 to the last one with a stop."""
    waiting_laps: tuple[int, ...]
    """For each request: the lap in which it boards."""
    stops_sat_through: tuple[int, ...]
    """For each request: its vehicle's stops strictly between its origin and its destination."""
    occupancy: float
    """The share of the capacity in use, from each vehicle's first stop to its last."""
    peak_load: int

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that `bnp service --json` prints."""
        return {"format": FORMAT, **asdict(self)}


def service_figures(instance: Instance, solution: Any) -> ServiceFigures:
    """The figures of a result's `solution`. Raises `InvalidPlan` if it breaks a rule."""
    check(instance, solution)
    stations, count = instance.stations, len(instance.requests)
    by_lap, waiting, sat_through = [0] * (instance.waiting_laps + 2), [0] * count, [0] * count
    services = [vehicle["requests"] for vehicle in solution["vehicles"] if vehicle["requests"]]
    carried = legs = peak = 0
    for service in services:
        spans: dict[int, tuple[int, int]] = {}
        change: dict[int, int] = {}
        for ride in service:
            number = int(ride["request"])
            request, waiting[number] = instance.requests[number], int(ride["lap"])
            board = request.origin + waiting[number] * stations
            leave = board + (request.destination - request.origin) % stations
            spans[number] = board, leave
            change[board] = change.get(board, 0) + request.load
            change[leave] = change.get(leave, 0) - request.load
            carried += request.load * (leave - board)
        stops, load = sorted(change), 0
        legs += stops[-1] - stops[0]
        for position in stops:
            by_lap[position // stations] += 1
            load += change[position]
            peak = max(peak, load)
        for number, (board, leave) in spans.items():
            sat_through[number] = bisect_left(stops, leave) - bisect_left(stops, board) - 1
    while by_lap and not by_lap[-1]:
        by_lap.pop()
    return ServiceFigures(
        vehicles=len(services),
        stops=sum(by_lap),
        stops_by_lap=tuple(by_lap),
        waiting_laps=tuple(waiting),
        stops_sat_through=tuple(sat_through),
        occupancy=carried / (legs * instance.capacity) if legs else 0.0,
        peak_load=peak,
    )
