"""Plug-ins of every kind, in a package of their own, are found by their entry points."""

import json
import subprocess
import sys
import zipfile

from tests.experiments.lab import ROOT, SCRIPTS

PLUGINS = """
import dataclasses
import os
import bnp
from my_lab import bin_packing

FAMILY = dataclasses.replace(bin_packing.FAMILY, formulate=bin_packing.formulate)

@bnp.model_pricer
def knapsack(model, task):
    capacity, sizes = task.instance
    packed = {item: model.addVar(vtype="B") for item in range(len(sizes))}
    model.addCons(sum(sizes[item] * packed[item] for item in packed) <= capacity)
    return bnp.Column(cost=1, entries=packed)

def note(word):
    with open(os.environ["JOURNAL"], "a") as file:
        print(word, file=file)

@bnp.pricer(obeys=[bnp.Together, bnp.Apart])
def nothing(task, budget):
    note("pricer")

def pairs(node):
    note("rule")
    return bnp.RyanFoster(range(len(node.problem.instance[1])))(node)

def no_cuts(node):
    note("separator")
    return []

def no_plans(node, budget):
    note("heuristic")

def deepest(node):
    note("selection")
    return -node.depth

def watch(progress):
    note("observer")
"""
ENTRY_POINTS = {
    "problems": "bins = my_lab:FAMILY",
    "pricers": "nothing = my_lab:nothing",
    "branching_rules": "pairs = my_lab:pairs",
    "separators": "no-cuts = my_lab:no_cuts",
    "heuristics": "no-plans = my_lab:no_plans",
    "node_selections": "deepest = my_lab:deepest",
    "observers": "watch = my_lab:watch",
}
CONFIG = """
name = "installed"
output = "runs"
problem = "bins"
instances = ["*.txt"]
time_limit = 100

[methods.mine]
pricers = ["nothing", "my_lab:knapsack"]
branching = ["pairs"]
separators = ["no-cuts"]
heuristics = ["no-plans"]
node_selection = "deepest"
observer = "watch"
"""


def install(folder):
    """Build a wheel, and let pip install it into a folder of its own."""
    wheel, info = folder / "my_lab-1-py3-none-any.whl", "my_lab-1.dist-info"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("my_lab/__init__.py", PLUGINS)
        archive.write(ROOT / "examples" / "bin_packing.py", "my_lab/bin_packing.py")
        archive.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\nName: my-lab\nVersion: 1\n")
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{info}/RECORD", "")
        groups = [f"[bnp.{group}]\n{line}\n" for group, line in ENTRY_POINTS.items()]
        archive.writestr(f"{info}/entry_points.txt", "".join(groups))
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--disable-pip-version-check"]
    subprocess.run([*pip, "--target", folder / "site", wheel], check=True, capture_output=True)
    return folder / "site"


def test_they_run_from_a_config_and_from_the_command_line(lab):
    lab.environment["PYTHONPATH"] = str(install(lab.root))
    lab.write(CONFIG, five="5 20 10 10 10 10 10")
    lab.launch("run")
    lab.launch("report")
    assert [(row["status"], row["objective"]) for row in lab.table()] == [("optimal", "3")]
    kinds = {"pricer", "rule", "separator", "heuristic", "selection", "observer"}
    assert {line[0] for line in lab.journal()} == kinds

    flags = ["--problem", "bins", "--branching", "pairs", "--debug", "--tree", "t.svg", "--json"]
    command = lab.spawn(
        SCRIPTS / "bnp", "solve", lab.folder / "five.txt", *flags, stdout=subprocess.PIPE
    )
    assert json.loads(command.communicate()[0])["objective"] == 3
    assert "root" in (lab.root / "t.svg").read_text()
