"""A day of three transit lines, planned in advance, or dispatched on line for one of them.

bnp data fetch transit
python benchmarks/transit.py plan > transit.csv
python benchmarks/transit.py dispatch > dispatch.csv
"""

import argparse
import csv
import json
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

import bnp

XIAMEN = "xiamen_brt_line2_direction_0.csv"
WEEKDAY = {"only_stations": True, "where": "DAY_TYPE=WEEKDAY", "rounding": "nearest"}
LINES: dict[str, tuple[str, dict[str, Any]]] = {
    "Sengkang east loop, on a weekday": (
        "sengkang_lrt_od_202001.csv",
        {"stations": "NE16-STC,SE1,SE2,SE3,SE4,SE5", **WEEKDAY},
    ),
    "Bukit Panjang loop, on a weekday": (
        "bukit_panjang_lrt_od_202001.csv",
        {"stations": "BP6,BP7,BP8,BP9,BP10,BP11,BP12,BP13", **WEEKDAY},
    ),
    "Xiamen BRT line 2, one direction": (XIAMEN, {}),
}
CAPACITY, SECONDS = 6, 50


def plan() -> Iterator[dict[str, Any]]:
    for line, (file, options) in LINES.items():
        instance = bnp.read(bnp.data_files(f"transit/{file}")[0], capacity=CAPACITY, **options)
        result = bnp.solve(instance, time_limit=SECONDS)
        yield {
            "line": line,
            "riders": sum(request.load for request in instance.requests),
            "objective": result.objective,
            "lower_bound": result.lower_bound,
            "seconds": round(result.seconds, 2),
        }


def dispatch() -> Iterator[dict[str, Any]]:
    (trips,) = bnp.data_files(f"transit/{XIAMEN}")
    command = [sys.executable, "-m", "bnp", "simulate", str(trips), "--json", "--quiet"]
    simulation = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    for policy, figures in simulation["policies"].items():
        yield {"policy": policy, "vehicles": simulation["settings"]["vehicles"], **figures}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("job", choices=["plan", "dispatch"])
    rows = list(plan() if parser.parse_args().job == "plan" else dispatch())
    table = csv.DictWriter(sys.stdout, list(rows[0]), lineterminator="\n")
    table.writeheader()
    table.writerows(rows)


if __name__ == "__main__":
    main()
