"""The commands and the code on the time windows page run."""

import json
import re
import shlex
from pathlib import Path

import pytest

from bnp._cli.commands import cli

ROOT = Path(__file__).parents[4]
MANUAL = (ROOT / "docs" / "time-windows.md").read_text(encoding="utf-8")


def block(kind):
    return re.search(rf"```{kind}\n(.*?)```", MANUAL, re.S)[1]


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for line in block("sh").splitlines():
        words = [str(ROOT / w) if w.startswith("examples/") else w for w in shlex.split(line)]
        assert cli.main(words[1:], standalone_mode=False) == 0
    assert "vehicles:      3\nlatest return: 532\n" in capsys.readouterr().out
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "optimal"
    assert (tmp_path / "routes.svg").stat().st_size


@pytest.mark.kernels
def test_the_code():
    exec(block("python"), {})
