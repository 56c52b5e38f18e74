"""What only a real process shows: signals, terminals and imports."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import pytest

import bnp

BNP = [sys.executable, "-m", "bnp"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


@pytest.fixture
def hard(tmp_path):
    bnp.write(bnp.generate(seed=1, requests=150, stations=20, waiting_laps=1), tmp_path / "in.txt")
    return tmp_path / "in.txt"


@posix
def test_ctrl_c_ends_with_130_and_the_best_plan_so_far(hard):
    output = hard.with_name("result.json")
    with subprocess.Popen(
        [*BNP, "solve", hard, "--json", "--output", output, "--time-limit", "60"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        next(line for line in process.stderr if "%" in line)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"]) == (130, "feasible")
    assert result == json.loads(output.read_text())
    assert result["lower_bound"] < bnp.check(bnp.read(hard), result)


@posix
def test_a_terminal_gets_one_line_that_is_redrawn(hard):
    screen, terminal = os.openpty()
    command, shown = [*BNP, "solve", hard, "--json", "--time-limit", "1"], b""
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as run:
        os.close(terminal)
        with contextlib.suppress(OSError), open(screen, "rb", buffering=0) as reader:
            while chunk := reader.read(4096):
                shown += chunk
        assert json.load(run.stdout)["status"] == "feasible"
    assert shown.count(b" gap ") > 1 and b"\x1b[2K" in shown
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l"), "the cursor stays hidden"


@pytest.mark.parametrize("name", ["master", "pricing"])
def test_a_file_that_shadows_our_package_is_named(hard, name):
    hard.with_name(f"{name}.py").touch()
    done = subprocess.run([*BNP, "solve", hard], cwd=hard.parent, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert f"{name}.py shadows" in done.stderr


def test_help_imports_no_solver():
    command = [sys.executable, "-X", "importtime", "-m", "bnp", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imported
    assert not any(name in imported for name in ("numba", "pyscipopt", "scipy"))
