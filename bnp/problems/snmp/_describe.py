"""A plan in words: each vehicle's stops, and who boards and leaves."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from bnp.problems.snmp._instance import Instance


def describe(instance: Instance, solution: Any) -> str:
    timetables = [_timetable(instance, vehicle["requests"]) for vehicle in solution["vehicles"]]
    stops = sum(len(timetable) for timetable in timetables)
    lines = [
        f"{_count(stops, 'stop')} on {_count(len(timetables), 'vehicle')}, "
        f"for {_count(len(instance.requests), 'request')} (numbered from 0)."
    ]
    header = ("lap", "station", "leave", "board", "load")
    rows = [row for timetable in timetables for row in timetable]
    widths = [max(map(len, cells)) for cells in zip(header, *rows, strict=True)]
    for number, timetable in enumerate(timetables):
        lines += ["", f"Vehicle {number}: {_count(len(timetable), 'stop')}"]
        for lap, station, leave, board, load in [header, *timetable]:
            lines.append(
                f"  {lap:>{widths[0]}}  {station:>{widths[1]}}  {leave:<{min(widths[2], 30)}}"
                f"  {board:<{min(widths[3], 30)}}  {load:>{widths[4]}}"
            )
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
        names = (" ".join(map(str, who[position])) or "-" for who in (leaving, boarding))
        rows.append((*map(str, divmod(position, instance.stations)), *names, str(load)))
    return rows


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")
