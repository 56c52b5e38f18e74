"""A plan in words: each vehicle's stops, and who boards and leaves."""

import unicodedata
from typing import Any

from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._itinerary import Ride, Stop, itineraries


def describe(instance: Instance, solution: Any) -> str:
    fleet = itineraries(instance, solution)
    timetables = [[_row(instance, stop) for stop in vehicle.stops] for vehicle in fleet]
    stops = sum(len(timetable) for timetable in timetables)
    numbered = not instance.requests or any(r.name is None for r in instance.requests)
    lines = [
        f"{_count(stops, 'stop')} on {_count(len(timetables), 'vehicle')}, "
        f"for {_count(len(instance.requests), 'request')}{' (numbered from 0)' * numbered}."
    ]
    header = ("lap", "station", "leave", "board", "load")
    rows = [row for timetable in timetables for row in timetable]
    widths = [max(map(_width, cells)) for cells in zip(header, *rows, strict=True)]
    widths[2:4] = [min(width, 30) for width in widths[2:4]]
    to_the_right = (True, instance.station_names is None, False, False, True)
    for (number, _, _), timetable in zip(fleet, timetables, strict=True):
        lines += ["", f"Vehicle {number}: {_count(len(timetable), 'stop')}"]
        for row in [header, *timetable]:
            lines.append("  " + "  ".join(map(_padded, row, widths, to_the_right)))
    return "\n".join(lines)


def _row(instance: Instance, stop: Stop) -> tuple[str, ...]:
    lap, station = divmod(stop.position, instance.stations)
    riders = (_riders(instance, rides) for rides in (stop.leaving, stop.boarding))
    return str(lap), _printable(instance.station_name(station)), *riders, str(stop.load)


def _riders(instance: Instance, rides: list[Ride]) -> str:
    names = [_printable(instance.request_name(ride.request)) for ride in rides]
    return (", " if any(" " in name for name in names) else " ").join(names) or "-"


def _printable(name: str) -> str:
    """A name must not move the cursor or colour the terminal."""
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in name)


def _padded(cell: str, width: int, to_the_right: bool) -> str:
    padding = " " * (width - _width(cell))
    return padding + cell if to_the_right else cell + padding


def _width(text: str) -> int:
    """In a terminal, where a Chinese character takes two places and an accent none."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.category(letter) == "Mn" for letter in text)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")
