"""A plan in words, and on a map."""

import math
from typing import Any

from bnp import Table
from bnp.parts import route_figure
from bnp.problems.vrptw._checker import Schedule, schedules, text
from bnp.problems.vrptw._instance import Instance


def describe(instance: Instance, solution: Any) -> str:
    routes = schedules(instance, solution)
    lines = [f"{name + ':':<15}{value}" for name, value in _figures(routes).items()]
    if instance.rounding:
        lines.append(f"Distances are {instance.rounding}.")
    if instance.objective == "vehicles":
        lines.append(f"The objective is {instance.weight} × vehicles + latest return.")
    header = ("customer", "arrive", "start", "window")
    tables = [_timetable(instance, route) for route in routes]
    rows = [row for table in tables for row in table]
    widths = [max(map(len, cells)) for cells in zip(header, *rows, strict=True)]
    for number, (route, table) in enumerate(zip(routes, tables, strict=True)):
        lines += ["", _caption(number, route)]
        lines += ["  " + "  ".join(map(str.rjust, row, widths)) for row in [header, *table]]
    return "\n".join(lines)


def route_table(instance: Instance, solution: Any) -> Table:
    routes = schedules(instance, solution)
    rows = [
        (number, len(route.places), *map(float, (route.back, route.distance, route.load)))
        for number, route in enumerate(routes)
    ]
    figures = ", ".join(f"{name} {value}" for name, value in _figures(routes).items())
    columns = ("route", "customers", "back", "distance", "load")
    return Table("Routes", columns, rows, f"In all: {figures}.")


def visit_table(instance: Instance, solution: Any) -> Table:
    rows: list[tuple[float | None, ...]] = []
    for number, route in enumerate(schedules(instance, solution)):
        depot = instance.places[0]
        rows.append((number, depot.number, None, None, depot.ready, None, None, None))
        for at, arrival, start in zip(route.places, route.arrivals, route.starts, strict=True):
            place = instance.places[at]
            times = (float(arrival), float(start), round(float(start) + place.service, 6))
            due = place.due if place.due < math.inf else None
            rows.append((number, place.number, *times, place.ready, due, place.demand))
        rows.append((number, depot.number, float(route.back), None, None, None, None, None))
    columns = ("route", "place", "arrive", "start", "leave", "ready", "due", "demand")
    return Table("Visits", columns, rows, "Each route begins and ends at the depot.")


def plot_routes(instance: Instance, solution: Any) -> Any:
    routes = [] if solution is None else schedules(instance, solution)
    points: list[Any] = [place.position for place in instance.places]
    figures = [f"{name} {value}" for name, value in _figures(routes).items() if routes]
    return route_figure(
        coordinates=None if None in points else points,
        distances=instance.travel,
        routes=[route.places for route in routes],
        names=[str(place.number) for place in instance.places],
        captions=[_caption(number, route) for number, route in enumerate(routes)],
        title=", ".join(filter(None, [instance.name, *figures])),
    )


def _figures(routes: list[Schedule]) -> dict[str, str]:
    return {
        "vehicles": str(len(routes)),
        "latest return": text(max((route.back for route in routes), default=0)),
        "distance": text(sum(route.distance for route in routes)),
    }


def _caption(number: int, route: Schedule) -> str:
    load = f", load {text(route.load)}" if route.load else ""
    return f"Route {number}: back at {text(route.back)}, distance {text(route.distance)}{load}"


def _timetable(instance: Instance, route: Schedule) -> list[tuple[str, ...]]:
    places = [instance.places[place] for place in route.places]
    return [
        (str(place.number), text(arrival), text(start), f"{place.ready}–{place.due}")
        for place, arrival, start in zip(places, route.arrivals, route.starts, strict=True)
    ]
