import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from bnp._cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def bnp_command(tmp_path, monkeypatch, capsys):
    """Runs `bnp` in this process, in a folder that holds the instance `in.txt`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("in.txt").write_text("# a comment\n4 1 2 2 1\n0 3 1\n1 0 1\n")

    def run(line):
        words = line.split() if isinstance(line, str) else line
        monkeypatch.setattr(sys, "argv", ["bnp", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        return Outcome(ended.value.code, *capsys.readouterr())

    return run
