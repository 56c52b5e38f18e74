"""Whole solves on the ready pricers against SCIP, with each technique on and off."""

import itertools
import signal
from collections import Counter
from dataclasses import fields, replace

import pytest

import bnp
from bnp._model.settings import Tuning
from bnp.parts._ready.restrictions import Eliminated
from pricing._budget import Stop
from tests.support import assignment
from tests.support.checkpoints import in_steps
from tests.support.ready_problems import (
    SWITCHES,
    assert_true,
    draw_case,
    draw_case_with_a_gap,
    optimum,
)
from tests.support.seeds import for_seeds

pytestmark = pytest.mark.filterwarnings("ignore:the search ended without a proof")

WAYS = [
    {"item_fixing": True, "listed_columns": 30_000, "integer_columns": 3000},
    {"item_fixing": True, "listed_columns": 30_000, "integer_columns": 20},
    {"item_fixing": False, "listed_columns": 30_000, "integer_columns": 0},
    {"item_fixing": True, "listed_columns": 0},
]


def assert_proved(case, result, best):
    assert_true(case, result, best)
    if case.is_complete:
        assert result.status == ("infeasible" if best is None else "optimal"), result.remark


def test_every_parameter_is_drawn():
    assert SWITCHES.keys() == {field.name for field in fields(Tuning)}


def test_they_equal_scip():
    def compare(rng):
        case = draw_case(rng)
        best, plan = optimum(case)
        mode = rng.choice([{}, {}, {"threads": 3}, {"debug": True, "known_plan": plan}])
        result = bnp.solve(case.problem, **case.settings, **mode)
        assert_proved(case, result, best)
        return result.status

    assert {"optimal", "infeasible"} <= set(for_seeds(25, compare))


def test_each_way_to_close_a_gap_is_taken_and_equals_scip():
    seen = Counter()

    def watch(node):
        seen["fixing"] += any(isinstance(decision, Eliminated) for decision in node.decisions)

    def compare(rng):
        case, best = draw_case_with_a_gap(rng)
        for changes in WAYS:
            settings = case.settings | {"parameters": case.settings["parameters"] | changes}
            result = bnp.solve(case.problem, **settings, on_node=watch)
            assert_proved(case, result, best)
            counts = result.statistics
            seen.update(name for name in ("listings", "integer_solves", "cuts") if counts[name])
            seen["branching"] += bool(counts["branchings"])

    for_seeds(4, compare, "gap")
    assert set(+seen) == {"listings", "integer_solves", "cuts", "fixing", "branching"}


def test_the_root_bound_is_that_of_the_lp():
    def compare(rng):
        case = draw_case(rng)
        settings = {"separators": [], "parameters": case.settings["parameters"]}
        result = bnp.bound(replace(case.problem, separators=[]), **settings)
        value, _ = optimum(replace(case, lazy_rows=[]), "C")
        assert result.converged
        bound = result.upper_bound if case.problem.maximise else result.lower_bound
        assert bound == pytest.approx(value, abs=case.unit / 1000)
        return value is None

    assert not all(for_seeds(12, compare, "bound"))


def test_a_stop_at_any_moment_leaves_true_claims_and_a_good_checkpoint(tmp_path, monkeypatch):
    """The limit falls, or Ctrl-C comes, at a random one of the engine's looks at the clock."""
    requested, state = Stop.requested, {}

    def counted(stop):
        if next(state["looks"]) == state["last"]:
            signal.raise_signal(signal.SIGINT) if state["is_ctrl_c"] else stop.request()
        return requested(stop)

    monkeypatch.setattr(Stop, "requested", counted)

    def compare(rng):
        case, path = draw_case(rng), tmp_path / str(rng.random())
        best, stops = optimum(case)[0], set()
        for last in (rng.randint(3, 30), rng.randint(30, 90), rng.randint(30, 200), -1):
            state.update(looks=itertools.count(), last=last, is_ctrl_c=rng.random() < 0.3)
            result = bnp.solve(case.problem, checkpoint=path, **case.settings)
            assert_true(case, result, best)
            stops.add(result.stopped_by)
        assert_proved(case, result, best)
        return stops

    assert {"time", "interrupt"} <= set().union(*for_seeds(7, compare, "stop"))


def test_they_go_on_node_by_node(tmp_path):
    def compare(rng):
        case, best = draw_case_with_a_gap(rng)
        parameters = case.settings["parameters"] | {"integer_columns": 0}
        settings = case.settings | {"parameters": parameters, "separators": []}
        results = in_steps(case.problem, tmp_path / str(rng.random()), node_limit=3, **settings)
        for result in results:
            assert_true(case, result, best)
        assert_proved(case, results[-1], best)
        return len(results)

    assert max(for_seeds(2, compare, "steps")) > 1


@pytest.mark.parametrize("has_heuristic", [False, True])
def test_a_slow_exact_pricer_does_not_hold_up_the_first_plan(has_heuristic):
    """Ten of 150 items fit in a bin. At one column a call, the LP takes hundreds of calls."""
    calls, at_first_plan, count = [], [], 150

    def quick(task, budget):
        return [bnp.Column(1, sorted(range(count), key=lambda item: -task.duals[item])[:10])]

    @bnp.pricer(exact=True)
    def slow(task, budget):
        calls.append(1)
        return quick(task, budget)

    def observe(progress):
        if progress.objective is not None and not at_first_plan:
            at_first_plan.append(len(calls))
            signal.raise_signal(signal.SIGINT)

    rows = [bnp.Row(item, lower=1) for item in range(count)]
    pricers = [quick, slow] if has_heuristic else [slow]
    bnp.solve(bnp.Problem(rows=rows, pricers=pricers, step=1), observer=observe)
    assert at_first_plan[0] <= (0 if has_heuristic else 50)


def test_a_users_heuristic_keeps_a_name_that_the_engine_also_has():
    numbers = []

    def rounding(node, budget):
        numbers.append(node.number)

    problem = assignment.formulate(assignment.parse("7 8"), heuristics=[rounding])
    counts = bnp.solve(problem, heuristics=["rounding"]).statistics
    assert counts["heuristics"]["rounding"]["calls"] == len(numbers) and 1 in numbers


def test_a_list_all_that_leaves_out_a_known_column_is_refused():
    columns = [bnp.Column(2 + a, (a, b)) for a, b in itertools.combinations(range(5), 2)]
    columns += [bnp.Column(9, [item]) for item in range(5)]

    def price(task, budget):
        return [c for c in columns if task.duals.reduced_cost(c) < budget.threshold]

    def solve(list_all):
        pricer = bnp.pricer(exact=True, list_all=list_all)(price)
        rows = [bnp.Row(item, 1, 1) for item in range(5)]
        return bnp.solve(bnp.Problem(rows=rows, pricers=[pricer], step=1))

    assert solve(price).lower_bound == 14
    with pytest.raises(bnp.SolveError, match="list_all of pricer 'price' left out"):
        solve(lambda task, budget: price(task, budget)[1:])
    with pytest.raises(bnp.SolveError, match="must return a list or None"):
        solve(lambda task, budget: iter(price(task, budget)))
