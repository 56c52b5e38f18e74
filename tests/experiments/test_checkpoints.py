"""A run that is cut off goes on where it stopped, within the limits that it began with."""

import json
import os
import signal

import psutil
import pytest

from experiments._digests import CodeFile, digest_of
from experiments._running import checkpoint_code, resuming
from experiments._running.executor import task_of
from tests.experiments.lab import ROOT, eventually, gone
from tests.experiments.test_dask import start_dask
from tests.support import assignment, checkpoints

BEST = assignment.optimum(assignment.parse("7 8"))
CONFIG = 'problem = "mine.py:FAMILY"\ninstances = "*.txt"\n[methods.m]\nheuristics = []\n'
HELD = """
import os, time
from dataclasses import replace
from pathlib import Path
from tests.support import assignment

calls, journal = [], Path(os.environ["JOURNAL"])

def stall(budget):
    calls.append(1)
    if len(calls) == 60 and not journal.exists():
        journal.write_text(f"0 0 {os.getpid()} here")
        while not budget.expired():
            time.sleep(0.01)

FAMILY = replace(assignment.FAMILY, formulate=lambda shop: assignment.formulate(shop, stall))
"""


@pytest.fixture
def lab(lab):
    """Its run stalls in the middle of the tree, the first time."""
    (lab.folder / "mine.py").write_text(HELD)
    lab.environment["PYTHONPATH"] = str(ROOT)
    lab.write("time_limit = 300\n" + CONFIG, a="7 8")
    return lab


def saved(lab):
    return list(lab.output.glob("store/*/checkpoint-*"))


def stalled(lab):
    """The run's process, once its tree is in the store."""
    ((*_, pid, _),) = eventually(lab.journal)
    eventually(lambda: any((checkpoints.read(p)[0]["open_nodes"] or 0) > 1 for p in saved(lab)))
    return int(pid)


def the_record(lab):
    (record,) = map(json.loads, lab.stored().values())
    return record


def assert_went_on(lab):
    record = the_record(lab)
    result, counts = record["result"], record["result"]["statistics"]
    assert (result["status"], result["objective"], counts["resumes"]) == ("optimal", BEST, 1)
    assert record["wall_seconds"] > result["seconds"] > counts["earlier_seconds"] > 0
    times = [point[0] for point in record["trace"]]
    assert times == sorted(times) and times[0] < counts["earlier_seconds"] < times[-1]
    assert record["settings"]["time_limit"] == 300 and not saved(lab)
    assert "mine.py" in record["code"]["files"] and "partial" not in record["code"]


def test_an_interrupted_launcher_lets_its_runs_save(lab):
    launcher = lab.start("run")
    eventually(lab.journal)
    launcher.terminate()
    lab.finish(launcher, status=130)
    assert not lab.stored()
    lab.launch("run")
    assert_went_on(lab)
    assert "1 runs went on from a checkpoint" in lab.launch("report")
    assert lab.table()[0]["resumes"] == "1"


def test_a_killed_run_goes_on_at_once(lab):
    launcher = lab.start("run")
    os.kill(stalled(lab), signal.SIGKILL)
    lab.finish(launcher)
    assert_went_on(lab)


def test_after_a_killed_launcher_only_the_rest_of_the_time_limit_is_left(lab):
    launcher = lab.start("run")
    pid = stalled(lab)
    launcher.kill()
    eventually(lambda: gone(pid))
    (path,) = saved(lab)
    header, state = checkpoints.read(path)
    checkpoints.write(path, header | {"seconds": 300.0}, state)
    lab.launch("run")
    result = the_record(lab)["result"]
    assert (result["stopped_by"], result["lower_bound"]) == ("time", header["bound"])
    assert result["seconds"] >= 300 and result["statistics"]["nodes"] == header["nodes"]


def test_a_run_moves_to_another_worker_with_its_tree(lab):
    address, workers = start_dask(lab, 2)
    launcher = lab.start("run", "--scheduler", address)
    parent = psutil.Process(stalled(lab)).parent().ppid()  # Between them stands the template.
    next(worker for worker in workers if worker.pid == parent).kill()
    lab.finish(launcher)
    assert_went_on(lab)


def solve(path, **settings):
    settings = {"problem": assignment.FAMILY, "heuristics": []} | settings
    return resuming.solve(assignment.parse("7 8"), str(path), settings, lambda before: None)


def test_the_node_limit_holds_for_the_whole_run(tmp_path):
    solve(tmp_path / "state", node_limit=3)
    counts = solve(tmp_path / "state", node_limit=5).statistics
    assert (counts["nodes"], counts["resumes"]) == (5, 1)


def test_a_damaged_checkpoint_costs_its_time_and_not_the_run(tmp_path, capsys):
    solve(path := tmp_path / "state", node_limit=3)
    path.write_bytes(path.read_bytes()[:-100])
    result = solve(path)
    assert (result.objective, result.statistics["resumes"]) == (BEST, 0)
    assert "starts from the beginning: the checkpoint is damaged" in capsys.readouterr().err


def test_a_search_that_other_code_began_is_not_resumed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (helper := tmp_path / "helper.py").write_text("X = 1")
    used = [CodeFile("files", "helper.py", digest_of(helper), str(helper))]
    checkpoint_code.note(path := str(tmp_path / "state"), used)
    solve(path, node_limit=3)
    assert checkpoint_code.inherited(path) == used and resuming.spent(path)
    helper.write_text("X = 2")
    assert checkpoint_code.inherited(path) == [] and not resuming.spent(path)
    assert "starts from the beginning: helper.py has changed" in capsys.readouterr().err


def test_the_code_of_an_earlier_release_s_checkpoint_stays_unknown(tmp_path):
    solve(path := str(tmp_path / "state"), node_limit=3)
    for _ in range(2):
        assert checkpoint_code.inherited(path) is None and resuming.spent(path)
        checkpoint_code.note(path, [])


def test_a_problem_that_cannot_be_stored_runs_all_the_same(tmp_path):
    problem = assignment.formulate(assignment.parse("7 8"), stored_types=[])
    assert resuming.solve(problem, str(tmp_path / "state"), {}, print).objective == BEST


def test_the_checkpoint_belongs_to_the_code_and_is_no_part_of_the_id(lab):
    def task():
        return task_of(campaign := lab.campaign(), campaign.runs[0], stored=True)

    first = task()
    (lab.folder / "mine.py").write_text(HELD + "# mended\n")
    assert task()["checkpoint"] not in (None, first["checkpoint"])
    lab.write("checkpoints = false\n" + lab.config.read_text())
    assert (task()["checkpoint"], task()["id"]) == (None, first["id"])
