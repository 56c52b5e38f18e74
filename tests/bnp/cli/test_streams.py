"""No stream costs a result, and none hides a failure. Only real processes show this."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import bnp

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's devices")

BNP = [sys.executable, "-m", "bnp"]
LAUNCH = [sys.executable, "-c", "from experiments._entry import main; main()"]
SOLVE = [*BNP, "solve", "in.txt", "--output", "result.json"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.txt").write_text("4 1 2 2 1\n0 3 1\n1 0 1\n")


@pytest.fixture
def broken():
    """A pipe whose reader has left."""
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def redirected(command, redirection):
    return subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *command], capture_output=True)


def stored():
    return json.loads(Path("result.json").read_text())


def test_broken_pipes_cost_neither_the_file_nor_the_status_of_a_solve(broken):
    done = subprocess.run([*SOLVE, "--vehicles", "0"], stdout=broken, stderr=broken)
    assert (done.returncode, stored()["status"]) == (3, "infeasible")


def test_full_streams_cost_no_file():
    assert redirected([*SOLVE, "--timetable", "plan.csv"], ">/dev/full 2>&1").returncode == 2
    assert stored()["status"] == "optimal" and Path("plan.csv").exists()


def test_closed_streams_cost_no_file():
    assert redirected([*BNP, "generate", "--output", "new.txt"], "<&- >&- 2>&-").returncode == 0
    assert bnp.read("new.txt") == bnp.generate()


def test_a_result_that_standard_output_cannot_take_goes_to_standard_error():
    rides = [{"request": 1, "lap": 0}, {"request": 0, "lap": 1}]
    Path("result.json").write_text(json.dumps({"solution": {"vehicles": [{"requests": rides}]}}))
    done = redirected([*BNP, "service", "in.txt", "result.json", "--json"], ">/dev/full")
    result, message = done.stderr.decode().splitlines()
    assert (done.returncode, json.loads(result)["stops"]) == (2, 3)
    assert message == "bnp: error: cannot write to standard output: no space left on device"


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ([*BNP, "verify", "in.txt", "in.txt"], 1),
        ([*LAUNCH, "init", "in.txt"], 2),
        ([*LAUNCH, "init"], 0),
    ],
)
def test_a_broken_pipe_changes_no_status(broken, command, status):
    assert subprocess.run(command, stdout=broken, stderr=broken).returncode == status


def test_a_closed_terminal_ends_the_solve_with_its_best_plan():
    bnp.write(bnp.generate(seed=1, requests=150, stations=20, waiting_laps=1), "in.txt")
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*SOLVE, "--time-limit", "60"],
        stdout=terminal,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        while b"%" not in os.read(screen, 4096):
            pass
        os.close(screen)
        while process.poll() is None:  # The system sends it, and then the shell, at any moment.
            process.send_signal(signal.SIGHUP)
            time.sleep(0.02)
    assert (stored()["status"], stored()["stopped_by"]) == ("feasible", "interrupt")
