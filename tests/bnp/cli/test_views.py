"""`plot`, `report`, `timetable`, and the flags of `solve` that write the same files."""

import json
import re
import shutil
from pathlib import Path

import pytest

from bnp.problems.snmp import FAMILY

PLAN = {"vehicles": [{"requests": [{"request": 1, "lap": 0}, {"request": 0, "lap": 1}]}]}


def store(**more):
    Path("r.json").write_text(json.dumps({"solution": PLAN} | more))


def read(name):
    return Path(name).read_text(encoding="utf-8")


def test_the_report_is_self_contained_and_keeps_text_as_text(bnp_command):
    shutil.copy("in.txt", "a&b.txt")
    store(remark="<script>", status="feasible", lower_bound=2)
    assert bnp_command("report a&b.txt r.json --output r.html") == (0, "", "")
    page = read("r.html")
    assert "<script" not in page and "a&amp;b.txt" in page and "33.3%" in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="(.*?)"', page)} == {"data:", "#part"}
    assert page.count("<img") == 3 and "solve again" in page


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve in.txt --report missing/r.html", "folder is missing"),
        (f"solve in.txt --report {'r' * 300}.html", "cannot write"),
        ("solve in.txt --report r.pdf", "must end in .html"),
        ("solve in.txt --timetable t.xls", "must end in .csv or .xlsx"),
        ("solve in.txt --timetable taken.csv", "taken-riders.csv: cannot write"),
        ("solve in.txt --timetable t.csv --output t.csv", "overwrite the result"),
        ("plot in.txt --output p.jpg", "must end in .png, .svg, .pdf or .html"),
        ("plot in.txt --kind plan --output p.png", "needs a result"),
        ("plot in.txt --kind lop --output p.png", "did you mean 'loop'"),
        ("plot in.txt --kind bounds --output p.png", "need a result"),
        ("plot in.txt r.json --kind bounds --output p.png", 'no "history"'),
        ("plot in.txt r.json --capacity 3 --output p.png", "records the instance's options"),
        ("timetable in.txt r.json --kind rider", "did you mean 'riders'"),
    ],
)
def test_wrong_usage_gets_one_message_before_any_solve(bnp_command, monkeypatch, line, cause):
    monkeypatch.setattr("bnp.solve", None)
    store()
    Path("taken-riders.csv").mkdir()
    status, out, err = bnp_command(line)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
    assert len(list(Path().iterdir())) == 3


@pytest.mark.parametrize("history", [7, [[1, 2]], [[None, 1, 1]], [[1, "3", 3]], [[1, 10**400, 3]]])
def test_a_damaged_history_gets_a_message(bnp_command, history):
    store(history=history)
    status, _, err = bnp_command("plot in.txt r.json --kind bounds --output p.png")
    assert (status, err.count("\n")) == (2, 1)


@pytest.mark.parametrize("command", ["plot p.png", "report p.html", "timetable p.csv"])
def test_an_invalid_plan_is_not_shown(bnp_command, command):
    store(objective=2)
    name, path = command.split()
    status, _, err = bnp_command(f"{name} in.txt r.json --output {path}")
    assert status == 1 and "objective is 3, not 2" in err and not Path(path).exists()


def test_a_failing_picture_or_table_loses_nothing_else(bnp_command, monkeypatch):
    monkeypatch.setitem(FAMILY.plots, "plan", lambda *_: print("noise") or 1 / 0)
    monkeypatch.setitem(FAMILY.timetables, "riders", lambda *_: 1 / 0)
    line = "solve in.txt --json --output r.json --report r.html --timetable t.xlsx"
    status, out, err = bnp_command(line)
    assert status == 5 and json.loads(out) == json.loads(read("r.json"))
    assert "'plan' failed" in err and "t.xlsx could not be made" in err
    assert read("r.html").count("<img") == 3 and "ZeroDivisionError" in read("r.html")


def test_a_run_without_a_plan_keeps_its_status_and_gets_a_page(bnp_command):
    line = "solve in.txt --vehicles 1 --waiting-laps 0 --report r.html --timetable t.csv"
    status, _, err = bnp_command(line)
    assert status == 3 and "t.csv was not written" in err and not Path("t.csv").exists()
    assert "infeasible" in read("r.html") and "The loop and its demand" in read("r.html")


def test_a_family_s_page_is_written_alone_and_framed_in_the_report(bnp_command, monkeypatch):
    monkeypatch.setitem(FAMILY.pages, "replay", lambda _, result: f'<p id="{result["objective"]}">')
    store()
    assert bnp_command("plot in.txt r.json --output p.html").status == 0
    assert read("p.html") == '<p id="3">'
    assert ".html file" in bnp_command("plot in.txt r.json --kind replay --output p.png").err
    bnp_command("plot in.txt r.json --kind loop --output p.html")
    assert read("p.html").count("<img") == 1
    bnp_command("report in.txt r.json --output r.html")
    assert 'srcdoc="&lt;p id=&#34;3&#34;&gt;"' in read("r.html")


def test_a_timetable_goes_to_standard_output(bnp_command):
    store()
    lines = bnp_command("timetable in.txt r.json --kind riders").out.splitlines()
    assert lines[1:] == ["0,0,3,1,0,1,1,1,0", "1,1,0,1,0,0,1,0,0"]


def test_the_report_says_what_was_left_out_of_the_file(bnp_command):
    Path("t.csv").write_text("from,to,day\n0,1,<b>\n1,2,Sunday\n")
    assert bnp_command("solve t.csv --capacity 2 --where day=<b> --report r.html").status == 0
    assert "left out 1 of 2 rows" in read("r.html") and "day = &lt;b&gt;" in read("r.html")
