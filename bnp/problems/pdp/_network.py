"""An instance as the solvers see it, and their routes as columns and as a solution."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bnp import Column
from bnp.problems.pdp import _checker
from bnp.problems.pdp._instance import Instance
from bnp.problems.pdp._legs import legs
from bnp.problems.pdp._objective import clock_scale, rates, slack
from pricing.pdp import Network

Route = tuple[int, ...]
"""Stops as `pricing.pdp` numbers them."""

NEVER = 1e100
"""The end of a window that has none."""


def network_of(instance: Instance) -> Network:
    tasks, scale = instance.tasks, clock_scale(instance)
    places = [*(t.pickup for t in tasks), *(t.delivery for t in tasks), instance.depot]
    used, place = np.unique(places, return_inverse=True)
    windows = [*(t.pickup_window for t in tasks), *(t.delivery_window for t in tasks)]
    windows.append(instance.depot_window)
    loads = [task.load for task in tasks]
    claims = [len(tasks) if task.alone else 1 for task in tasks]

    def limit(value: float | None, scale: float = 0) -> float:
        return math.inf if value is None else value + slack(value, scale)

    def floats(*parts: Iterable[float]) -> Any:
        return np.array([value for part in parts for value in part], dtype=np.float64)

    return Network(
        len(tasks),
        place.astype(np.int64),
        *legs(instance, used.tolist()),
        floats(opens for opens, _ in windows),
        floats(min(limit(closes, scale), NEVER) for _, closes in windows),
        floats((t.loading_time for t in tasks), (t.unloading_time for t in tasks), [0]),
        floats(loads, (-load for load in loads), [0]),
        floats(claims, (-claim for claim in claims), [0]),
        limit(instance.capacity),
        limit(instance.working_time, scale),
        limit(instance.mileage),
        *map(float, rates(instance)),
    )


def fleet_of(instance: Instance) -> int:
    """The most routes that a plan can have."""
    tasks = len(instance.tasks)
    return tasks if instance.vehicles is None else min(tasks, instance.vehicles)


def column_of(network: Network, route: Route) -> Column:
    """Its keys are the numbers of its tasks."""
    path = [2 * network.tasks, *route, 2 * network.tasks]
    places = network.place[path]
    rate = network.distance_cost + network.load_cost * network.load[path[:-1]].cumsum()
    cost = network.vehicle_cost + float(rate @ network.distance[places[:-1], places[1:]])
    return Column(cost, {stop: 1 for stop in route if stop < network.tasks}, route)


def solution_of(instance: Instance, routes: Iterable[Route]) -> dict[str, Any]:
    """The plan as results state it. Raises `InvalidPlan`."""
    count = len(instance.tasks)
    stops = [
        [{"task": stop % count, "action": _checker.ACTIONS[stop // count]} for stop in route]
        for route in sorted(routes)
    ]
    drives = _checker.drives(instance, {"routes": [{"stops": own} for own in stops]}, whole=False)
    described = []
    for own, drive in zip(stops, drives, strict=True):
        visits = [stop.place for stop in drive.stops]
        for stop, place, start, load in zip(own, visits, drive.starts, drive.loads, strict=True):
            stop |= {"place": place, "start": _plain(start), "load": _plain(load)}
        figures = {key: _plain(v) for key, v in _checker.route_figures(instance, drive).items()}
        described.append({"visits": visits, "stops": own, **figures})
    totals = _checker.plan_figures(instance, drives)
    return {"routes": described} | {key: _plain(value) for key, value in totals.items()}


def _plain(value: float) -> float:
    """Without the noise of adding up: 6460.8, and not 6460.799999999999."""
    return round(value, 9)


class Progress(NamedTuple):
    """The first part of a route. Its figures are those of a label in `pricing.pdp`."""

    cost: float
    time: float
    duration: float
    leave_by: float
    distance: float
    load: float
    claim: float
    stops: Route


class Driver:
    """Builds routes stop by stop, for the methods that are written in plain Python."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._depot = depot = 2 * network.tasks
        figures = network.earliest, network.latest, network.service, network.load, network.claim
        self._stops = list(
            zip(*(array.tolist() for array in (network.place, *figures)), strict=True)
        )
        opens, closes = self._stops[depot][1:3]
        self.start = Progress(network.vehicle_cost, opens, 0, closes, 0, 0, 0, ())

    def step(self, so_far: Progress, stop: int) -> Progress | None:
        """None if the stop breaks a limit."""
        network = self._network
        cost, now, duration, leave_by, length, load, claim, stops = so_far
        there, earliest, latest, service, more_load, more_claim = self._stops[stop]
        here = self._stops[stops[-1] if stops else self._depot][0]
        time, distance = network.time.item(here, there), network.distance.item(here, there)
        start = max(now + time, earliest)
        if (
            start > latest
            or load + more_load > network.capacity
            or claim + more_claim > network.tasks
        ):
            return None
        leave_by = min(leave_by, latest - duration - time)
        duration = max(duration + time, start - leave_by) + service
        if duration > network.working_time or length + distance > network.mileage:
            return None
        cost += (network.distance_cost + network.load_cost * load) * distance
        return Progress(
            cost, start + service, duration, leave_by, length + distance, load + more_load,
            claim + more_claim, (*stops, stop),
        )  # fmt: skip

    def finish(self, so_far: Progress, stops: Iterable[int] = ()) -> float:
        """The route's cost after these stops and the way home. It is infinite if a limit breaks."""
        for stop in (*stops, self._depot):
            further = self.step(so_far, stop)
            if further is None:
                return math.inf
            so_far = further
        return so_far.cost

    def cost(self, route: Route) -> float:
        return self.finish(self.start, route)
