"""bnp's examples against GCG and compact SCIP, on assignment, p-median, bin packing and colouring.

    bnp data fetch assignment p-median bin-packing colouring
    python -m venv gcg && gcg/bin/pip install pygcgopt==0.4.0 pyscipopt==5.2.1
    python benchmarks/decomposition/compare.py results.csv --gcg-python gcg/bin/python

Each run is a process with one thread. Its time counts from the start of solving, with presolving
but without start-up and building the model. A run that crashes or overruns its limit counts as
unproved at the limit. The table is saved after each run, and runs that it holds are not repeated.
"""

from __future__ import annotations

import argparse
import csv
import io
import json
import math
import os
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from peer import MARK, MODELS

import bnp

SOLVERS = ("bnp", "gcg", "scip")
COLUMNS = (
    *("set", "instance", "solver", "status", "objective", "bound", "optimum"),
    *("seconds", "first_plan", "nodes", "limit", "version"),
)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
LATE_SECONDS = 1.0
"""A run that ends later than this after its limit has overrun."""
KILL_SECONDS = 10.0
"""A run is killed this long after its limit."""
SHIFT_SECONDS = 1.0
TOLERANCE = 1e-4

Row = dict[str, str]


def command(solver: str, kind: str, path: Path, options: argparse.Namespace) -> list[str]:
    here, task = Path(__file__).parent, [kind, str(path), str(options.seconds)]
    if solver == "bnp":
        return [sys.executable, str(here / "ours.py"), *task]
    python = options.gcg_python if solver == "gcg" else sys.executable
    return [python, str(here / "peer.py"), solver, *task]


def run(arguments: list[str], limit: float) -> dict[str, Any]:
    """What a worker reports. Its first report starts the clock, and its last has `proved`."""
    figures: dict[str, Any] = {}
    environment = os.environ | ONE_THREAD
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, env=environment) as worker:
        killer = threading.Timer(limit + KILL_SECONDS, worker.kill)
        try:
            for line in worker.stdout or ():
                if line.startswith(MARK):
                    if not figures:
                        began = time.perf_counter()
                        killer.start()
                    figures |= json.loads(line.removeprefix(MARK))
                    if figures.get("objective") is not None:
                        figures.setdefault("first_plan", time.perf_counter() - began)
        finally:
            killer.cancel()
            worker.kill()
    if not figures:
        sys.exit(f"this failed before it began to solve: {' '.join(arguments)}")
    seconds = figures.get("seconds", time.perf_counter() - began)
    return figures | {"status": status_of(figures, seconds, limit), "seconds": seconds}


def status_of(figures: dict[str, Any], seconds: float, limit: float) -> str:
    if seconds > limit + LATE_SECONDS:
        return "overrun"
    if "proved" not in figures:
        return "crash"
    has_plan = figures["objective"] is not None
    if figures["proved"] and seconds <= limit:
        return "optimal" if has_plan else "infeasible"
    return "feasible" if has_plan else "unknown"


def cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{round(value, 4):.12g}"
    return "" if value is None else str(value)


