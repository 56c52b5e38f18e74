"""`bnp bound --compare`, and the families and shares that it rests on."""

import dataclasses
import json
from pathlib import Path

import pytest

import bnp
from tests.support import stable_set_cuts

COMPARE = "bound cycles.txt --compare --problem tests.support.stable_set_cuts:FAMILY"


def compared(bnp_command, text, flags="", status=0):
    Path("cycles.txt").write_text(text)
    outcome = bnp_command(f"{COMPARE} --json {flags}")
    assert outcome.status == status, outcome.err
    return {(b["method"], b["cuts"]): b for b in json.loads(outcome.out)["bounds"]}


def test_each_family_closes_its_share_of_a_problem_that_maximises(bnp_command):
    """Rounded to the step, 3.5 would be the optimum, and each family would close everything."""
    bounds = compared(bnp_command, "3 5")
    keys = ("upper_bound", "gap_percent", "gap_closed_percent", "converged")
    assert {name: [bound[key] for key in keys] for name, bound in bounds.items()} == {
        ("vertices", None): pytest.approx([8, 500 / 3, None, True]),
        ("root", "no cuts"): pytest.approx([4, 100 / 3, None, True]),
        ("root", "triangles"): pytest.approx([3.5, 50 / 3, 50, True]),
        ("root", "holes"): pytest.approx([3.5, 50 / 3, 50, True]),
        ("root", "all cuts"): pytest.approx([3, 0, 100, True]),
    }
    text = bnp_command(COMPARE).out
    assert "best plan: 3, optimal" in text
    assert text.splitlines()[-1].split()[:6] == ["root,", "all", "cuts", "3", "0.00", "100.00"]


def test_all_cuts_include_those_of_the_engine(bnp_command):
    bounds = compared(bnp_command, "5", "--problem tests.support.paired_items:FAMILY")
    values = {cuts: bound["lower_bound"] for (_, cuts), bound in bounds.items()}
    assert values == pytest.approx({"no cuts": 2.5, "idle": 2.5, "rank-1": 3, "all cuts": 3})


def test_no_gap_and_no_time_give_no_share(bnp_command):
    assert compared(bnp_command, "4")["root", "holes"]["gap_closed_percent"] is None
    hasty = compared(bnp_command, "3 5", "--time-limit 0")["root", "holes"]
    assert (hasty["converged"], hasty["gap_closed_percent"]) == (False, None)


def test_listed_separators_are_the_families_unless_they_are_lazy(bnp_command):
    bounds = compared(bnp_command, "3 5", "--separators edges,holes")
    assert [cuts for method, cuts in bounds if method == "root"] == ["no cuts", "holes"]


def test_a_false_bound_is_a_fault(bnp_command, monkeypatch):
    bounds = {"false": lambda session: session.prove(2) or True}
    family = dataclasses.replace(stable_set_cuts.FAMILY, bounds=bounds)
    monkeypatch.setattr(stable_set_cuts, "FAMILY", family)
    assert compared(bnp_command, "3 5", status=5)["false", None]["gap_percent"] is None


def test_the_conflicts_of_guided_vehicles_are_no_family_of_cuts():
    assert bnp.cut_families(bnp.generate("agv")) == ["pairs"]


@pytest.mark.parametrize(
    ("values", "share"),
    [
        ((9.2, 9.6, 10), 0.5),
        ((-9.2, -9.6, -10), 0.5),
        ((2e-7, 3e-7, 6e-7), 0.25),
        ((9.99999996, 9.99999999, 10), None),
        ((-1e-7, 0, 0), None),
        ((9.49999996, 9.5, 10), 0),
        ((9.5, 9.99999996, 10), 1),
    ],
)
def test_rounding_errors_neither_make_nor_close_a_gap(values, share):
    assert bnp.gap_closed(*values) == (pytest.approx(share) if share not in (0, 1) else share)
