"""The figures of the stop number problem."""

import re
import statistics
from types import SimpleNamespace
from typing import Any

from experiments._campaign.globs import natural_order
from experiments._report.rows import grouped
from experiments._report.table import Cell

from ..markdown import count, table
from ..stored import Runs, results, sgm


def closed_by_cplex(run: SimpleNamespace) -> bool:
    return bool(run.reference_lower == run.reference_upper)


def published() -> str:
    runs = results("published").where(method="bnp")
    rows = [
        [
            *(group.removeprefix("Q="), len(own), sum(map(closed_by_cplex, own)), len(own.proved)),
            *(own.median_seconds, own.slowest_proof, max(own.values("peak_memory_mb"))),
        ]
        for group, own in (runs.by("group") | {"All": runs}).items()
    ]
    columns = {"Capacity": None, "Instances": "d", "Proved by CPLEX": "d", "Proved by bnp": "d"}
    columns |= {"Median": ".2f", "Slowest": ".1f", "Most memory (MB)": ".0f"}
    return table(columns, rows, ["published"])


def optima() -> str:
    def cell(run: SimpleNamespace) -> Cell:
        value = run.objective if run.proved else None
        return Cell(value, best=not closed_by_cplex(run), mark="*" * _beats_cplex(run))

    runs = sorted(results("published").where(method="bnp"), key=lambda r: natural_order(r.instance))
    sizes = grouped(runs, lambda run: run.instance.rpartition("-")[0])
    columns = {"Instance": None} | {f"-{number}": ".0f" for number in range(1, 6)}
    return table(columns, [[f"`{size}`", *map(cell, own)] for size, own in sizes.items()], [])


def new_optima() -> dict[str, int]:
    runs = results("published").where(method="bnp").proved
    closed = sum(not closed_by_cplex(run) for run in runs)
    return {"closed": closed, "better": sum(map(_beats_cplex, runs))}


def _beats_cplex(run: SimpleNamespace) -> bool:
    return bool(run.proved and run.objective < run.reference_upper)


def grid() -> str:
    runs, rows = results("grid"), []
    for group, own in (runs.by("group") | {"All": runs}).items():
        rows.append([group.removeprefix("H=")])
        for method in ("bnp", "set-covering"):
            some = own.where(method=method)
            rows[-1] += [count(some.proved, some), some.median_seconds, some.slowest_proof]
        optimum = {run.instance: run.objective for run in own.where(method="bnp").proved}
        tried = own.where(method="heuristic")
        rows[-1].append(count([r for r in tried if r.objective == optimum.get(r.instance)], tried))
    columns = {"H": None, "Proved": "d", "Median": ".2f", "Slowest": ".1f"}
    columns |= {"Bounds converged": "d", "Bound: median": ".2f", "Bound: slowest": ".1f"}
    return table(columns | {"Optima by `heuristic`": "d"}, rows, ["grid"])


def certificates() -> str:
    runs, rows = results("certificates"), []
    for group, own in (runs.by("group") | {"All": runs}).items():
        certified = own.where(method="bnp")
        where = {"Q": "Published, ", "H": "Grid, "}.get(group[0], "")
        verifying = certified.values("verify_seconds")
        rows.append(
            [
                *(where + group.replace("=", " = "), count(certified.proved, certified)),
                sum(certified.values("certificate_bytes")) / 1000,
                *(own.where(method="floating-point").sgm, _certified_sgm(certified)),
                *(sgm(verifying), max(verifying)),
            ]
        )
    columns = {"Instances": None, "Verified optima": "d", "Total size (kB)": ",.0f"}
    columns |= {"Solve in floating point, SGM": ".2f", "Certified solve, SGM": ".2f"}
    columns |= {"Verifying, SGM": ".2f", "Verifying, slowest": ".1f"}
    return table(columns, rows, ["certificates"])


def certifying() -> dict[str, Any]:
    runs = results("certificates")
    certified, plain = runs.where(method="bnp"), runs.where(method="floating-point")
    sizes = certified.values("certificate_bytes")
    return {
        "count": len(certified.proved),
        "extra": f"{_certified_sgm(certified) / sgm(plain.values('seconds')) - 1:.0%}",
        "median": f"{statistics.median(sizes) / 1e3:.1f} kB",
        "largest": f"{max(sizes) / 1e6:.1f} MB",
    }


