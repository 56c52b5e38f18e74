"""bnp's pickup and delivery heuristic against PyVRP, in the same time and under bnp's checker.

    python benchmarks/pdp_against_pyvrp.py SECONDS [FILE...] > pdp-pyvrp.csv

Without files it takes the manual's instances, and needs `bnp data fetch li-lim`.

PyVRP works in whole numbers. Values are scaled, and rounded so that its plans stay valid. It has no
cost that depends on the load: it minimises the rest, and its plan is then priced in full.
"""

from __future__ import annotations

import csv
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyvrp
from pyvrp.stop import MaxRuntime

import bnp
from bnp.pdp import Instance

_UNITS = 100_000
"""To the longest leg, in distance and in time, and to the capacity."""


def pyvrp_plan(instance: Instance, vehicle_cost: float, seconds: float) -> dict[str, Any] | None:
    """`vehicle_cost` is in units of distance."""
    result = pyvrp.solve(_data(instance, vehicle_cost), MaxRuntime(seconds), collect_stats=False)
    if not result.is_feasible():
        return None
    stops = [
        [
            {"task": stop.idx, "action": "pickup" if stop.is_pickup() else "delivery"}
            for stop in route
            if not stop.is_depot()
        ]
        for route in result.best.routes()
    ]
    return {"routes": [{"stops": own} for own in stops]}


def _data(instance: Instance, vehicle_cost: float) -> Any:
    places = range(len(instance.places))
    distances = [[instance.distance(a, b) for b in places] for a in places]
    times = [[instance.travel_time(a, b) for b in places] for a in places]
    length, time, load = (
        10 ** math.floor(math.log10(_UNITS / most))
        for most in (max(map(max, distances)), max(map(max, times)), instance.capacity)
    )

    def up(value: float, scale: float) -> int:
        return math.ceil(value * scale - 1e-6)

    def down(value: float | None, scale: float) -> int:
        return 2**63 - 1 if value is None else math.floor(value * scale + 1e-6)

    def step(window: Any, service: float) -> tuple[int, int, int]:
        return up(window[0], time), down(window[1], time), up(service, time)

    shipments = [
        pyvrp.Shipment(
            task.pickup,
            task.delivery,
            *step(task.pickup_window, task.loading_time),
            *step(task.delivery_window, task.unloading_time),
            [up(task.load, load)],
        )
        for task in instance.tasks
    ]
    fleet = pyvrp.VehicleType(
        instance.vehicles or len(instance.tasks),
        [down(instance.capacity, load)],
        fixed_cost=up(vehicle_cost, length),
        tw_early=up(instance.depot_window[0], time),
        tw_late=down(instance.depot_window[1], time),
        shift_duration=down(instance.working_time, time),
        max_distance=down(instance.mileage, length),
    )
    matrices: list[Any] = [
        [[[up(value, scale) for value in row] for row in matrix]]
        for matrix, scale in ((distances, length), (times, time))
    ]
    locations = [pyvrp.Location(place.x or 0, place.y or 0) for place in instance.places]
    return pyvrp.ProblemData(
        locations,
        [],
        [pyvrp.Depot(instance.depot)],
        [fleet],
        matrices[0],
        matrices[1],
        [],
        shipments,
    )


def instances(paths: list[str]) -> Iterator[tuple[str, Instance]]:
    for path in [*map(Path, paths)] or bnp.data_files("li-lim"):
        yield path.stem, bnp.read(path, problem="pdp")
    for tasks in () if paths else (50, 200):
        drawn = bnp.generate("pdp", tasks=tasks, seed=1)
        yield f"{tasks} tasks without load cost", replace(drawn, load_cost=0)
        yield f"{tasks} tasks", drawn


def main(seconds: float, paths: list[str]) -> None:
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["instance", "solver", "time_limit", "vehicles", "cost", "objective"])
    for name, instance in instances(paths):
        ours = bnp.solve(instance, method="heuristic", time_limit=seconds).solution
        cost = instance.vehicle_cost if instance.objective == "cost" else 0
        cost = (ours or {}).get("vehicle_weight", cost) / instance.distance_cost
        for solver, plan in (("bnp", ours), ("PyVRP", pyvrp_plan(instance, cost, seconds))):
            figures: list[Any] = [None] * 3
            if plan is not None:
                bare = {"solution": {"routes": plan["routes"]}}
                values = (
                    bnp.check(each, bare)
                    for each in (replace(instance, objective="cost"), instance)
                )
                figures = [len(plan["routes"]), *(round(value, 2) for value in values)]
            table.writerow([name, solver, seconds, *figures])


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
