"""What only a real process shows: signals, kills and a disk that is full."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import bnp
from tests.experiments.lab import eventually
from tests.support import assignment, checkpoints

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

SHOP = assignment.parse("7 8")
STALLING = """
import os, time
from dataclasses import replace
from pathlib import Path
from tests.support import assignment

calls = []

def stall(budget):
    calls.append(1)
    if len(calls) == 60 and "STALL" in os.environ:
        Path("stalled").touch()
        while os.environ["STALL"] == "deaf" or not budget.expired():
            time.sleep(0.01)

FAMILY = replace(assignment.FAMILY, formulate=lambda shop: assignment.formulate(shop, stall))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "in.txt").write_text("7 8")
    (tmp_path / "mine.py").write_text(STALLING)
    started = []

    def start(*flags, stall=None, largest_file=None):
        def prepare():
            import resource

            if largest_file is not None:
                resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

        own = {"PYTHONPATH": str(Path(__file__).parents[3]), "PYTHONDONTWRITEBYTECODE": "1"}
        command = ["-m", "bnp", "solve", "in.txt", "--problem=mine.py:FAMILY", "--checkpoint=state"]
        process = subprocess.Popen(
            [sys.executable, *command, "--json", "--heuristics", "", *flags],
            cwd=tmp_path,
            env=os.environ | own | ({"STALL": stall} if stall else {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=prepare,
        )
        started.append(process)
        if stall:
            eventually(lambda: (tmp_path / "stalled").exists() or process.poll() is not None)
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()


def solve(folder, **settings):
    state = folder / "state"
    return bnp.solve(SHOP, problem=assignment.FAMILY, checkpoint=state, heuristics=[], **settings)


def assert_goes_on(folder):
    assert checkpoints.read(folder / "state")[0]["open_nodes"] > 1
    checkpoints.assert_sound([solve(folder)], assignment.optimum(SHOP))
    assert not list(folder.glob(".*"))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_and_ends_with_the_result_so_far(start, tmp_path, number):
    process = start("--checkpoint-interval", "1000", stall="heeding")
    process.send_signal(number)
    result = json.loads(process.communicate()[0])
    assert (process.returncode, result["stopped_by"]) == (130, "interrupt")
    assert result["lower_bound"] == checkpoints.read(tmp_path / "state")[0]["bound"]
    assert_goes_on(tmp_path)


@pytest.mark.parametrize("warned", [True, False])
def test_a_pricer_that_never_returns_delays_no_save(start, tmp_path, warned):
    process = start(*["--checkpoint-interval", "1000"] * warned, stall="deaf")
    if warned:
        process.terminate()
    eventually(lambda: (checkpoints.read(tmp_path / "state")[0]["open_nodes"] or 0) > 1)
    with pytest.raises(bnp.InputError, match="another solve"):
        solve(tmp_path)
    process.kill()
    process.wait()
    (tmp_path / ".state.draft").write_text("what a kill in the middle of a save leaves")
    assert_goes_on(tmp_path)


def test_a_full_disk_costs_neither_the_last_state_nor_the_result(start, tmp_path):
    solve(tmp_path, node_limit=2)
    before = (tmp_path / "state").read_bytes()
    process = start("--checkpoint-interval", "0.001", largest_file=200)
    out, err = process.communicate()
    assert (process.returncode, json.loads(out)["status"]) == (0, "optimal")
    assert "resuming from state" in err and err.count("The solve goes on") == 1
    assert "cannot save the checkpoint state: file too large" in json.loads(out)["remark"]
    assert (tmp_path / "state").read_bytes() == before
    assert_goes_on(tmp_path)


def test_a_folder_that_vanishes_costs_no_result(tmp_path):
    folder = tmp_path / "scratch"
    folder.mkdir()
    result = solve(folder, on_node=lambda n: folder.exists() and folder.rename(tmp_path / "gone"))
    assert result.status == "optimal" and "cannot save the checkpoint" in result.remark


def test_sigterm_is_left_alone_without_a_checkpoint_and_afterwards(tmp_path):
    handlers = []
    bnp.solve(
        assignment.formulate(SHOP),
        on_node=lambda node: handlers.append(signal.getsignal(signal.SIGTERM)),
    )
    solve(tmp_path)
    assert set(handlers) == {signal.getsignal(signal.SIGTERM)}
