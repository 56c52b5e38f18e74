"""A folder with a campaign in it, and the launcher as a user calls it."""

import csv
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil

from experiments._campaign.plan import Campaign
from experiments._digests import code_of

ROOT = Path(__file__).parents[2]
SCRIPTS = Path(sys.executable).parent
TOY = 'problem = "toy.py:FAMILY"\ninstances = ["*.txt"]\n'
STOP_NUMBER = "4 1 2 2 1\n0 3 1\n1 0 1\n"


class Lab:
    def __init__(self, root):
        self.root, self.folder = root, root / "campaign"
        self.folder.mkdir()
        self.config, self.output = self.folder / "c.toml", self.folder / "runs"
        self.environment = os.environ | {"JOURNAL": str(root / "journal")}
        self._processes = []
        shutil.copy(Path(__file__).with_name("toy.py"), self.folder)

    def write(self, config, **instances):
        self.config.write_text(config, encoding="utf-8")
        for name, text in instances.items():
            (self.folder / f"{name}.txt").write_text(text, encoding="utf-8")

    def campaign(self):
        return Campaign.load(self.config)

    def spawn(self, *command, **keywords):
        keywords = {"cwd": self.root, "env": self.environment, "text": True} | keywords
        self._processes.append(subprocess.Popen(list(map(str, command)), **keywords))
        return self._processes[-1]

    def start(self, command, *flags):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return self.spawn(SCRIPTS / "bnp-launch", command, self.config, *flags, **pipes)

    def launch(self, command, *flags, status=0):
        """Standard output and standard error, together."""
        return self.finish(self.start(command, *flags), status)

    def finish(self, process, status=0):
        output = "".join(process.communicate(timeout=600))
        assert process.returncode == status, output
        assert "Traceback" not in output, output
        return output

    def end_processes(self):
        for process in self._processes:
            if process.poll() is None:
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
                process.kill()
            process.wait()

    def journal(self):
        """For each start of a run: the instance's first number, the seed, the pid, the folder."""
        path = self.root / "journal"
        return (
            [line.split(" ", 3) for line in path.read_text().splitlines()] if path.exists() else []
        )

    def stored(self, output=None):
        files = (output or self.output).glob("store/*/run.json")
        return {path.parent.name: path.read_bytes() for path in files}

    def table(self, name="results.csv"):
        with open(self.output / name, encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    def invent(self, outcome):
        """Store runs without doing them. `outcome(run)` is for `record`, or None."""
        campaign = self.campaign()
        for run in campaign.runs:
            if (fields := outcome(run)) is not None:
                campaign.store.folder(run.id).mkdir(parents=True, exist_ok=True)
                campaign.store.save(record(run, **fields))


def record(run, maximise=False, failure=None, trace=(), made=None, pricers=None, **result):
    code = result.pop("code", code_of([]))
    usual = {"lower_bound": None, "seconds": 1.0, "stopped_by": None}
    usual["statistics"] = {"nodes": 1, "pricers": pricers or {}}
    if run.variant.bounding:
        usual |= {"converged": True, "infeasible": False}
    else:
        usual |= {"status": "feasible", "objective": None}
    machine = {"versions": {"bnp": "1"}, "cpu": "abacus", "host": "here", "plugins": {}}
    return {
        "id": run.id,
        "finished": "once",
        "failure": failure and {"kind": failure, "cause": "as invented"},
        "result": None if failure else usual | result,
        "maximise": maximise,
        "seconds": 1.0,
        "wall_seconds": 2.0,
        "nodes": None,
        "peak_memory_mb": 100.0,
        "trace": list(trace),
        "provenance": machine | (made or {}),
        "code": code,
        "log": "",
    }


def optimal(value, **more):
    return {"status": "optimal", "objective": value, "lower_bound": value, **more}


def eventually(condition, seconds=120):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