def read_rows(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def key(row: Row) -> tuple[str, str, str]:
    return row["set"], row["instance"], row["solver"]


def save(path: Path, row: Row) -> None:
    """Add the row, in place of an earlier one of the same run."""
    rows = {key(each): each for each in [*read_rows(path), row]}
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(sorted(rows.values(), key=key))
    bnp.write_text(path, text.getvalue())


def contradicts(row: Row) -> bool:
    if not row["optimum"]:
        return False
    optimum = float(row["optimum"])
    objective, bound = float(row["objective"] or "inf"), float(row["bound"] or "-inf")
    if row["status"] in ("optimal", "infeasible"):
        bound = objective
    return objective < optimum - TOLERANCE or bound > optimum + TOLERANCE


def is_proved(row: Row) -> bool:
    return row["status"] in ("optimal", "infeasible") and not contradicts(row)


def shifted_mean(rows: Iterable[Row]) -> float:
    times = [float(row["seconds" if is_proved(row) else "limit"]) for row in rows]
    return statistics.geometric_mean(each + SHIFT_SECONDS for each in times) - SHIFT_SECONDS


def gap(row: Row) -> float:
    """How far the plan is above the optimum, or above the bound where no optimum is known."""
    least = float(row["optimum"] or row["bound"] or 0)
    return float(row["objective"]) / least - 1 if row["objective"] and least > 0 else math.inf


def summary(rows: list[Row]) -> str:
    lines = ["set          solver   proved  mean time  no plan  worst gap  latest plan  failed"]
    for kind in (*MODELS, "all"):
        for solver in SOLVERS:
            runs = [row for row in rows if row["solver"] == solver and kind in (row["set"], "all")]
            if not runs:
                continue
            planned = [row for row in runs if row["objective"]]
            proved = f"{sum(map(is_proved, runs))}/{len(runs)}"
            latest = max((float(row["first_plan"]) for row in planned), default=math.nan)
            lines.append(
                f"{kind:13}{solver:6}{proved:>9}{shifted_mean(runs):9.2f} s"
                f"{len(runs) - len(planned):9}{max(map(gap, planned), default=math.nan):11.2%}"
                f"{latest:11.2f} s{sum(row['status'] in ('crash', 'overrun') for row in runs):8}"
            )
    return "\n".join(lines)


def instances(kind: str, data: Path | None, pattern: str) -> list[tuple[Path, str]]:
    """The set's files whose names match, each with its optimum if `optima.csv` has one."""
    if data is None:
        paths, table = bnp.data_files(kind), bnp.data_files(f"{kind}/optima.csv")[0]
    else:
        paths = sorted(path for path in (data / kind).iterdir() if path.suffix in (".txt", ".col"))
        table = data / kind / "optima.csv"
    optima = {row["instance"]: list(row.values())[1] for row in read_rows(table)}
    return [(path, optima.get(path.stem, "")) for path in paths if fnmatchcase(path.stem, pattern)]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("table", type=Path, help="the CSV file of results, which is continued if it exists")
    add("--data", type=Path, help="a folder of sets, in place of those of `bnp data`")
    add("--solvers", nargs="*", choices=SOLVERS, default=SOLVERS, help="none prints the summary")
    add("--sets", nargs="+", choices=list(MODELS), default=list(MODELS))
    add("--instances", default="*", metavar="GLOB", help="only the instances of these names")
    add("--redo", action="append", choices=SOLVERS, default=[], help="repeat this solver's runs")
    add("--seconds", type=float, default=60.0, help="the time limit of a run")
    add("--gcg-python", metavar="PATH", help="the Python of an environment with PyGCGOpt")
    options = parser.parse_args()
    if "gcg" in options.solvers and not options.gcg_python:
        parser.error("GCG needs --gcg-python; or leave it out with --solvers bnp scip")
    return options


def main(options: argparse.Namespace) -> None:
    kept = [row for row in read_rows(options.table) if row["solver"] not in options.redo]
    if options.solvers and any(float(row["limit"]) != options.seconds for row in kept):
        sys.exit(f"{options.table} holds runs with another time limit")
    done = set(map(key, kept))
    tasks = [
        (kind, path, optimum, solver)
        for solver in options.solvers
        for kind in options.sets
        for path, optimum in instances(kind, options.data, options.instances)
        if (kind, path.stem, solver) not in done
    ]
    for kind, path, optimum, solver in tasks:
        figures = run(command(solver, kind, path, options), options.seconds)
        figures |= {"set": kind, "instance": path.stem, "solver": solver}
        figures |= {"optimum": optimum, "limit": options.seconds}
        row = {column: cell(figures.get(column)) for column in COLUMNS}
        save(options.table, row)
        print(*row.values(), *["CONTRADICTS THE OPTIMUM"] * contradicts(row), sep=", ", flush=True)
    rows = read_rows(options.table)
    print(summary(rows))
    if wrong := [" ".join(key(row)) for row in rows if contradicts(row)]:
        sys.exit(f"these runs contradict optima.csv: {', '.join(wrong)}")


if __name__ == "__main__":
    try:
        main(parse_arguments())
    except (bnp.InputError, OSError) as error:
        sys.exit(str(error))
