"""The built-in problems in this checkout and in an earlier release, side by side.

    python benchmarks/against_release.py OLD/bin/python releases.csv

OLD is an environment that has the release installed. Each version solves the same generated
instances, with two seeds each. The two take turns, and the time is CPU time without start-up.
"""

import csv
import io
import json
import os
import statistics
import subprocess
import sys
import time
from typing import Any

import bnp

RECIPES: dict[str, list[dict[str, Any]]] = {
    "snmp": [
        {"recipe": "line", "requests": 50, "capacity": 2, "stations": 33},
        {"recipe": "line", "requests": 50, "capacity": 5, "stations": 12},
        {"recipe": "line", "requests": 45, "capacity": 8, "stations": 15},
        {"recipe": "N", "requests": 30, "waiting_laps": 1},
        {"recipe": "U", "requests": 28, "waiting_laps": 2},
    ],
    "vrptw": [
        {"recipe": "solomon", "customers": 45, "window": 90},
        {"recipe": "solomon", "customers": 60, "window": 50},
        {"recipe": "day", "customers": 25},
    ],
    "pdp": [{"tasks": 20}, {"tasks": 25}, {"tasks": 30}],
    "agv": [
        {"vehicles": 3},
        {"vehicles": 4},
        {"layout": "warehouse", "areas": 60, "vehicles": 6, "tasks": 8},
    ],
}
SEEDS = (1, 2)
SECONDS = 60


def serve() -> None:
    """Solve each instance that a line of the input describes, and answer with a line."""
    loaded = set()
    for line in sys.stdin:
        problem, options = json.loads(line)
        instance = bnp.generate(problem, **options)
        if problem not in loaded:
            bnp.solve(instance, time_limit=1)
            loaded.add(problem)
        began = time.process_time()
        result = bnp.solve(instance, time_limit=SECONDS)
        figures: dict[str, Any] = {"status": result.status, "objective": result.objective}
        figures |= {name: result.statistics[name] for name in ("nodes", "rounds")}
        print(json.dumps(figures | {"seconds": round(time.process_time() - began, 4)}), flush=True)


def started(python: str, environment: dict[str, str]) -> subprocess.Popen[str]:
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([python, __file__], text=True, env=environment, **pipes)


def main(old_python: str, table: str) -> None:
    without_ours = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    workers = {
        "release": started(old_python, without_ours),
        "this": started(sys.executable, dict(os.environ)),
    }
    rows = []
    for problem, recipes in RECIPES.items():
        for options in (recipe | {"seed": seed} for recipe in recipes for seed in SEEDS):
            for checkout, worker in workers.items():
                assert worker.stdin and worker.stdout
                print(json.dumps([problem, options]), file=worker.stdin, flush=True)
                name = " ".join(f"{key}={value}" for key, value in options.items())
                row = {"problem": problem, "instance": name, "checkout": checkout}
                rows.append(row | json.loads(worker.stdout.readline()))
            if len({row["objective"] for row in rows[-2:] if row["status"] == "optimal"}) > 1:
                sys.exit(f"the two versions disagree on {problem} with {name}")
        for checkout in workers:
            own = [r for r in rows if (r["problem"], r["checkout"]) == (problem, checkout)]
            mean = statistics.geometric_mean(row["seconds"] for row in own)
            print(f"{problem:6} {checkout:8} {mean:.3f} s", flush=True)
    for worker in workers.values():
        worker.communicate()
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    bnp.write_text(table, text.getvalue())


if __name__ == "__main__":
    if len(sys.argv) not in (1, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:]) if sys.argv[1:] else serve()
