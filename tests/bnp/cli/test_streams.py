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
CONFIG = 'instances = ["in.txt"]\ntime_limit = 60\n[methods.a]\nmethod = "heuristic"\n'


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


def test_broken_pipes_cost_no_file(broken):
    done = subprocess.run([*SOLVE, "--timetable", "plan.csv"], stdout=broken, stderr=broken)
    assert (done.returncode, stored()["status"]) == (0, "optimal")
    assert Path("plan.csv").exists()


@pytest.mark.parametrize(("redirection", "status"), [(">/dev/full 2>&1", 2), ("<&- >&- 2>&-", 0)])
def test_full_or_closed_streams_cost_no_file(redirection, status):
    assert redirected(SOLVE, redirection).returncode == status
    assert stored()["status"] == "optimal"


def test_a_result_that_standard_output_cannot_take_goes_to_standard_error():
    done = redirected([*BNP, "solve", "in.txt", "--json", "--quiet"], ">/dev/full")
    *_, result, message = done.stderr.decode().splitlines()
    assert (done.returncode, json.loads(result)["status"]) == (2, "optimal")
    assert message == "bnp: error: cannot write to standard output: no space left on device"


@pytest.mark.parametrize(
    ("words", "status"),
    [("verify in.txt in.txt", 1), ("solve missing.txt", 2), ("solve in.txt --vehicles 0", 3)],
)
def test_a_broken_pipe_turns_no_failure_into_success(broken, words, status):
    assert subprocess.run([*BNP, *words.split()], stdout=broken, stderr=broken).returncode == status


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


def test_the_launcher_goes_on_without_its_streams(broken):
    Path("campaign.toml").write_text(CONFIG)
    done = subprocess.run([*LAUNCH, "run", "campaign.toml"], stdout=broken, stderr=broken)
    [record] = Path("runs").glob("store/*/run.json")
    assert (done.returncode, json.loads(record.read_text())["failure"]) == (0, None)
    assert redirected([*LAUNCH, "status", "missing.toml"], "2>/dev/full").returncode == 2
