"""What a report concludes from stored runs, which are invented here."""

import json

import pytest

import bnp
from experiments._report import curves
from experiments._report.document import Document
from experiments._report.findings import Findings
from experiments._report.table import Cell
from tests.experiments.lab import optimal

HEAD = 'instances = "*.txt"\ntime_limit = 99\n'
TWO = '[methods.m]\nmethod = "m"\n[methods.n]\nmethod = "n"\n'
THREE_INSTANCES = {"q1_a": "1", "q1_b": "2", "q2_a": "3"}


def findings(lab, config, outcomes, **instances):
    """`outcomes` holds, for each method, one outcome or a list with one for each of its runs."""
    lab.write(HEAD + config, **(instances or {"a": "1"}))
    queues = {name: iter(o if isinstance(o, list) else [o] * 99) for name, o in outcomes.items()}
    lab.invent(lambda run: next(queues[run.variant.name]))
    return Findings.of(lab.campaign())


def table(found, name):
    document = Document.of(found)
    (wanted,) = (t for t in document.overview + document.details if t.name == name)
    titles = [column.full_title for column in wanted.columns]
    return [dict(zip(titles, row, strict=True)) for row in wanted.rows]


def flagged(found):
    return "".join(row.variant.name for row in found.verdicts.contradictions)


@pytest.mark.parametrize(
    ("m", "n", "expected"),
    [
        (optimal(10), {"objective": 12, "lower_bound": 10.0000001}, ""),
        (optimal(10), optimal(11), "mn"),
        (optimal(10**6), optimal(10**6 + 1), "mn"),
        ({"objective": 10}, {"lower_bound": 10.1}, "mn"),
        ({"objective": 10}, {"status": "infeasible"}, "mn"),
        ({"lower_bound": 10}, {"status": "infeasible"}, ""),
        ({"objective": 10}, {"failure": "hung", "trace": [[1, None, 11]]}, "mn"),
        ({"objective": 10, "maximise": True}, {"upper_bound": 11}, ""),
        ({"objective": 10, "maximise": True}, {"upper_bound": 9}, "mn"),
        ({"objective": 10, "maximise": True}, {"status": "infeasible", "maximise": True}, "mn"),
    ],
)
def test_runs_that_cannot_both_be_right(lab, m, n, expected):
    assert flagged(findings(lab, TWO, {"m": m, "n": n})) == expected


@pytest.mark.parametrize(
    ("outcome", "tolerance", "expected"),
    [
        (optimal(10), 0, ""),
        ({"objective": 13, "lower_bound": 7}, 0, ""),
        ({"objective": 7.99}, 0, "m"),
        ({"objective": 7.99}, 0.02, ""),
        (optimal(13), 0, "m"),
        ({"status": "infeasible"}, 0, "m"),
        ({"objective": 7, "upper_bound": 13}, 0, ""),
        ({"objective": 13, "maximise": True}, 0, "m"),
        ({"upper_bound": 7}, 0, "m"),
    ],
)
def test_runs_against_the_reference(lab, outcome, tolerance, expected):
    (lab.folder / "known.csv").write_text("instance,lower_bound,upper_bound\na,8,12")
    config = f'reference = {{file = "known.csv", tolerance = {tolerance}}}\n[methods.m]'
    assert flagged(findings(lab, config, {"m": outcome})) == expected


def test_a_contradiction_is_in_every_format_and_exits_with_1(lab):
    findings(lab, TWO, {"m": optimal(10), "n": optimal(11)})
    words = "the optimum 11 contradicts the plan 10 of m"
    assert words in lab.launch("report", status=1)
    for name in ("results.csv", "report.html", "report.md", "tables/contradictions.tex"):
        assert words in (lab.output / name).read_text()
    lab.invent(lambda run: optimal(10))
    (lab.output / "tables" / "mine.tex").touch()
    lab.launch("report")
    assert not (lab.output / "tables" / "contradictions.tex").exists()
    assert (lab.output / "tables" / "mine.tex").exists()


def test_other_options_make_another_instance(lab):
    found = findings(lab, TWO + "options.capacity = 1", {"m": optimal(10), "n": optimal(11)})
    assert not flagged(found)
    assert [row["Best plan"].value for row in table(found, "summary")] == [1, 1]
    assert not list(curves.performance_profiles(found))


@pytest.mark.parametrize("outcome", [optimal(11, trace=[[1, 11, 11]]), {"status": "infeasible"}])
def test_a_restriction_proves_nothing_about_the_instance(lab, outcome):
    found = findings(lab, TWO + "restriction = true", {"m": optimal(10), "n": outcome})
    row, line = found.rows[1], table(found, "summary")[1]
    assert not flagged(found)
    assert row.status in ("feasible", "unknown") and row.bound is None
    assert (line["Solved"].value, line["Restriction solved"].value) == (None, 1)
    assert line["Method"].value == table(found, "runs")[1]["Method"].value == "n (restriction)"
    assert "n (restriction): Bound" not in table(found, "instances")[0]
    drawn = [c for figure in curves.bounds_over_time(found) for c in figure.panels[0].curves]
    assert all(curve.dotted for curve in drawn)


def test_a_restrictions_plan_still_counts(lab):
    found = findings(lab, TWO + "restriction = true", {"m": optimal(10), "n": optimal(9)})
    assert flagged(found) == "mn"


