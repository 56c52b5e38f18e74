"""Requests in time: drawn at random, or read from a table of recorded trips."""

import math
import os
import random
from typing import Any, NamedTuple

from bnp import InputError, Option, read_text
from bnp.problems.snmp._instance import require_whole
from bnp.problems.snmp.formats._files import timed_table
from bnp.problems.snmp.formats.trips import _choices, _times
from bnp.problems.snmp.formats.trips._cells import listed
from bnp.problems.snmp.formats.trips._reader import TripList

MAX_ARRIVALS = 200_000
CAPACITY = 6
"""The capacity of `bnp simulate`, unless a flag or the file gives another."""
OPTIONS = (
    *_choices.OPTIONS,
    Option(
        "time_unit",
        str,
        f"What times that are plain numbers count: {', '.join(_times.UNITS)}.",
        metavar="UNIT",
    ),
    Option(
        "date_order",
        str,
        "The order of day, month and year in a date such as 03/04/2024.",
        metavar="|".join(_times.DATE_ORDERS),
    ),
)
"""The options that say how a table of recorded trips is read."""


class Arrival(NamedTuple):
    seconds: float
    origin: int
    destination: int
    load: int = 1


class Recorded(NamedTuple):
    arrivals: list[Arrival]
    stations: list[str]
    """The names of the stations, in their order round the loop."""
    sizes: dict[str, int]
    """The capacity, waiting laps and vehicles, as far as the file gives them."""
    columns: dict[str, str]
    """The header that was read for each field."""
    notes: list[str]


def drawn(count: int, per_hour: float, stations: int, max_load: int, seed: int) -> list[Arrival]:
    """A Poisson stream. Origins and destinations are uniform and distinct, and so are the loads."""
    require_whole("the number of requests", count, 1, MAX_ARRIVALS)
    require_whole("the number of stations", stations, 2)
    require_whole("the largest load", max_load, 1)
    if not 0 < per_hour < math.inf:
        raise InputError(f"the rate must be above 0, not {per_hour}")
    draw, now, arrivals = random.Random(seed).random, 0.0, []
    for _ in range(count):
        now -= 3600 / per_hour * math.log(1 - draw())
        origin, length = int(draw() * stations), 1 + int(draw() * (stations - 1))
        arrivals.append(
            Arrival(now, origin, (origin + length) % stations, 1 + int(draw() * max_load))
        )
    return arrivals


def recorded(path: str | os.PathLike[str], **options: Any) -> Recorded:
    """The trips of a table, read as `bnp.read` reads them, with their times.

    `options` are those of `OPTIONS`, and perhaps a `capacity` in place of the file's.
    """
    choices = _choices.Choices.of(options)
    unit, order = options.get("time_unit"), options.get("date_order")
    if unit not in (None, *_times.UNITS):
        raise InputError.unknown("time unit", unit, _times.UNITS)
    if order not in (None, *_times.DATE_ORDERS):
        raise InputError.unknown("date order", order, _times.DATE_ORDERS)
    text = read_text(path)
    try:
        with timed_table(text, choices) as table:
            found = TripList.of(table, choices, MAX_ARRIVALS, timed=True)
            columns = found.selection.columns
            rows = [_times.Timed(trip.line, trip.time, trip.date) for trip in found.trips]
            times = _times.times_of(table, table.header[columns["time"]], rows, unit, order)
            if not times.uses_dates:
                columns.pop("date", None)
            capacity = options.get("capacity", table.sizes.get("capacity", CAPACITY))
            requests, arrivals = found.requests(capacity, 0), []
            for seconds, (trip, r) in zip(times.seconds, requests, strict=True):
                arrivals += [Arrival(seconds, r.origin, r.destination, r.load)] * trip.riders
    except InputError as error:
        raise InputError(error.cause, path, error.line) from None
    titles = {field: table.header[place] for field, place in columns.items()}
    notes = found.notes() + times.notes
    if not (choices.stations or table.stations or found.is_numbered):
        notes.append(
            f"the loop is taken to have the {len(found.names)} stations {listed(found.names)}: "
            "--stations gives others"
        )
    return Recorded(arrivals, found.names, dict(table.sizes), titles, notes)
