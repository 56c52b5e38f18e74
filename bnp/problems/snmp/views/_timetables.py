"""A timetable for the vehicles, and one for the riders. Time is counted in laps and stations."""

from collections.abc import Sequence
from typing import Any

from bnp import Table
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._itinerary import Ride, itineraries
from bnp.problems.snmp._service import service_figures


def of_vehicles(instance: Instance, solution: Any) -> Table:
    columns = "vehicle", "lap", "station", "off", "on", "load", "leaving", "boarding"
    rows = [
        (
            itinerary.vehicle,
            stop.position // instance.stations,
            _station(instance, stop.position % instance.stations),
            sum(ride.load for ride in stop.leaving),
            sum(ride.load for ride in stop.boarding),
            stop.load,
            _listed(instance, stop.leaving),
            _listed(instance, stop.boarding),
        )
        for itinerary in itineraries(instance, solution)
        for stop in itinerary.stops
    ]
    note = (
        "A row for each stop: how many get off and on, the load on departure, and which requests "
        "leave and board. Vehicles and laps count from 0."
    )
    return Table("Timetable of the vehicles", columns, rows, note)


def of_riders(instance: Instance, solution: Any) -> Table:
    columns = (
        "request", "origin", "destination", "load", "vehicle", "boarding lap", "leaving lap",
        "laps waited", "stops sat through",
    )  # fmt: skip
    sat_through = service_figures(instance, solution).stops_sat_through
    seats = {r.request: (r, i.vehicle) for i in itineraries(instance, solution) for r in i.rides}
    named = any(request.name for request in instance.requests)
    rows = []
    for number, request in enumerate(instance.requests):
        ride, vehicle = seats[number]
        rows.append(
            (
                instance.request_name(number) if named else number,
                _station(instance, request.origin),
                _station(instance, request.destination),
                request.load,
                vehicle,
                ride.lap,
                ride.leave // instance.stations,
                ride.lap - request.first_lap,
                sat_through[number],
            )
        )
    note = "A row for each request. Waiting counts from the first lap in which it may board."
    return Table("Timetable of the riders", columns, rows, note)


def _station(instance: Instance, station: int) -> str | int:
    return station if instance.station_names is None else instance.station_name(station)


def _listed(instance: Instance, rides: Sequence[Ride]) -> str | None:
    """With commas or blanks, a spreadsheet could read the list as a date or a number."""
    return "; ".join(instance.request_name(ride.request) for ride in rides) or None