def test_groups_count_time_outs_and_failures_at_the_limit(lab):
    late = {"objective": 5, "lower_bound": 4, "stopped_by": "time", "seconds": 103}
    m = [optimal(5, seconds=0), optimal(5, seconds=3), optimal(5, seconds=15)]
    n = [optimal(5, seconds=3), late, {"failure": "crashed"}]
    config = TWO + "[report]\ngroup = 'q(?P<Q>\\d)'"
    found = findings(lab, config, {"m": m, "n": n}, **THREE_INSTANCES)
    overall, groups = table(found, "summary"), table(found, "groups")
    assert overall[0]["SGM (s)"] == Cell(pytest.approx(3))  # (1 * 4 * 16) ** (1/3) - 1
    assert [overall[1][key].value for key in ("Solved", "Timed out", "Failed")] == [1, 1, 1]
    assert overall[1]["Median (s)"] == Cell(99, mark="*")
    assert [line["Group"].value for line in groups] == ["Q=1", "Q=1", "Q=2", "Q=2"]
    assert groups[1]["SGM (s)"] == Cell(pytest.approx(19), mark="*")  # (4 * 100) ** (1/2) - 1
    assert groups[1]["Gap (%)"].value == 10


def test_an_unfinished_campaign_compares_methods_on_the_same_instances(lab):
    outcomes = {"m": optimal(5), "n": [optimal(5), None, None]}
    found = findings(lab, TWO, outcomes, **THREE_INSTANCES)
    assert [line["Runs"].value for line in table(found, "summary")] == [1, 1]
    assert "2 of 6 runs are missing" in Document.of(found).warnings[0]


def test_the_bound_table_marks_the_strongest_and_counts_columns_by_pricer(lab):
    stages = {"beam/1": {"columns": 3}, "beam/2": {"columns": 4}, "ilp": {"columns": 1}}
    config = "[methods.m]\n" + "".join(f'[methods.{name}]\nbound = "{name}"\n' for name in "wsr")
    outcomes = {
        "m": optimal(20),
        "w": {"lower_bound": 15, "converged": False},
        "s": {"lower_bound": 19, "pricers": stages},
        "r": {"lower_bound": 25},
    }
    weak, strong, restricted = table(
        findings(lab, config + "restriction = true", outcomes), "bounds"
    )
    assert (weak["Value"], weak["Gap (%)"].value) == (Cell(15, False, "†"), 25)
    assert (strong["Value"], strong["Gap (%)"].value) == (Cell(19, True), 5)
    assert (strong["Columns: beam"].value, strong["Columns: ilp"].value) == (7, 1)
    assert (restricted["Value"], restricted["Restricted value"].value) == (Cell(None), 25)


def test_when_maximising_the_lowest_bound_and_highest_plan_are_best(lab):
    config = '[methods.m]\nseeds = [1, 2]\n[methods.w]\nbound = "w"\n[methods.s]\nbound = "s"'
    plans = [{"objective": value, "maximise": True} for value in (8, 10)]
    found = findings(lab, config, {"m": plans, "w": {"upper_bound": 15}, "s": {"upper_bound": 11}})
    assert [line["Value"].best for line in table(found, "bounds")] == [False, True]
    assert table(found, "instances")[0]["m: Plan"] == Cell(10, True)
    spread = table(found, "seeds")[0]
    assert [spread[f"Objective: {key}"].value for key in ("Min", "Mean", "Max")] == [8, 9, 10]


def test_profiles_hold_the_ratios_to_the_fastest_proof(lab):
    m = [optimal(5, seconds=1), optimal(5, seconds=6), {"objective": 5, "seconds": 0.1}]
    n = [optimal(5, seconds=4), optimal(5, seconds=2), optimal(5, seconds=9)]
    found = findings(lab, TWO, {"m": m, "n": n}, **THREE_INSTANCES)
    (profile,), (solved,) = curves.performance_profiles(found), curves.solved_over_time(found)

    def steps(figure):
        return [{x: round(y) for x, y in c.points[1:-1]} for c in figure.panels[0].curves]

    assert steps(profile) == [{1: 33, 3: 67}, {1: 67, 4: 100}]
    assert steps(solved) == [{1: 33, 6: 67}, {2: 33, 4: 67, 9: 100}]


@pytest.mark.parametrize(
    ("made", "warning"),
    [
        ({}, None),
        ({"versions": {"bnp": "2"}}, "mix versions. bnp: 1 (1 runs), 2 (1 runs)"),
        ({"cpu": "slide rule"}, "mix machines. CPU"),
        ({"bnp_git": {"commit": "abc", "dirty": True}}, "uncommitted changes"),
    ],
)
def test_mixed_provenance_is_warned_of(lab, made, warning):
    found = findings(lab, TWO + 'pricers = "toy:eats"', {"m": {}, "n": {"made": made}})
    assert [warning in text for text in Document.of(found).warnings] == [True] * bool(warning)


def test_a_damaged_run_is_missing_and_a_newer_one_is_refused(lab):
    found = findings(lab, TWO, {"m": {}, "n": {}})
    path = found.campaign.store.folder(found.rows[0].run.id) / "run.json"
    whole = path.read_text()
    path.write_text(whole[:50])
    assert "is damaged" in Document.of(Findings.of(lab.campaign())).warnings[1]
    path.write_text(json.dumps(json.loads(whole) | {"format": 2}))
    with pytest.raises(bnp.InputError, match="has format 2"):
        Findings.of(lab.campaign())
