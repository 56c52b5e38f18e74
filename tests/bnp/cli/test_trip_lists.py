"""Trip lists from the command line and in a campaign, as their page shows them."""

import json
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import bnp
from bnp._cli.main import main
from experiments._campaign import preflight
from experiments._campaign.plan import Campaign
from tests.support.saved_forms import workbook

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs/trip-lists.md").read_text(encoding="utf-8")


def blocks(kind):
    return re.findall(rf"```{kind}\n(.*?)```", PAGE, re.S)


@pytest.fixture(autouse=True)
def examples(bnp_command):
    Path("examples").mkdir()
    shutil.copy(ROOT / "examples/trips.csv", "examples")


def test_the_commands_and_code_of_the_page_run(monkeypatch, capsys):
    for line in re.findall(r"^    (bnp .*)", PAGE.replace("\\\n", ""), re.M):
        monkeypatch.setattr(sys, "argv", shlex.split(line))
        with pytest.raises(SystemExit, match="0"):
            main()
    out = capsys.readouterr().out
    assert re.search(r"Main Gate +- +T\d\d", out) and "valid: " in out
    exec(blocks("python")[0], {})


def test_the_files_of_the_page_are_read():
    start, matrix = blocks("text")
    assert Path("examples/trips.csv").read_text(encoding="utf-8").startswith(start)
    for text, requests in ((matrix, 15), (blocks("json")[0], 3)):
        Path("file").write_text(text)
        instance = bnp.read("file", capacity=4)
        assert instance.station_names == ("Station", "Market", "Harbour")
        assert len(instance.requests) == requests


def test_a_workbook_reaches_the_runs_of_the_pages_config():
    trips = Path("examples/trips.csv").read_text(encoding="utf-8")
    Path("trips.csv").write_bytes(workbook(Trips=trips))
    Path("c.toml").write_text(blocks("toml")[0], encoding="utf-8")
    campaign = Campaign.load(Path("c.toml").absolute())
    preflight.check(campaign, campaign.runs)
    run = campaign.runs[0]
    Path("shipped").write_text(run.instance.text, encoding="utf-8")
    instance = bnp.read("shipped", **run.identity["options"])
    assert (len(instance.requests), instance.station_name(2)) == (9, "Café Été")


def test_every_flag_is_recorded_and_what_is_left_out_is_told(bnp_command):
    Path("t.csv").write_text("d,a,b,n\n1,X,Y,1.5\n2,Y,X,1\n3,X,Y,9\n1,X,Z,1\n1,Y,Y,1\n")
    flags = "--column origin=a --column destination=b,count=n --where d=1 --where d=2 --rounding up"
    flags += " --stations X,Y --only-stations --skip-same-station --capacity 2"
    status, out, err = bnp_command(f"solve t.csv {flags} --json --quiet --output r.json")
    assert (status, json.loads(out)["objective"]) == (0, 3)
    assert "t.csv: left out 3 of 5 rows" in err
    assert bnp_command("check t.csv r.json").status == 0
    assert bnp_command(f"trade-off t.csv {flags}").status == 0
