"""The figures of vehicle routing with time windows."""

from pathlib import PurePosixPath
from types import SimpleNamespace

from experiments._report.table import Cell

from ..markdown import count, table
from ..stored import Runs, results, shipped


def _plan(run: SimpleNamespace) -> str | None:
    return None if run.vehicles is None else f"{run.vehicles} / {run.latest_return:g}"


def opl() -> str:
    reported = {PurePosixPath(row.file).stem: row for row in shipped("opl/reported_values.csv")}
    rows = []
    for run in results("opl"):
        name = PurePosixPath(run.instance).stem
        theirs = reported.get(name)
        by = theirs and theirs.method + (f", {theirs.seconds:,g} s" if theirs.seconds else "")
        ours = Cell(_plan(run), best=bool(run.proved))
        rows.append([f"`{name}`", theirs and _plan(theirs), by, ours, run.seconds])
    columns = {"File": None, "Reported": "d", "By": None, "bnp": "d", "Seconds": ".2f"}
    return table(columns, rows, ["opl"])


def solomon_100() -> str:
    return solomon(sizes=(100,))


def solomon(sizes: tuple[int, ...] = (25, 50)) -> str:
    rows = []
    for customers in sizes:
        runs = results(f"solomon-{customers}")
        for kind in "12":
            own = Runs(run for run in runs if run.group.endswith(kind))
            left = own.where(proved=0)
            excess = max((run.objective / run.reference_upper - 1 for run in left), default=None)
            rows.append(
                [
                    *(customers, f"C{kind}, R{kind}", own[0].time_limit, count(own.proved, own)),
                    *(own.slowest_proof, None if excess is None else max(excess, 0)),
                ]
            )
    columns = {"Customers": "d", "Classes": None, "Limit": "g", "Proved": "d"}
    columns |= {"Slowest proof": ".1f", "Worst unproved plan, above the optimum": ".1%"}
    return table(columns, rows, [f"solomon-{customers}" for customers in sizes])


def martinez() -> str:
    titles = {"exact": "Branch-and-price", "ilp": "ILP", "grasp": "GRASP", "brkga": "BRKGA"}
    titles["annealing"] = "Annealing"
    rows = []
    for instance, runs in results("martinez").by("instance").items():
        recipe, customers, _ = instance.split("-")
        ordered = [runs.where(method=method)[0] for method in titles]
        cells = [Cell(_plan(run), best=bool(run.proved)) for run in ordered]
        rows.append([f"`{recipe}`, {customers}", *cells])
    return table({"Instance": None} | dict.fromkeys(titles.values(), "d"), rows, ["martinez"])


def pyvrp() -> str:
    optima = shipped("solomon/optima.csv").where(customers=100).by("instance")
    rows = []
    for instance, runs in results("vrptw-pyvrp").by("instance").items():
        by_fleet = runs[0].objective == "vehicles"
        values = runs.values("vehicles" if by_fleet else "distance")
        plans = [value for value in values if value is not None]
        cells = [
            Cell(
                value and f"{value:.{not by_fleet:d}f}",
                len(set(values)) > 1 and value == min(plans),
            )
            for value in values
        ]
        optimum = optima[instance][0].distance if instance in optima else None
        rows.append([f"`{instance}`" + ", vehicles" * by_fleet, optimum, *cells])
    return table(
        {"Instance": None, "Optimum": ".1f", "bnp": "d", "PyVRP": "d"}, rows, ["vrptw-pyvrp"]
    )
