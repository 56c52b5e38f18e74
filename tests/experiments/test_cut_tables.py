"""The sweep over families of cuts, and the shares of the gap in the report."""

import shutil

import pytest

import bnp
from experiments._campaign.plan import Campaign
from experiments._report.findings import Findings
from experiments._report.table import Cell
from tests.experiments.lab import optimal
from tests.experiments.test_report import findings, table
from tests.support import paired_items, stable_set_cuts

BY_HAND = '[methods.m]\n[methods.r]\nbound = "root"\nsweep.separators = [[], ["c"]]\n'
EACH = """problem = "cycles.py:FAMILY"
instances = ["*.txt"]
time_limit = 60
[methods.exact]
[methods.root]
bound = "root"
sweep.separators = "each"
"""


def test_a_users_families_are_swept_and_reported_without_their_code(lab):
    shutil.copy(stable_set_cuts.__file__, lab.folder / "cycles.py")
    lab.write(EACH, both="3 5", pentagon="5")
    lab.launch("run", "--jobs", 1)
    assert len(lab.stored()) == 5 + 3  # The pentagon has one family.
    (lab.folder / "cycles.py").write_text("raise SystemExit")
    found = Findings.of(Campaign.load(lab.config))
    lines = table(found, "bounds-cuts")
    names = [f"root[separators={name}]" for name in ("none", "triangles", "holes", "all")]
    assert [line["Bound"].value.split()[0] for line in lines] == 2 * names
    values = [line["Value"].value for line in lines]
    assert values == pytest.approx([4, 3.5, 3.5, 3, 2.5, 2.5, 2, 2])
    shares = [line["Gap closed (%)"].value for line in lines]
    assert shares == pytest.approx([None, 50, 50, 100, None, 0, 100, 100])
    means = [line["Gap closed (%)"].value for line in table(found, "bounds-cuts-summary")]
    assert means == pytest.approx([None, 25, 75, 100])


def bound(value, converged=True):
    return {"lower_bound": value, "converged": converged}


@pytest.mark.parametrize(
    ("plan", "without", "with_cuts", "share"),
    [
        (optimal(10), bound(9.25), bound(9.625), Cell(50)),
        (optimal(10), bound(9.99999997), bound(10), None),
        (optimal(10), bound(6, False), bound(9), None),
        (optimal(10), bound(6), bound(7, False), Cell(25, mark="†")),
        (optimal(10), bound(6), bound(5, False), Cell(0, mark="†")),
        (optimal(10), bound(6), bound(None, False), Cell(0, mark="†")),
        ({"objective": 10}, bound(6), bound(7), Cell(25, mark="‡")),
        ({"objective": 10}, bound(6), bound(10), Cell(100)),
        (optimal(10), bound(6), bound(11), None),
        ({"status": "unknown"}, bound(6), bound(7), None),
    ],
)
def test_a_share_is_given_only_as_far_as_the_runs_show_it(lab, plan, without, with_cuts, share):
    outcomes = {"m": plan, "r[separators=none]": without, "r[separators=c]": with_cuts}
    lines = table(findings(lab, BY_HAND, outcomes), "bounds-cuts")
    assert lines[1].get("Gap closed (%)") == share


def test_the_engines_cuts_are_used_wherever_a_line_names_them(lab):
    shutil.copy(paired_items.__file__, lab.folder / "cycles.py")
    lab.write(EACH.replace("[methods.exact]\n", ""), three="3", five="5")
    family, values = f"{lab.folder}/cycles.py:FAMILY", {}
    for run in Campaign.load(lab.config).runs:
        instance = bnp.read(lab.folder / f"{run.instance.name}.txt", problem=family)
        result = bnp.bound(instance, problem=family, **run.identity["settings"])
        values[run.instance.name, run.variant.cuts] = result.lower_bound
    for cuts in (), ("idle",):
        assert (values["three", cuts], values["five", cuts]) == pytest.approx((1.5, 2.5))
    for cuts in ("rank-1",), ("idle", "rank-1"):
        assert (values["three", cuts], values["five", cuts]) == pytest.approx((2, 3))
