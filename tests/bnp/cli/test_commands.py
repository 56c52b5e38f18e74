"""The commands: what they print, and how they end."""

import json
from pathlib import Path

import pytest

import bnp


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("4 0 1 1 2\n\n0 1 3\n", 3, "above the capacity"),
        ("# c\n4 0 1 1 2\n0 4 1\n", 3, "unknown station"),
        ("4 0 1 1 2\n-1 2 1\n", 2, "unknown station"),
        ("4 0 1 1 2\n1 1 1\n", 2, "same station"),
        ("4 0 1 2 2\n0 1 1\n", 1, "promises 2 requests"),
        ("4 0 1 1 2\n0 1 1\n0 1 1\n", 3, "one too many"),
        ("4 0 1 1 2\n0 one 1\n", 2, "'one'"),
        ("4 0 1 1 2\n0 1 1.5\n", 2, "'1.5'"),
        ("4 0 1 1 2000\n0 1 1.000\n", 2, "'1.000'"),
        ("4 0 1 1\n0 1 1\n", 1, "expected 5 numbers"),
        ("4 0 1 1 2\n0 1 0\n", 2, "at least 1"),
        ("99999 0 1 0 2\n", 1, "above the limit"),
        ("# only this\n", 1, "no rows"),
        ("", 1, "empty"),
    ],
)
def test_a_bad_file_gets_one_message_with_file_line_and_cause(bnp_command, text, line, cause):
    Path("in.txt").write_text(text)
    status, out, err = bnp_command("solve in.txt --json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert f"in.txt, line {line}: " in err and cause in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve missing.txt", "missing.txt: cannot read"),
        ("solve in.txt --method compakt", "did you mean 'compact'"),
        ("solve in.txt --pricers none", "unknown pricer"),
        ("solve in.txt --pricers no_such_module:f", "no module"),
        ("solve in.txt --time-limit -1", "time_limit"),
        ("solve in.txt --time-limit nan", "time_limit"),
        ("solve in.txt --capacity x", "--capacity"),
        ("solve in.txt --set nothing=1", "unknown parameter"),
        ("solve in.txt --output in.txt", "overwrite"),
        ("solve in.txt --output no/result.json", "folder is missing"),
        ("generate --recipe X", "unknown recipe"),
        ("check in.txt in.txt", "no JSON"),
    ],
)
def test_wrong_usage_gets_one_message(bnp_command, line, cause):
    status, out, err = bnp_command(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_json_is_alone_on_standard_output_even_if_a_plug_in_prints(bnp_command):
    Path("chatty.py").write_text("def watch(progress):\n    print('hello')\n")
    status, out, err = bnp_command("solve in.txt --json --output r.json --observer chatty.py:watch")
    result = json.loads(out)
    assert (status, result["status"], result["objective"]) == (0, "optimal", 3)
    assert result == json.loads(Path("r.json").read_text())
    assert "hello" in err and "\x1b" not in err
    assert "bound 3 plan 3 gap 0.0% nodes" in " ".join(err.split())


def test_the_readable_plan_says_who_boards_and_leaves(bnp_command):
    Path("in.txt").write_text("4 0 1 2 3\n1 3 2\n3 0 1\n")
    rows = [line.split() for line in bnp_command("solve in.txt").out.splitlines()[-4:]]
    assert rows == [
        ["lap", "station", "leave", "board", "load"],
        *map(list, ["01-02", "03011", "101-0"]),
    ]


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("bound in.txt", 0),
        ("solve in.txt --vehicles 1 --waiting-laps 0", 3),
        ("bound in.txt --vehicles 1 --waiting-laps 0", 3),
        ("solve in.txt --method compact --time-limit 0", 4),
    ],
)
def test_exit_statuses(bnp_command, line, status):
    assert bnp_command(line).status == status


@pytest.mark.parametrize(
    "source", ["def watch(progress):\n    1 / 0\n", "1 / 0\n"], ids=["called", "imported"]
)
def test_a_failing_plug_in_ends_with_status_5_and_its_traceback(bnp_command, source):
    name = f"failing_{len(source)}.py"
    Path(name).write_text(source)
    status, _, err = bnp_command(f"solve in.txt --observer {name}:watch")
    assert status == 5 and name in err and "ZeroDivisionError" in err


def plan(*vehicles):
    entries = [[{"request": r, "lap": lap} for r, lap in rides] for rides in vehicles]
    return {"solution": {"vehicles": [{"requests": requests} for requests in entries]}}


GOOD = plan([(1, 0), (0, 1)])


