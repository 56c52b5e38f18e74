"""The memory that a large master takes, and the share of a solve's time that is spent in Python.

    python benchmarks/large_master.py [--rows 2000] [--columns 100000] [--seconds 60]
    python benchmarks/large_master.py FILE --problem examples/p_median.py:FAMILY

Without a file it partitions tasks among listed duties, each of which has 4 to 12 tasks that lie
close in time. A timer samples the running function, so the solve is not slowed down. Time counts
as the engine's Python unless it is inside an LP solver, a SCIP model or a compiled pricer. NumPy
and SciPy count as Python. `--functions` lists where that time goes.
"""

import argparse
import linecache
import resource
import signal
import sys
import time
from collections import Counter
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

import bnp
import bnp.parts

ROOT = Path(bnp.__file__).resolve().parents[1]
WINDOW = 24
INTERVAL = 0.001


def duties(rows: int, columns: int, seed: int) -> bnp.Problem:
    rng, tasks = np.random.default_rng(seed), range(rows)
    listed = [bnp.Column(300, [task]) for task in tasks]
    while len(listed) < columns:
        first, count = int(rng.integers(rows - WINDOW + 1)), int(rng.integers(4, 13))
        own = np.sort(first + rng.choice(WINDOW, count, replace=False)).tolist()
        listed.append(bnp.Column(200 + 10 * count + int(rng.integers(100)), dict.fromkeys(own, 1)))
    return bnp.Problem(
        rows=[bnp.Row(task, 1, 1) for task in tasks],
        pricers=[bnp.parts.listed_pricer(listed)],
        branching=[bnp.parts.RyanFoster(tasks)],
        step=1,
        max_columns=rows,
    )


class Sampler:
    """Python handles a signal as soon as compiled code returns, so on the line that called it."""

    def __init__(self) -> None:
        self.parts: Any = Counter()
        self.functions: Any = Counter()
        self._last = time.process_time()

    def __call__(self, _: int, frame: FrameType | None) -> None:
        now = time.process_time()
        seconds, self._last = now - self._last, now
        part, function = _classified(frame)
        self.parts[part] += seconds
        if part == "Python":
            self.functions[function] += seconds
        # A repeating timer would pile signals up during a long call.
        signal.setitimer(signal.ITIMER_PROF, INTERVAL)


def _classified(frame: FrameType | None) -> tuple[str, str]:
    while frame is not None:
        name = frame.f_code.co_filename
        if "numba" in name or "llvmlite" in name or "importlib" in name:
            return "loading", ""
        if name.startswith(str(ROOT)) and name != __file__ and "site-packages" not in name:
            path, line = Path(name).relative_to(ROOT), linecache.getline(name, frame.f_lineno or 0)
            if path.parts[0] == "master" and "lp.solve(" in line:
                return "simplex", ""
            if path.parts[0] == "master" and "linprog(" in line:
                return "interior point", ""
            if path.parts[0] == "pricing":
                return "SCIP" if ".optimize" in line else "pricers", ""
            return "Python", f"{path}:{frame.f_code.co_name}"
        frame = frame.f_back
    return "loading", ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?")
    parser.add_argument("--problem")
    parser.add_argument("--table", type=Path, help="a CSV file to add the figures to")
    for name, usual in {"rows": 2000, "columns": 100_000, "seconds": 60, "functions": 0}.items():
        parser.add_argument(f"--{name}", type=int, default=usual)
    options = parser.parse_args()
    if options.file:
        instance: Any = bnp.read(options.file, problem=options.problem)
    elif options.rows < WINDOW:
        parser.error(f"--rows must be {WINDOW} or more")
    else:
        instance = duties(options.rows, options.columns, seed=0)
    bnp.solve(instance, problem=options.problem, node_limit=0)  # Loads the kernels.
    signal.signal(signal.SIGPROF, sampler := Sampler())
    signal.setitimer(signal.ITIMER_PROF, INTERVAL)
    result = bnp.solve(instance, problem=options.problem, time_limit=options.seconds)
    signal.signal(signal.SIGPROF, signal.SIG_IGN)

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    counts, total = result.statistics, sampler.parts.total() - sampler.parts.pop("loading", 0)
    print(f"{result.status}: {result.objective}, bound {result.lower_bound}")
    print(f"{counts['nodes']} nodes, {counts['rounds']} rounds, {total:.1f} s of CPU time")
    first = next((f"{at:.1f} s" for at, value, _ in result.history if value is not None), "none")
    print(f"first plan: {first}; root LP: {counts['root_value']}")
    print(f"peak memory {megabytes:.0f} MB")
    for name, seconds in sampler.parts.most_common() + sampler.functions.most_common(
        options.functions
    ):
        print(f"{seconds / total:6.1%}  {name}")
    if options.table:
        name = Path(options.file).stem if options.file else "listed columns"
        _add_row(options.table, name, sampler.parts, megabytes)


def _add_row(table: Path, name: str, seconds: Any, megabytes: float) -> None:
    header = "instance,seconds,megabytes,simplex,scip,pricers,python\n"
    parts = [seconds["simplex"] + seconds["interior point"]]
    parts += [seconds[part] for part in ("SCIP", "pricers", "Python")]
    shares = [f"{part / sum(parts):.3f}" for part in parts]
    row = ",".join([name.replace(",", " "), f"{sum(parts):.2f}", f"{megabytes:.0f}", *shares])
    bnp.write_text(table, f"{bnp.read_text(table) if table.exists() else header}{row}\n")


if __name__ == "__main__":
    main()
