"""Write the files that a user keeps, with whichever bnp is installed.

    python -m tests.compatibility.store tests/compatibility/releases/COMMIT

Run it once for each release, and copy `surface.txt` into the same folder.
The files of a release are never written again.
"""

import gzip
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import bnp
from tests.compatibility import user_problem

UNSTARTED = {"start_iterations": 0}
NO_JOINT_SEARCH = {"joint_megabytes": 0, "start_patience": 0}
CASES = {
    "snmp": (
        {"seed": 4, "recipe": "N", "requests": 12, "stations": 6, "waiting_laps": 1},
        {"branching": ["ryan-foster"], "parameters": UNSTARTED},
    ),
    "vrptw": (
        {"seed": 36, "recipe": "solomon", "customers": 10, "window": 200},
        {"parameters": {"start_iterations": 0, "neighbours": 0, "subset_rows": 1}},
    ),
    "pdp": ({"seed": 8, "tasks": 9}, {"parameters": {"start_iterations": 0, "cuts": 1}}),
    "vrptw-day": ({"seed": 2, "recipe": "day", "customers": 9}, {"parameters": UNSTARTED}),
    "agv": ({"seed": 11, "vehicles": 3}, {"parameters": NO_JOINT_SEARCH}),
    "agv-areas": (
        {"seed": 11, "vehicles": 3},
        {"parameters": NO_JOINT_SEARCH, "separators": ["conflicts"], "branching": ["area"]},
    ),
}
"""The generator's options, and settings under which the search takes decisions and adds cuts."""

CONFIG = """\
output = "runs"
time_limit = 60
instances = ["snmp.txt"]

[methods.exact]
method = "branch-and-price"

[methods.bound]
bound = "set-covering"
"""


def store_problem(folder, name):
    options, settings = CASES[name]
    path = folder / f"{name}.txt"
    bnp.write(bnp.generate(name.partition("-")[0], **options), path)
    instance = bnp.read(path)
    result = bnp.solve(instance)
    (folder / f"{name}.json").write_text(json.dumps(result.to_dict()) + "\n")
    dump(folder / f"{name}.pickle", (instance, result, bnp.bound(instance)))
    if hasattr(bnp, "verify"):
        state = folder / f"{name}.checkpoint"
        bnp.solve(instance, checkpoint=state, node_limit=2, heuristics=[], **settings)
        Path(f"{state}.gz").write_bytes(gzip.compress(state.read_bytes(), mtime=0))
        state.unlink()


def store_the_rest(folder):
    """All else that the public functions return, and each public class and function by name."""
    result = bnp.solve(user_problem.formulate(user_problem.ITEMS))
    dump(folder / "user.pickle", (user_problem.ITEMS, result))
    instance, progress = bnp.read(folder / "snmp.txt"), []
    plan = bnp.solve(instance, observer=progress.append).solution
    dispatcher = bnp.snmp.Dispatcher(stations=5, vehicles=2, capacity=3)
    others = {
        "progress": progress[-1],
        "service": bnp.snmp.service_figures(instance, plan),
        "trade-off": bnp.snmp.trade_off(instance),
        "outcome": bnp.snmp.simulate(bnp.snmp.Dispatcher(5, 2, 3), [(0, 0, 2, 1), (9, 1, 3, 1)]),
        "assignment": dispatcher.request(1, 3),
        "dispatcher": dispatcher,
        "stop": dispatcher.advance(0),
        "error": bnp.InputError("a cause", "a.txt", 3),
    }
    if hasattr(bnp, "timetables"):
        others["tables"] = bnp.timetables(instance, bnp.solve(instance))
    dump(folder / "others.pickle", others)
    modules = [bnp, *(import_module(f"bnp.{n}") for n in CASES if hasattr(bnp, n))]
    named = {f"{m.__name__}:{name}": getattr(m, name) for m in modules for name in m.__all__}
    dump(folder / "classes.pickle", {k: v for k, v in named.items() if isinstance(v, type)})


def store_campaign(folder):
    """A run folder, less the facts about the machine that made it."""
    (folder / "campaign.toml").write_text(CONFIG)
    launch = [sys.executable, "-c", "from experiments._entry import main; main()"]
    subprocess.run([*launch, "run", "campaign.toml", "--jobs", "1"], cwd=folder, check=True)
    (folder / "runs").rename(folder / "campaign")
    (folder / "campaign.toml").write_text(CONFIG.replace('"runs"', '"campaign"'))
    for path in folder.glob("campaign/store/*/run.json"):
        text = path.read_text().replace(f"{folder}{os.sep}", "")
        path.write_text(re.sub(r'"(host|cpu)": "[^"]*"', r'"\1": "unknown"', text))


def dump(path, value):
    path.write_bytes(pickle.dumps(value))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        work = Path(name).resolve()
        for problem in CASES:
            if hasattr(bnp, problem.partition("-")[0]):
                store_problem(work, problem)
        store_the_rest(work)
        if hasattr(bnp, "verify"):
            bnp.solve(bnp.read(work / "snmp.txt"), certificate=work / "snmp.certificate")
        store_campaign(work)
        shutil.copytree(work, sys.argv[1], ignore=shutil.ignore_patterns("*lock"))
