"""A plan in words, and on a map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bnp import Table
from bnp.problems.pdp._checker import Drive, drives, plan_figures, route_figures
from bnp.problems.pdp._instance import Instance, place_name, task_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADER = ("start", "place", "action", "task", "load")


def describe(instance: Instance, solution: Any) -> str:
    routes = drives(instance, solution)
    lines = [_summary(instance, routes) + "."]
    if instance.objective == "vehicles":
        figures = plan_figures(instance, routes)
        running = figures["cost"] - instance.vehicle_cost * len(routes)
        weight = figures["vehicle_weight"]
        lines.append(f"The objective is {weight} for each vehicle, plus {_figure(running)}.")
    tables = [_timetable(instance, route) for route in routes]
    widths = [
        max(map(len, cells)) for cells in zip(_HEADER, *(r for t in tables for r in t), strict=True)
    ]
    for number, (route, table) in enumerate(zip(routes, tables, strict=True)):
        figures = route_figures(instance, route)
        shown = ["distance", "duration", *["cost"] * _has_costs(instance)]
        facts = ", ".join(f"{key} {_figure(figures[key])}" for key in shown)
        lines += ["", f"Route {number}: {facts}"]
        for row in [_HEADER, *table]:
            cells = (f"{c:{side}{w}}" for c, side, w in zip(row, "><<<>", widths, strict=True))
            lines.append("  " + "  ".join(cells).rstrip())
    return "\n".join(lines)


def route_table(instance: Instance, solution: Any) -> Table:
    routes = drives(instance, solution)
    keys = ("departure", "duration", "distance", "cost")
    rows = []
    for number, route in enumerate(routes):
        figures = route_figures(instance, route)
        rows.append((number, len(route.stops) // 2, *(round(figures[key], 6) for key in keys)))
    return Table("Routes", ("route", "tasks", *keys), rows, _summary(instance, routes) + ".")


def stop_table(instance: Instance, solution: Any) -> Table:
    rows = [
        (number, *row)
        for number, route in enumerate(drives(instance, solution))
        for row in _events(instance, route)
    ]
    return Table("Stops", ("route", *_HEADER), rows, "The load is what is on board afterwards.")


def plot_routes(instance: Instance, solution: Any) -> Figure:
    """A leg is the wider, the more it carries. Without a plan, the tasks are drawn as arrows."""
    from bnp.parts import route_figure

    routes = [] if solution is None else drives(instance, solution)
    places = range(len(instance.places))
    mapped = instance.places[0].x is not None
    title = _count(len(instance.tasks), "task") if solution is None else _summary(instance, routes)
    return route_figure(
        coordinates=[(p.x or 0, p.y or 0) for p in instance.places] if mapped else None,
        distances=None if mapped else [[instance.distance(a, b) for b in places] for a in places],
        depot=instance.depot,
        routes=[[stop.place for stop in route.stops] for route in routes],
        names=[place_name(instance, place) for place in places],
        captions=[f"Route {n}: {_figure(route.distance)}" for n, route in enumerate(routes)],
        loads=[[load / (instance.capacity or 1) for load in (0, *route.loads)] for route in routes],
        pairs=[(task.pickup, task.delivery) for task in instance.tasks if solution is None],
        title=f"{instance.name}: {title}" if instance.name else title,
    )


def _summary(instance: Instance, routes: list[Drive]) -> str:
    figures = plan_figures(instance, routes)
    cost = f", cost {_figure(figures['cost'])}" if _has_costs(instance) else ""
    return (
        f"{_count(len(instance.tasks), 'task')} on {_count(len(routes), 'vehicle')}, "
        f"distance {_figure(figures['distance'])}{cost}"
    )


def _events(instance: Instance, route: Drive) -> list[tuple[float, str, str, str | None, float]]:
    depot = place_name(instance, instance.depot)
    rows = [
        (start, place_name(instance, stop.place), stop.action, task_name(instance, stop.task), load)
        for stop, start, load in zip(route.stops, route.starts, route.loads, strict=True)
    ]
    back = route.departure + route.duration
    events = [(route.departure, depot, "leave", None, 0), *rows, (back, depot, "return", None, 0)]
    return [(round(t, 6), at, action, task, round(load, 9)) for t, at, action, task, load in events]


def _timetable(instance: Instance, route: Drive) -> list[tuple[str, ...]]:
    return [
        (f"{start:.3f}", place, action, task or "", _figure(load) if task else "")
        for start, place, action, task, load in _events(instance, route)
    ]


def _has_costs(instance: Instance) -> bool:
    """Whether cost is more than another word for distance."""
    return (instance.vehicle_cost, instance.distance_cost, instance.load_cost) != (0, 1, 0)


def _figure(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")
