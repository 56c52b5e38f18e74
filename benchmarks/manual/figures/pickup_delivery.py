"""The figures of pickup and delivery."""

from experiments._report.table import Cell

from ..markdown import count, table
from ..stored import results, shipped


def generated() -> str:
    rows = [
        [
            group.removeprefix("tasks="),
            count(own.proved, own),
            own.median_seconds,
            own.slowest_proof,
        ]
        for group, own in results("pdp-generated").by("group").items()
    ]
    columns = {"Tasks": "d", "Proved": "d", "Median": ".2f", "Slowest": ".2f"}
    return table(columns, rows, ["pdp-generated"])


def li_lim() -> str:
    known, rows = shipped("li-lim/best_known.csv").by("instance"), []
    for instance, runs in results("li-lim").by("instance").items():
        (heuristic,), (exact,) = runs.where(method="heuristic"), runs.where(method="bnp")
        best, found, solved = (
            f"{run.vehicles} / {run.distance:.2f}" for run in (known[instance][0], heuristic, exact)
        )
        proof = exact.seconds if exact.proved else "Not proved"
        rows.append([instance, best, found, heuristic.plan_seconds, solved, proof])
    columns = {"Instance": None, "Best known": "d", "`heuristic`": "d", "Found in": ".2f"}
    return table(columns | {"Branch-and-price": "d", "Proved in": ".1f"}, rows, ["li-lim"])


def pyvrp() -> str:
    rows = []
    for instance, runs in results("pdp-pyvrp").by("instance").items():
        values = runs.values("objective")
        least = min(value for value in values if value is not None)
        cells = [
            Cell(
                run.objective and f"{run.vehicles} / {run.cost:.2f}",
                best=len(set(values)) > 1 and run.objective == least,
            )
            for run in runs
        ]
        rows.append([instance, *cells])
    return table({"Instance": None, "bnp": "d", "PyVRP": "d"}, rows, ["pdp-pyvrp"])