@pytest.mark.parametrize(
    ("stored", "status", "verdict"),
    [
        (GOOD, 0, "objective is 3"),
        (plan([(1.0, 0.0), (0.0, 1.0)]), 0, "objective is 3"),
        (plan([(1, 0), (0, 1.5)]), 1, "without a whole"),
        (plan([(1, 0), (0, True)]), 1, "without a whole"),
        (plan([(0, 0)]), 1, "request 1 is not served"),
        (plan([(1, 0), (0, 1)], [(0, 0)]), 1, "served 2 times"),
        (plan([(0, 0), (1, 0)]), 1, "above the capacity"),
        (plan([(0, 0), (1, 2)]), 1, "may not board in lap 2"),
        (plan([(0, -1), (1, 1)]), 1, "may not board in lap -1"),
        (plan([(0, 0), (-1, 1)]), 1, "does not exist"),
        (plan([(0, 0)], [(1, 0)]) | {"options": {"vehicles": 1}}, 1, "the fleet has 1"),
        (GOOD | {"objective": 2}, 1, "objective is 3, not 2"),
        (GOOD | {"lower_bound": 4}, 1, "lower bound"),
        (GOOD | {"status": "optimal", "lower_bound": 2}, 1, "only 2"),
        (GOOD | {"status": "infeasible"}, 1, "infeasible"),
        ({"solution": None}, 1, "no plan"),
        (GOOD | {"format": 2}, 2, "format 2"),
        (GOOD | {"options": {"capacity": "x"}}, 2, "r.json"),
        ([], 2, "no result"),
    ],
)
def test_check_refuses_each_violation(bnp_command, stored, status, verdict):
    Path("r.json").write_text(json.dumps(stored))
    outcome = bnp_command("check in.txt r.json")
    assert outcome.status == status and verdict in outcome.out + outcome.err


def test_check_applies_the_options_that_the_result_records(bnp_command):
    bnp_command("solve in.txt --capacity 2 --waiting-laps 0 --vehicles 1 --output r.json")
    assert bnp_command("check in.txt r.json").status == 0
    Path("r.json").write_text(json.dumps(json.loads(Path("r.json").read_text()) | {"options": {}}))
    assert bnp_command("check in.txt r.json").status == 1


@pytest.mark.parametrize(("recipe", "heaviest", "capacity"), [("N", 10, 20), ("U", 1, 5)])
def test_generate_follows_the_recipe_and_the_seed(bnp_command, recipe, heaviest, capacity):
    line = f"generate --recipe {recipe} --requests 200"
    bnp_command(f"{line} --output drawn.txt")
    assert bnp_command(line).out == Path("drawn.txt").read_text()
    assert bnp_command(line).out != bnp_command(f"{line} --seed 1").out
    instance = bnp.read("drawn.txt")
    assert {request.load for request in instance.requests} == set(range(1, heaviest + 1))
    assert instance.capacity == capacity


def test_a_task_that_is_too_heavy_is_named(bnp_command):
    haulage = Path(__file__).parents[3] / "examples" / "haulage.json"
    status, out, err = bnp_command(["solve", str(haulage), "--capacity", "3.2"])
    assert status == 3 and "task sand (Quarry to Brickworks): its load is 3.5" in out + err


ODD = """
import dataclasses, bnp
from examples import bin_packing

def fail(*_):
    1 / 0

def formulate(instance):
    to_plan = lambda columns, _: {("bin", n): list(c.entries) for n, c in enumerate(columns)}
    return dataclasses.replace(bin_packing.formulate(instance), to_plan=to_plan)

FAMILY = dataclasses.replace(
    bin_packing.FAMILY, formulate=formulate, check=None, describe=fail, remark=fail
)
"""


def test_neither_keys_that_json_lacks_nor_failing_words_cost_the_result(bnp_command):
    Path("odd.py").write_text(ODD)
    Path("in.txt").write_text("1 10 4")
    status, out, err = bnp_command("solve in.txt --problem odd.py:FAMILY --output r.json")
    assert status == 5 and "ZeroDivisionError" in err
    assert json.loads(out) == json.loads(Path("r.json").read_text())
    assert json.loads(out)["solution"] == {"('bin', 0)": [0]}


RULE = """
import pathlib

class Rule:
    def __init__(self, rows): pass
    def points(self, duals): return [duals / 2]
    def priced(self, point, bound, mispriced): pathlib.Path("heard").touch()
"""


@pytest.mark.parametrize("command", ["solve", "bound"])
def test_a_stabilisation_rule_is_named_like_any_plug_in(bnp_command, command):
    Path("rule.py").write_text(RULE)
    bnp.write(bnp.generate(seed=4, requests=12, stations=6, waiting_laps=1), "in.txt")
    assert bnp_command(f"{command} in.txt --stabilisation rule.py:Rule").status == 0
    assert Path("heard").exists()
    assert "did you mean 'smoothing'" in bnp_command(f"{command} in.txt --stabilisation smoth").err
