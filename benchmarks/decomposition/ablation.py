"""What each of the engine's techniques is worth to the examples, on generated instances.

    python benchmarks/decomposition/ablation.py examples-ablation.csv

Each instance is solved with the defaults, and then with one setting changed at a time. Times and
the limit are CPU time. A run without a proof counts at the limit.
"""

import argparse
import csv
import io
import signal
import statistics
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from generate import instances
from ours import family_of

import bnp

CHANGES: dict[str, dict[str, Any]] = {
    "default": {},
    **{
        f"{name}={value}".lower(): {"parameters": {name: value}}
        for name, value in [
            ("cold_start", False),
            ("ascent", False),
            ("adaptive_smoothing", False),
            ("early_termination", False),
            ("scaled_duals", False),
            ("polish_rounds", 0),
            ("columns_kept", 0),
            ("heuristic_share", 0),
            ("dive_discrepancies", 0),
            ("cut_pool", False),
            ("tailing_off", 0),
            ("cut_rollback", 0),
            ("item_fixing", False),
            ("listed_columns", 0),
            ("integer_columns", 0),
            ("strong_branching", 0),
            ("priced_branching", 3),
        ]
    },
    "no rank-1": {"separators": []},
    "no rounding": {"heuristics": ["diving", "neighbourhood", "integer-master"]},
    "no diving": {"heuristics": ["rounding", "neighbourhood", "integer-master"]},
    "no neighbourhood": {"heuristics": ["rounding", "diving", "integer-master"]},
}


def solved(instance: Any, family: str, limit: float, settings: dict[str, Any]) -> dict[str, Any]:
    began = time.process_time()

    def stop_when_due(progress: Any) -> None:
        if time.process_time() - began > limit and not stopped:
            stopped.append(True)
            signal.raise_signal(signal.SIGINT)  # As after Ctrl-C, the solve returns what it has.

    stopped: list[bool] = []
    result = bnp.solve(instance, problem=family, observer=stop_when_due, **settings)
    seconds = time.process_time() - began
    proved = result.status == "optimal" and seconds <= limit
    return {
        "proved": int(proved),
        "objective": result.objective,
        "bound": result.lower_bound,
        "seconds": round(seconds if proved else limit, 4),
        "nodes": result.statistics["nodes"],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("table", type=Path, help="the CSV file to write")
    parser.add_argument("--seed", type=int, default=1, help="of the instances")
    parser.add_argument("--seconds", type=float, default=4.0, help="the limit of a run")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="every Nth instance only")
    options, rows = parser.parse_args(), list[dict[str, Any]]()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    for name, text in list(instances(options.seed).items())[:: options.every]:
        kind, family = Path(name).parent.name, family_of(Path(name).parent.name)
        with TemporaryDirectory() as folder:
            bnp.write_text(path := Path(folder, "instance"), text)
            instance = bnp.read(path, problem=family)
        bnp.solve(instance, problem=family, node_limit=0)  # Loads the kernels.
        own = [
            {"set": kind, "instance": Path(name).stem, "change": change, "limit": options.seconds}
            | solved(instance, family, options.seconds, settings)
            for change, settings in CHANGES.items()
        ]
        plans = [row["objective"] for row in own if row["objective"] is not None]
        if any(row["bound"] is not None and row["bound"] > plan for row in own for plan in plans):
            raise SystemExit(f"on {name}, a bound lies above a plan")
        writer = csv.DictWriter(table := io.StringIO(), list(own[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows := rows + own)
        bnp.write_text(options.table, table.getvalue())
    for change in CHANGES:
        own = [row for row in rows if row["change"] == change]
        mean = statistics.geometric_mean(1 + row["seconds"] for row in own) - 1
        print(f"{change:26}{sum(row['proved'] for row in own):3} proved{mean:7.2f} s")


if __name__ == "__main__":
    main()
