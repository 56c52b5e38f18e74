"""Checks a plan against the instance, by driving each route. It shares no code with the solvers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from bnp import InvalidPlan
from bnp.problems.pdp._instance import Instance, Window, place_name, task_title
from bnp.problems.pdp._objective import clock_scale, rates, slack

ACTIONS = ("pickup", "delivery")


class Stop(NamedTuple):
    task: int
    action: str
    place: int
    window: Window
    service: float


class Drive(NamedTuple):
    """A valid route. It leaves as late as shortens it, and serves each stop as early as it can."""

    stops: list[Stop]
    starts: list[float]
    loads: list[float]
    """On board after each stop."""
    departure: float
    duration: float
    distance: float
    freight: float
    """Load times distance, summed over the legs."""


def check(instance: Instance, solution: Any) -> float:
    """The plan's objective. Any figure that the plan states must be true as well."""
    routes, price = drives(instance, solution), rates(instance)
    for number, (route, stated) in enumerate(zip(routes, solution["routes"], strict=True)):
        _require_true(stated, route_figures(instance, route), f"route {number}")
        for stop, start, load, given in zip(*route[:3], stated.get("stops", ()), strict=False):
            figures = {"place": stop.place, "start": start, "load": load}
            _require_true(given, figures, f"the {_title(instance, stop)}")
    _require_true(solution, plan_figures(instance, routes), "the plan")
    return math.fsum(
        price.vehicle + price.distance * route.distance + price.load * route.freight
        for route in routes
    )


def drives(instance: Instance, solution: Any, whole: bool = True) -> list[Drive]:
    """The routes of a plan that breaks no rule. Unless `whole`, only the rules of a route count."""
    routes = [_stops(instance, route) for route in _list(solution, "routes", "the plan")]
    if whole and instance.vehicles is not None and len(routes) > instance.vehicles:
        raise InvalidPlan(f"the plan has {len(routes)} routes for {instance.vehicles} vehicles")
    seen: set[tuple[int, str]] = set()
    for stop in (stop for route in routes for stop in route):
        if stop[:2] in seen:
            raise InvalidPlan(f"the {_title(instance, stop)} is made twice")
        seen.add(stop[:2])
    for task in range(len(instance.tasks) if whole else 0):
        if (task, "pickup") not in seen:
            raise InvalidPlan(f"{task_title(instance, task)} is not picked up")
    scale = clock_scale(instance)
    return [_drive(instance, stops, f"route {n}", scale) for n, stops in enumerate(routes)]


def route_figures(instance: Instance, route: Drive) -> dict[str, float]:
    """`cost` is by the instance's three costs, whatever its objective."""
    running = instance.distance_cost * route.distance + instance.load_cost * route.freight
    figures = {key: getattr(route, key) for key in ("distance", "departure", "duration")}
    return figures | {"cost": instance.vehicle_cost + running}


def plan_figures(instance: Instance, routes: list[Drive]) -> dict[str, float]:
    figures = {
        "vehicles": len(routes),
        "distance": math.fsum(route.distance for route in routes),
        "cost": math.fsum(route_figures(instance, route)["cost"] for route in routes),
    }
    weighted = instance.objective == "vehicles"
    return figures | ({"vehicle_weight": rates(instance).vehicle} if weighted else {})


def _drive(instance: Instance, stops: list[Stop], route: str, scale: float) -> Drive:
    if not stops:
        raise InvalidPlan(f"{route} has no stops")
    loads = _loads(instance, stops, route)
    path = list(pairwise([instance.depot, *(stop.place for stop in stops), instance.depot]))
    for leg in path:
        if instance.travel_time(*leg) == math.inf:
            start, end = (place_name(instance, place) for place in leg)
            raise InvalidPlan(f"{route} goes from {start} to {end}, and there is no such leg")
    lengths = [instance.distance(*leg) for leg in path]
    distance = math.fsum(lengths)
    if _beyond(distance, instance.mileage):
        raise InvalidPlan(f"{route} is {distance:.10g} long: the mileage is {instance.mileage}")
    times = [instance.travel_time(*leg) for leg in path]
    departure, starts, duration = _schedule(instance, stops, times, route, scale)
    freight = math.fsum(load * length for load, length in zip(loads, lengths[1:], strict=True))
    return Drive(stops, starts, loads, departure, duration, distance, freight)


def _loads(instance: Instance, stops: list[Stop], route: str) -> list[float]:
    aboard: list[int] = []
    loads = []
    for stop in stops:
        if stop.action == "pickup":
            aboard.append(stop.task)
        elif stop.task in aboard:
            aboard.remove(stop.task)
        else:
            raise InvalidPlan(f"{route} makes the {_title(instance, stop)} without having it")
        loads.append(math.fsum(instance.tasks[task].load for task in aboard))
        if _beyond(loads[-1], instance.capacity):
            raise InvalidPlan(
                f"{route} carries {loads[-1]:.10g} after the {_title(instance, stop)}: "
                f"the capacity is {instance.capacity}"
            )
        for task in aboard:
            if instance.tasks[task].alone and len(aboard) > 1:
                raise InvalidPlan(f"{task_title(instance, task)} does not travel alone on {route}")
    if aboard:
        raise InvalidPlan(f"{route} does not deliver {task_title(instance, aboard[0])}")
    return loads


