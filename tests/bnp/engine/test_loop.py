"""The column generation loop, on a master and pricers that follow a script."""

from types import SimpleNamespace

from bnp._engine.colgen.goals import LpOptimum
from bnp._engine.colgen.loop import Ending, generate_columns, improve_cheaply
from bnp._engine.colgen.round import Effort


class FakeLp:
    """`finds` says for each pricing whether it adds a column. `log` has every step."""

    def __init__(self, finds, feasible=True, solvable=True, coarse=False):
        self.finds, self.feasible, self.solvable = list(finds), feasible, solvable
        self.is_pruned, self.lacks_precision, self.in_phase_one = False, coarse, False
        self.is_near_optimum = False
        self.master, self.solution, self.log = self, None, []

    def solve(self):
        self.log.append("solve")
        self.solution = self.solvable and SimpleNamespace(row_duals="own", feasible=self.feasible)
        return self.solution

    def add_columns(self, duals, effort):
        self.log.append(f"{effort.name.lower()} at {duals}")
        return self.finds.pop(0)

    def is_time_for_a_plan(self):
        return False

    def raise_penalty(self):
        return False

    def sharpen(self):
        self.log.append("sharpen")
        self.lacks_precision = False
        return True

    def start_phase_one(self):
        self.log.append("phase one")
        was, self.in_phase_one = self.in_phase_one, True
        return not was


def goal(reached=lambda: False, milestone=False):
    return SimpleNamespace(
        is_reached=lambda solution: reached(),
        next_pricing=lambda solution: ("scaled", Effort.EXACT),
        is_milestone=lambda solution: milestone,
    )


def test_it_solves_and_prices_until_no_column_improves():
    lp = FakeLp([True, True, False])
    assert generate_columns(lp, LpOptimum()) is Ending.NO_COLUMN
    assert lp.log == ["solve", "exact at own"] * 3


def test_nothing_is_priced_once_the_goal_is_reached():
    lp = FakeLp([True])
    assert generate_columns(lp, goal(lambda: not lp.finds)) is Ending.GOAL_REACHED
    assert lp.log == ["solve", "exact at scaled", "solve"]


def test_scaled_duals_that_prove_too_little_are_followed_by_the_masters_own():
    lp = FakeLp([False, False])
    assert generate_columns(lp, goal()) is Ending.NO_COLUMN
    assert lp.log == ["solve", "exact at scaled", "exact at own"]


def test_a_milestone_returns_before_the_harder_pricing():
    lp = FakeLp([False])
    assert generate_columns(lp, goal(milestone=True)) is Ending.MILESTONE


def test_an_infeasible_master_gets_phase_one_once():
    lp = FakeLp([False, False], feasible=False)
    assert generate_columns(lp, LpOptimum()) is Ending.NO_SOLUTION
    assert lp.log == ["solve", "exact at own", "phase one"] * 2


def test_a_proof_that_falls_short_is_tried_again_with_finer_tolerances():
    lp = FakeLp([False, False], coarse=True)
    assert generate_columns(lp, LpOptimum()) is Ending.NO_COLUMN
    assert lp.log == ["solve", "exact at own", "sharpen", "solve", "exact at own"]


def test_a_failed_master_or_a_pruned_node_is_not_priced():
    failed, pruned = FakeLp([], solvable=False), FakeLp([])
    pruned.is_pruned = True
    assert {generate_columns(lp, LpOptimum()) for lp in (failed, pruned)} == {Ending.NO_SOLUTION}
    assert (failed.log, pruned.log) == (["solve"], [])


def test_cheap_rounds_are_limited_and_leave_the_master_solved():
    lp = FakeLp([True] * 5)
    lp.solve()
    improve_cheaply(lp, 2)
    assert lp.log[1:] == ["cheapest at own", "solve"] * 2