def _certified_sgm(runs: Runs) -> float:
    return sgm(run.seconds + run.certificate_seconds for run in runs)


def peers() -> str:
    names = {"bnp": "bnp", "cp-sat": "CP-SAT", "highs": "HiGHS", "scip": "SCIP"}
    methods, rows = results("peers").by("method"), []
    for method, name in names.items():
        runs = methods[method]
        proved = [len(own.proved) for own in runs.by("group").values()]
        rows.append(
            [name + ", restricted" * (method != "bnp"), *proved, len(runs.proved), runs.sgm]
        )
    groups = methods["bnp"].by("group")
    titles = [f"{group.replace('GEN_', 'Q = ')} ({len(own)})" for group, own in groups.items()]
    columns = {"Proved": None, **dict.fromkeys([*titles, "All"], "d"), "SGM": ".2f"}
    return table(columns, rows, ["peers"])


def threads() -> str:
    rows = [
        [f"`{instance}`", one.seconds, two.seconds, one.seconds / two.seconds]
        for instance, (one, two) in results("threads").by("instance").items()
    ]
    columns = {"Instance": None, "One thread": ".1f", "Two": ".1f", "Speed-up": ".2f"}
    return table(columns, rows, ["threads"])


def pricers() -> str:
    own = ("labelling/exact", "labelling/graph", "stop-sets")
    rows = []
    for case, runs in grouped(results("pricers"), _pricing_case).items():
        times = {run.pricer: run.milliseconds for run in runs}
        best = min(time for name, time in times.items() if name in own and time is not None)
        paper = times["ilp-defaults"]
        rows.append(
            [*case, *(times[name] for name in (*own, "ilp")), paper, paper and paper / best]
        )
    columns = {"Recipe": None, "Stations": "d", "H": "d", "Q": "d"}
    columns |= {f"`{name}`": ",.1f" for name in own}
    columns |= {"`ilp`": ",.0f", "ILP, defaults": ",.0f", "Ratio": ".0f"}
    return table(columns, rows, ["pricers"])


def _pricing_case(run: SimpleNamespace) -> tuple[Any, ...]:
    return run.recipe, run.stations, run.waiting_laps, run.capacity


def large() -> str:
    rows = []
    for run in results("large"):
        requests, size = map(int, re.findall(r"\d+", run.instance))
        words = (
            f"{requests:,} requests, {size} stations, capacity 5"
            if run.instance.startswith("line")
            else f"{requests:,} riders, 15 stations, capacity {size}"
        )
        values = run.objective, run.lower_bound, run.gap_percent / 100
        rows.append([words, *values, run.seconds, run.peak_memory_mb])
    columns = {"Instance": None, "Plan": ".0f", "Bound": ".0f", "Gap": ".0%"}
    return table(columns | {"Seconds": ".1f", "Memory (MB)": ".0f"}, rows, ["large"])


def ablation() -> str:
    methods = results("ablation").by("method")
    order = sorted(
        methods, key=lambda name: (name != "default", -float(methods[name].sgm.value or 0))
    )
    rows = [[f"`{name}`", len(methods[name].proved), methods[name].sgm] for name in order]
    return table(
        {"Method in `ablation.toml`": None, "Proved": "d", "SGM": ".2f"}, rows, ["ablation"]
    )


def transit() -> str:
    rows = [
        [run.line, run.riders, run.objective, run.lower_bound, 1 - run.lower_bound / run.objective]
        for run in results("transit")
    ]
    columns = {"Line": None, "Riders": ",d", "Stops in the plan": ",.0f", "Lower bound": ",.0f"}
    return table(columns | {"Gap": ".1%"}, rows, ["transit"])


def dispatch() -> str:
    rows = [
        [
            *(f"`{run.policy}`", run.rejected, run.stops, f"≤ {run.hindsight_stops:,}"),
            *(run.mean_wait, run.mean_ride, 1000 * run.mean_decision),
        ]
        for run in results("dispatch")
    ]
    columns = {"Policy": None, "Rejected": "d", "Stops": ",d", "In hindsight": "d"}
    columns |= {"Mean wait (s)": ".0f", "Mean ride (s)": ".0f", "Mean decision (ms)": ".2f"}
    return table(columns, rows, ["dispatch"])
