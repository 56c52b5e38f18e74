"""The figures of the examples on the ready pricers, and of the engine's techniques."""

import statistics
from typing import Any

from ..markdown import count, table
from ..stored import Runs, results, sgm

_SOLVERS = {"bnp": "bnp", "gcg": "GCG", "scip": "SCIP"}
_PARTS = {"simplex": "LP solvers", "scip": "SCIP", "pricers": "Pricers", "python": "Python"}


def against_peers() -> str:
    runs = results("decomposition")
    rows = []
    for name, own in [*((f"`{k}`", v) for k, v in runs.by("set").items()), ("All", runs)]:
        by_solver = [own.where(solver=solver) for solver in _SOLVERS]
        proved = [len(each.where(status="optimal")) for each in by_solver]
        rows.append([name, len(by_solver[0]), *proved, *map(_mean_time, by_solver)])
    columns: dict[str, str | None] = {"Set": None, "Instances": "d"}
    columns |= {f"Proved by {name}": "d" for name in _SOLVERS.values()}
    columns |= {f"SGM of {name}": ".2f" for name in _SOLVERS.values()}
    return table(columns, rows, ["decomposition"])


def facts() -> dict[str, Any]:
    by_solver = results("decomposition").by("solver")
    ours, gcg = by_solver["bnp"], by_solver["gcg"]
    left = [f"`{run.instance}`" for run in ours if run.status != "optimal"]
    return {
        "proved": count(ours.where(status="optimal"), ours),
        "proved_by_gcg": str(len(gcg.where(status="optimal"))),
        "factor": f"{_mean_time(gcg) / _mean_time(ours):.0f}",
        "first_plan": f"{max(ours.values('first_plan')):.1f} s",
        "worst_gap": f"{max(run.objective / run.optimum - 1 for run in ours):.2%}",
        "unproved": ", ".join(left) or "none",
        "gcg_failed": str(sum(run.status in ("crash", "overrun") for run in gcg)),
    }


def ablation() -> str:
    by_change = results("examples-ablation").by("change")
    kinds = list(by_change["default"].by("set"))
    rows = [
        [
            f"`{change}`" if "=" in change else change,
            count(runs.proved, runs),
            sgm(runs.values("seconds")),
            *(sgm(runs.where(set=kind).values("seconds")) for kind in kinds),
        ]
        for change, runs in by_change.items()
    ]
    columns = {"Change": None, "Proved": "d", "SGM": ".2f"} | dict.fromkeys(kinds, ".2f")
    return table(columns, rows, ["examples-ablation"])


def against_release() -> str:
    rows = []
    for problem, runs in results("releases").by("problem").items():
        old, new = (runs.where(checkout=name).values("seconds") for name in ("release", "this"))
        means = [statistics.geometric_mean(times) for times in (old, new)]
        rows.append([f"`{problem}`", len(new), *means, means[1] / means[0]])
    columns = {"Problem": None, "Instances": "d", "Release": ".3f", "Now": ".3f", "Ratio": ".2f"}
    return table(columns, rows, ["releases"])


def time_shares() -> str:
    rows = [
        [run.instance, run.seconds, run.megabytes, *(run.__dict__[part] for part in _PARTS)]
        for run in results("time-shares")
    ]
    columns = {"Instance": None, "CPU seconds": ".1f", "Peak memory (MB)": "d"}
    return table(columns | dict.fromkeys(_PARTS.values(), ".0%"), rows, ["time-shares"])


def _mean_time(runs: Runs) -> float:
    return sgm(run.seconds if run.status == "optimal" else run.limit for run in runs)
