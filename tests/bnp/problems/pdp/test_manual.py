"""The commands, file and code of the manual's page work as it says."""

import dataclasses
import json
import re
import shutil
import sys
from pathlib import Path

import pytest

import bnp
from bnp._cli.main import main
from bnp.problems.pdp import FAMILY

ROOT = Path(__file__).parents[4]
PAGE = (ROOT / "docs/pickup-delivery.md").read_text(encoding="utf-8")


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    shutil.copytree(ROOT / "examples", "examples")

    def run(line):
        monkeypatch.setattr(sys, "argv", ["bnp", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code

    return run


def test_the_commands_run(command, capsys):
    assert [command(line) for line in re.findall(r"^    bnp (.*)", PAGE, re.M)] == [0] * 6
    assert "for each vehicle, plus" in capsys.readouterr().out
    assert json.loads(Path("result.json").read_text())["status"] == "optimal"
    assert Path("stops.csv").read_text(encoding="utf-8").count("pickup") == 6


def test_a_task_that_is_too_heavy_is_named(command, capsys):
    assert command("solve examples/haulage.json --capacity 3.2") == 3
    assert "task sand (Quarry to Brickworks): its load is 3.5" in "".join(capsys.readouterr())


def test_the_file_and_the_code_give_what_the_page_says(capsys):
    (text,), (code,) = (re.findall(rf"```{k}\n(.*?)```", PAGE, re.S) for k in ("json", "python"))
    (route,) = bnp.solve(FAMILY.parse(text)).solution["routes"]
    assert f"takes {route['duration']:.3f} hours and costs {route['cost']}." in PAGE
    exec(code, {})
    assert capsys.readouterr().out.strip() == re.search(r"  # (.*)", code)[1]


def test_the_page_names_every_field_method_and_parameter():
    classes = [FAMILY.parameters, *(getattr(bnp.pdp, name) for name in bnp.pdp.__all__)]
    names = {field.name for kind in classes for field in dataclasses.fields(kind)} - {"options"}
    assert [n for n in {*names, *FAMILY.methods, *FAMILY.bounds} if f"`{n}`" not in PAGE] == []
