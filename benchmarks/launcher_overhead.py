"""The launcher's own time for a run, for each built-in problem and for a user's family, as CSV.

    python benchmarks/launcher_overhead.py [--runs 100] [--beside CHECKOUT] [PROBLEM ...]

The overhead is the wall time of `bnp-launch run --jobs 1`, less the sum of the runs' `seconds`,
divided by the number of runs. It includes the launcher's own start. The next column is the median
of the same difference within single runs. The CPU time is that of all processes, solves included,
for each run: it hardly depends on the machine's load. `--beside` also measures another checkout.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CAMPAIGNS = {
    "snmp": 'problem = "snmp"\n[[generate]]\nrequests = 12\n',
    "vrptw": 'problem = "vrptw"\n[[generate]]\ncustomers = 6\n',
    "pdp": 'problem = "pdp"\n[[generate]]\ntasks = 3\n',
    "agv": 'problem = "agv"\n[[generate]]\nvehicles = 2\n',
    "own": 'problem = "bin_packing.py:FAMILY"\ninstances = "bins.txt"\n',
}
LAUNCH = "import sys; from experiments._cli.main import run; sys.exit(run())"


def measure(checkout: Path, problem: str, runs: int) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "bins.txt").write_text("8\n20\n9\n8\n7\n7\n6\n5\n11\n12\n")
        (folder / "bin_packing.py").write_bytes((checkout / "examples/bin_packing.py").read_bytes())
        launch(checkout, folder, problem, runs=1, output="compiled")
        before = os.times()
        launch(checkout, folder, problem, runs, output="runs")
        *_, user, system, wall = (now - then for now, then in zip(os.times(), before, strict=True))
        records = [json.loads(path.read_bytes()) for path in folder.glob("runs/store/*/run.json")]
    if failures := [record["failure"] for record in records if record["failure"]]:
        raise SystemExit(f"{problem}: {failures[0]}")
    overhead = (wall - sum(record["result"]["seconds"] for record in records)) / runs
    within = statistics.median(r["wall_seconds"] - r["result"]["seconds"] for r in records)
    solve = statistics.median(record["result"]["seconds"] for record in records)
    memory = statistics.median(record["peak_memory_mb"] for record in records)
    return f"{overhead:.3f},{within:.3f},{(user + system) / runs:.3f},{solve:.3f},{memory:.0f}"


def launch(checkout: Path, folder: Path, problem: str, runs: int, output: str) -> None:
    head = f'output = "{output}"\ntime_limit = 60\nseeds = {list(range(runs))}\n'
    (folder / "c.toml").write_text(head + CAMPAIGNS[problem] + "[methods.default]\n")
    done = subprocess.run(
        [sys.executable, "-P", "-c", LAUNCH, "run", folder / "c.toml", "--jobs", "1"],
        env=os.environ | {"PYTHONPATH": str(checkout)},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(done.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help=", ".join(CAMPAIGNS))
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    given = parser.parse_args()
    if unknown := set(given.problems) - CAMPAIGNS.keys():
        parser.error(f"unknown problem {unknown.pop()!r}")
    print("problem,checkout,runs,overhead,within_a_run,cpu,solve,peak_memory_mb")
    for problem in given.problems or CAMPAIGNS:
        for name, checkout in (("this", ROOT), ("other", given.beside)):
            if checkout:
                figures = measure(checkout.resolve(), problem, given.runs)
                print(problem, name, given.runs, figures, sep=",", flush=True)


if __name__ == "__main__":
    main()
