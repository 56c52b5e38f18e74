"""Runs that are forked from a template behave as runs in new processes do."""

import json
import os
import shutil
import signal

import psutil
import pytest

from experiments._running import starter
from experiments._running.executor import task_of
from experiments._running.supervisor import supervise
from tests.experiments.lab import ROOT, STOP_NUMBER, TOY, eventually, gone

JOURNALLED = TOY + 'time_limit = 300\nseeds = [1, 2]\n[methods.m]\nmethod = "journalled"\n'
MEDDLER = """
import builtins, os, sys
import numpy as np
import bnp
import fractions

calls = []

def watch(progress):
    if progress.phase == "done":
        traces = [len(calls), hasattr(bnp, "trace"), hasattr(builtins, "trace")]
        traces += [hasattr(fractions, "trace"), "meddled" in sys.path]
        print(os.getppid(), np.random.randint(2**31), any(traces))
        calls.append(b"x" * (150_000_000 if progress.objective == 9 else 1))
        bnp.trace = builtins.trace = fractions.trace = 1
        sys.path.append("meddled")
"""


def records(campaign, runs, starter):
    folder = str(campaign.source.folder)
    try:
        for run in runs:
            yield supervise(task_of(campaign, run), folder, starter, print, lambda: False)
    finally:
        starter.close()


def test_no_state_and_no_memory_passes_from_one_run_to_the_next(lab):
    (lab.folder / "meddler.py").write_text(MEDDLER)
    config = TOY + 'time_limit = 300\n[methods.m]\nobserver = "meddler:watch"'
    lab.write(config, a="3 5 4", b="1 2 3", c="2 2 3")
    campaign = lab.campaign()
    hog, *others = made = list(records(campaign, campaign.runs, starter.Starter(1000)))
    templates, draws, traces = zip(*(record["log"].split() for record in made), strict=True)
    assert len(set(templates)) == 1 and int(templates[0]) != os.getpid()
    assert len(set(draws)) == 3 and set(traces) == {"False"}
    assert all(record["peak_memory_mb"] < hog["peak_memory_mb"] - 100 for record in others)
    assert gone(templates[0])


def test_methods_share_a_template_only_if_they_need_the_same_libraries(lab):
    report = "print(os.getppid(), 'networkx' in sys.modules) if progress.phase == 'done' else 0"
    for name, imports in ("light", "os"), ("heavy", "networkx"), ("also", "networkx"):
        source = f"import os, sys, {imports}\ndef watch(progress):\n    {report}"
        (lab.folder / f"{name}.py").write_text(source)
    methods = "".join(
        f'[methods.{m}]\nobserver = "{m}:watch"\n' for m in ("heavy", "light", "also")
    )
    lab.write(TOY + "time_limit = 300\n" + methods, a="3 5 4", b="1 2 3")
    campaign = lab.campaign()
    made = records(campaign, campaign.runs, starter.Starter(1000))
    templates, loaded = zip(*(record["log"].split() for record in made), strict=True)
    assert loaded == 2 * ("True", "False", "True")
    heavy, bare = templates[:2]
    assert heavy != bare and templates[2:] == (bare, heavy, bare, heavy)


def test_a_fork_gives_the_result_code_and_memory_of_a_new_process(lab, monkeypatch):
    """Its template has loaded the kernels, and the modules of another problem, for other runs."""
    routing = "[[generate]]\ncustomers = 3\n"
    lab.write('problem = "vrptw"\ntime_limit = 99\n[methods.m]\n' + routing)
    text = lab.campaign().instances[0].text
    lab.write('instances = "*.txt"\ntime_limit = 99\n[methods.m]', a=STOP_NUMBER, b=text)
    campaign = lab.campaign()
    stops, routes = campaign.runs
    order = [stops, stops, routes, stops]
    _, warm, other, mixed = records(campaign, order, starter.Starter(1000))
    monkeypatch.setattr(starter, "CAN_FORK", False)
    (cold,) = records(campaign, [stops], starter.Starter(1000))
    assert warm["code"] == mixed["code"] == cold["code"] != other["code"]
    assert warm["result"]["solution"] == cold["result"]["solution"]
    assert warm["peak_memory_mb"] == pytest.approx(cold["peak_memory_mb"], rel=0.1)
    used = cold["code"]["bnp"]
    assert {"pricing/snmp/_labelling.py", "bnp/_engine/colgen/loop.py"} <= used.keys()
    assert not [name for name in used if "pdp" in name or "vrptw" in name or "views" in name]


def test_after_an_edit_to_bnp_runs_get_a_new_template(lab, monkeypatch):
    checkout = lab.root / "checkout"
    for package in ("bnp", "experiments", "master", "pricing"):
        shutil.copytree(ROOT / package, checkout / package, ignore=shutil.ignore_patterns("*.nbc"))
    monkeypatch.setenv("PYTHONPATH", str(checkout))
    lab.write(TOY + "time_limit = 300\n[methods.m]", a="3 5 4")
    campaign = lab.campaign()
    made = records(campaign, campaign.runs * 2, starter.Starter(1000))
    before = next(made)
    with open(checkout / "master" / "_pool.py", "a") as file:
        file.write("print('edited')\n")
    (after,) = made
    changed = before["code"]["bnp"].items() ^ after["code"]["bnp"].items()
    assert {name for name, _ in changed} == {"master/_pool.py"}
    campaign.store.folder(before["id"]).mkdir(parents=True)
    campaign.store.save(before)
    assert json.loads(lab.launch("status", "--json"))["runs"][0]["stale"] is False


def test_a_killed_template_costs_no_run_and_a_killed_launcher_leaves_no_process(lab):
    lab.write(JOURNALLED, a="3 5 4")
    (lab.root / "hold").touch()
    launcher = lab.start("run", "--jobs", "1")
    ((*_, pid, _),) = eventually(lab.journal)
    os.kill(psutil.Process(int(pid)).ppid(), signal.SIGKILL)
    eventually(lambda: len(lab.journal()) == 2)
    assert gone(pid) and [start[1] for start in lab.journal()] == ["1", "1"]
    family = psutil.Process(launcher.pid).children(recursive=True)
    launcher.kill()
    eventually(lambda: all(gone(process.pid) for process in family), seconds=30)
    assert len(family) == 2 and not lab.stored()
