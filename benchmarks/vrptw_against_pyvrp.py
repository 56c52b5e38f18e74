"""bnp's time-window heuristic against PyVRP, in the same time and under bnp's checker.

    python benchmarks/vrptw_against_pyvrp.py SECONDS [FILE...] > vrptw-pyvrp.csv

Without files it takes the manual's instances, and needs `bnp data fetch solomon opl`.

Both get the same whole numbers. PyVRP cannot minimise the latest return. Under the objective
`vehicles` it gets a high cost for each vehicle, and only the fleets are a fair comparison.
"""

from __future__ import annotations

import csv
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyvrp
from pyvrp.stop import MaxRuntime

import bnp
from bnp.problems.vrptw._network import Network


def pyvrp_plan(network: Network, seconds: float) -> dict[str, Any] | None:
    def per_load(amount: int) -> list[int]:
        return [int(amount)] if network.loads_bind else []

    clients = [
        pyvrp.Client(
            vertex,
            delivery=per_load(network.demand[vertex]),
            service_duration=network.service[vertex],
            tw_early=network.opens[vertex],
            tw_late=network.closes[vertex],
        )
        for vertex in range(1, network.size)
    ]
    fleet = pyvrp.VehicleType(
        network.fleet,
        per_load(network.capacity),
        fixed_cost=10 * int(network.distance.max()) if network.by_vehicles else 0,
        tw_late=network.horizon,
    )
    locations = [pyvrp.Location(*(place.position or (0, 0))) for place in network.instance.places]
    matrices: list[Any] = [network.distance]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [fleet], matrices, matrices)
    result = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False)
    routes = [[1 + stop.idx for stop in r if not stop.is_depot()] for r in result.best.routes()]
    return network.solution(routes) if result.is_feasible() else None


def instances(paths: list[str]) -> Iterator[tuple[str, Any]]:
    solomon = (f"solomon/{name}.txt" for name in ("C104", "R105", "R108", "R112", "R203", "R211"))
    usual = (bnp.data_files(name)[0] for name in (*solomon, "opl/*instance_100.dat"))
    for path in [*map(Path, paths)] or [*usual]:
        yield path.stem, bnp.read(path, problem="vrptw")
    if not paths:
        yield "solomon-1000", bnp.generate("vrptw", recipe="solomon", customers=1000, seed=1)


def main(seconds: float, paths: list[str]) -> None:
    totals = ("vehicles", "latest_return", "distance")
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["instance", "objective", "solver", "time_limit", *totals])
    for name, instance in instances(paths):
        ours = bnp.solve(instance, method="heuristic", time_limit=seconds).solution
        for solver, plan in (("bnp", ours), ("PyVRP", pyvrp_plan(Network(instance), seconds))):
            if plan is not None:
                bnp.check(instance, {"solution": plan})
            figures = (plan and plan[key] for key in totals)
            table.writerow([name, instance.objective, solver, seconds, *figures])


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
