"""A guided-vehicle problem with a user's rows or decisions has the optimum of a plain search."""

import contextlib
from dataclasses import replace
from itertools import product

import pytest

import bnp
from bnp import agv
from tests.support.agv_enumeration import optimum, small_instance
from tests.support.seeds import for_seeds

pytestmark = pytest.mark.filterwarnings("ignore:a plan of .* was dropped")

QUICK = {"start_patience": 0}


def assert_agrees(problem, best):
    """Says whether the optimum was proved. A few of these trees are large."""
    result = bnp.solve(problem, node_limit=8)
    assert result.lower_bound <= best + 1e-9 and best - 1e-9 <= (result.objective or best)
    assert result.stopped_by == "nodes" or result.status == "optimal"
    return result.status == "optimal"


def test_the_unchanged_problem_is_complete_and_solves_alike_twice():
    instance = bnp.generate("agv", vehicles=3, seed=1)
    problem = agv.formulate(instance)
    first, second = bnp.solve(problem), bnp.solve(problem)
    assert (first.status, first.objective) == ("optimal", bnp.solve(instance).objective)
    assert problem.instance is instance and problem.check(first.solution) == first.objective
    assert first.solution == second.solution
    assert first.statistics["rounds"] == second.statistics["rounds"]


def test_rows_of_each_sense_on_who_does_how_many_tasks():
    def compare(rng):
        instance = replace(small_instance(rng, vehicles=2), assignment="free")
        tasks, least = range(len(instance.tasks)), rng.randint(1, 2)
        lower, upper = rng.choice([(least, 9), (-9, least - 1), (least, least)])
        values = []
        for names in product("01", repeat=len(tasks)):
            named = [replace(t, vehicle=n) for t, n in zip(instance.tasks, names, strict=True)]
            if lower <= names.count("0") <= upper:
                with contextlib.suppress(bnp.InputError):
                    values.append(optimum(replace(instance, tasks=named)))
        if not tasks or (best := min(set(values) - {None}, default=None)) is None:
            return False
        problem = agv.formulate(instance, QUICK)
        row = bnp.Row({("serves", 0, task): 1 for task in tasks}, lower, upper)
        proved = assert_agrees(replace(problem, rows=[*problem.rows, row]), best)
        return proved and best > optimum(instance)

    assert sum(for_seeds(20, compare, "serves")) >= 2


def test_a_deadline_as_a_row_of_each_sense_and_as_a_decision():
    def compare(rng):
        instance = small_instance(rng, vehicles=2, areas=3)
        if (free := optimum(instance)) is None:
            return False
        route = max((c.data for c in bnp.solve(instance).columns), key=lambda r: r.completion)
        k, due = route.vehicle, route.completion - 1
        if due < 0 or (best := optimum(instance, (k, due))) is None:
            return False
        early = {("done", k, tick): 1 for tick in range(due + 1)}
        late = {("done", k, tick): 1 for tick in range(due + 1, int(best / instance.tick) + 9)}
        problem = agv.formulate(instance, QUICK)
        rows = bnp.Row(early, lower=1), bnp.Row(early, 1, 1), bnp.Row(late, upper=0)
        variants = [replace(problem, rows=[*problem.rows, row]) for row in rows]
        variants.append(replace(problem, decisions=[agv.FinishesBy(k, due)]))
        return all([assert_agrees(variant, best) for variant in variants]) and best > free  # noqa: C419

    assert sum(for_seeds(16, compare, "deadline")) >= 2


def test_a_row_on_a_plain_number_is_refused_since_the_pricer_would_misread_it():
    problem = agv.formulate(bnp.generate("agv", vehicles=2, seed=1))
    held = next(key for key in bnp.solve(problem).columns[0].entries if isinstance(key, int))
    with pytest.raises(bnp.InputError, match="no column counts the key"):
        bnp.solve(replace(problem, rows=[bnp.Row(held, upper=0)]))


def test_pair_cuts_stop_once_the_pricer_is_not_the_one_that_they_rest_on():
    problem = agv.formulate(bnp.generate("agv", vehicles=5, seed=3), QUICK)
    other = replace(problem, pricers=[replace(problem.pricers[0], name="mine")])
    nodes = []
    bnp.bound(problem, separators=["conflicts"], on_node=nodes.append)
    pairs = problem.separators[1]
    assert pairs(nodes[0]) and not pairs(replace(nodes[0], problem=other))


@pytest.mark.parametrize("key", [("serves", "0", 0), ("serves", 2, 0), ("done", 0), "task"])
def test_a_key_that_no_route_counts_is_refused(key):
    problem = agv.formulate(bnp.generate("agv", vehicles=2, seed=1))
    with pytest.raises(bnp.InputError, match="no column counts the key"):
        replace(problem, rows=[bnp.Row(key, upper=0)])