def _schedule(
    instance: Instance, stops: list[Stop], times: list[float], route: str, scale: float
) -> tuple[float, list[float], float]:
    """The departure, the start at each stop, and the duration."""

    def timetable(departure: float) -> tuple[list[float], float]:
        clock, starts = departure, []
        for stop, time in zip(stops, times, strict=False):
            starts.append(max(clock + time, stop.window[0]))
            clock = starts[-1] + stop.service
        return starts, clock + times[-1]

    opening, closing = instance.depot_window
    starts, back = timetable(opening)
    for stop, start in zip(stops, starts, strict=True):
        if _beyond(start, stop.window[1], scale):
            raise InvalidPlan(
                f"{route} starts the {_title(instance, stop)} at {start:.10g}: "
                f"its window closes at {stop.window[1]}"
            )
    if _beyond(back, closing, scale):
        raise InvalidPlan(f"{route} is back at {back:.10g}: the depot closes at {closing}")
    # The last departure that misses no window, and is back no later.
    latest, tolerant = back - times[-1], back - times[-1]
    for stop, time in zip(stops[::-1], times[-2::-1], strict=True):
        closes = math.inf if stop.window[1] is None else stop.window[1]
        latest = min(latest - stop.service, closes) - time
        tolerant = min(tolerant - stop.service, closes + 2 * slack(closes, scale)) - time
    departure = max(opening, latest) if latest - opening > slack(back, scale) else opening
    if _beyond(back - tolerant, instance.working_time, scale):
        raise InvalidPlan(
            f"{route} takes {back - departure:.10g}: the working time is {instance.working_time}"
        )
    return departure, timetable(departure)[0], back - departure


def _stops(instance: Instance, route: Any) -> list[Stop]:
    """From `stops`, or from `visits` alone if each of its places has just one thing to do."""
    if isinstance(route, Mapping) and "stops" not in route and "visits" in route:
        at = defaultdict(list)
        for task in range(len(instance.tasks)):
            for action in ACTIONS:
                stop = _stop(instance, {"task": task, "action": action})
                at[stop.place].append(stop)
        visits = [
            _whole(v, len(instance.places), "place") for v in _list(route, "visits", "a route")
        ]
        for place in visits:
            if len(at[place]) != 1:
                count = len(at[place])
                raise InvalidPlan(
                    f"place {place} has {count} stops, so the route must list 'stops'"
                )
        return [at[place][0] for place in visits]
    stops = [_stop(instance, stop) for stop in _list(route, "stops", "a route")]
    if "visits" in route and _list(route, "visits", "a route") != [stop.place for stop in stops]:
        raise InvalidPlan("a route's visits are not the places of its stops")
    return stops


def _stop(instance: Instance, stop: Any) -> Stop:
    if not isinstance(stop, Mapping) or stop.get("action") not in ACTIONS:
        raise InvalidPlan("a stop needs a 'task', and the 'action' pickup or delivery")
    number = _whole(stop.get("task"), len(instance.tasks), "task")
    task = instance.tasks[number]
    if stop["action"] == "pickup":
        return Stop(number, "pickup", task.pickup, task.pickup_window, task.loading_time)
    return Stop(number, "delivery", task.delivery, task.delivery_window, task.unloading_time)


def _require_true(stated: Mapping[str, Any], figures: Mapping[str, float], what: str) -> None:
    for key, true in figures.items():
        given = stated.get(key, true)
        margin = 1e-6 + 1e-12 * abs(true)
        if not _is_number(given) or not true - margin <= given <= true + margin:
            raise InvalidPlan(f"{what} states the {key} {str(given)[:40]}, and it is {true:.10g}")


def _beyond(value: float, limit: float | None, scale: float = 0) -> bool:
    """Solvers allow half as much, so the order in which they add up cannot matter."""
    return limit is not None and value > limit + 2 * slack(limit, scale)


def _title(instance: Instance, stop: Stop) -> str:
    return f"{stop.action} of {task_title(instance, stop.task)}"


def _list(holder: Any, key: str, what: str) -> list[Any]:
    if not isinstance(holder, Mapping) or not isinstance(holder.get(key), (list, tuple)):
        raise InvalidPlan(f"{what} must have a list {key!r}")
    return list(holder[key])


def _whole(value: Any, count: int, kind: str) -> int:
    if not _is_number(value) or not 0 <= value < count or value != int(value):
        raise InvalidPlan(f"there is no {kind} {str(value)[:40]}")
    return int(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool)
