"""A plan in words: each vehicle's stops, and who boards and leaves."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from typing import Any

from bnp.problems.snmp._instance import Instance


def describe(instance: Instance, solution: Any) -> str:
    timetables = [_timetable(instance, vehicle["requests"]) for vehicle in solution["vehicles"]]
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
    for number, timetable in enumerate(timetables):
        lines += ["", f"Vehicle {number}: {_count(len(timetable), 'stop')}"]
        for row in [header, *timetable]:
            lines.append("  " + "  ".join(map(_padded, row, widths, to_the_right)))
    return "\n".join(lines)


def _timetable(instance: Instance, rides: list[Any]) -> list[tuple[str, ...]]:
    leaving: dict[int, list[int]] = defaultdict(list)
    boarding: dict[int, list[int]] = defaultdict(list)
    for ride in sorted(rides, key=lambda ride: ride["request"]):
        request = instance.requests[ride["request"]]
        board = ride["lap"] * instance.stations + request.origin
        boarding[board].append(ride["request"])
        length = (request.destination - request.origin) % instance.stations
        leaving[board + length].append(ride["request"])
    rows: list[tuple[str, ...]] = []
    load = 0
    for position in sorted({*leaving, *boarding}):
        load += sum(instance.requests[number].load for number in boarding[position])
        load -= sum(instance.requests[number].load for number in leaving[position])
        lap, station = divmod(position, instance.stations)
        riders = (_riders(instance, who[position]) for who in (leaving, boarding))
        rows.append((str(lap), _printable(instance.station_name(station)), *riders, str(load)))
    return rows


def _riders(instance: Instance, numbers: list[int]) -> str:
    names = [_printable(instance.request_name(number)) for number in numbers]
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
