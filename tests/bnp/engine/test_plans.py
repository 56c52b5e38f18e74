"""Plain variables, warm starts and the form of a plan."""

import math
from dataclasses import replace
from itertools import combinations

import pytest

import bnp
from tests.support.bin_packing import bin_packing, pricer_over
from tests.support.seeds import for_seeds


def test_integer_variables_are_branched_on_without_a_rule():
    """Crates cover a demand. Two kinds are variables, and the dearest is a column."""

    def compare(rng):
        demand = rng.randint(10, 30)
        kinds = [(rng.randint(4, 9), rng.randint(3, 8)) for _ in range(2)]
        problem = bnp.Problem(
            rows=[bnp.Row("goods", lower=demand)],
            variables=[bnp.Variable(c, {"goods": size}, integer=True) for c, size in kinds],
            pricers=[pricer_over([bnp.Column(4, ["goods"])])],
        )
        (c1, s1), (c2, s2) = kinds
        best = min(
            a * c1 + b * c2 + 4 * max(0, demand - a * s1 - b * s2)
            for a in range(11)
            for b in range(11)
        )
        result = bnp.solve(problem, heuristics=[], branching=rng.choice([None, []]))
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))
        return result.statistics["branchings"].get("variables", 0)

    assert max(for_seeds(10, compare)) > 0


def test_a_start_gets_the_best_values_for_its_variables():
    rent = bnp.Variable(2, {"room": -2}, integer=True)
    problem = bnp.Problem(
        rows=[bnp.Row(0, 1, 1), bnp.Row(1, 1, 1), bnp.Row("room", upper=0)],
        variables=[bnp.Variable(9, [1]), bnp.Variable(5, [1]), rent],
        pricers=[pricer_over([])],
        start=[bnp.Column(1, {0: 1, "room": 3})],
    )
    result = bnp.solve(problem, time_limit=0)
    assert (result.status, result.objective) == ("feasible", 10)
    assert result.solution["variables"] == [0, 1, 2]


def test_a_results_columns_warm_start_the_next_solve():
    sizes = [4, 5, 6, 7, 8, 9, 10, 11]
    first = bnp.solve(bin_packing(sizes))
    again = bnp.solve(bin_packing(sizes, start=first.columns), node_limit=0)
    assert (again.status, again.objective) == ("feasible", first.objective)
    assert "columns" not in first.to_dict()


def test_surplus_is_left_out_of_a_plan():
    columns = [bnp.Column(1, {"a": 2, "b": 1, "arc": 1}), bnp.Column(1, {"a": 2, "b": 1, "c": 1})]
    assert bnp.without_surplus({"a": 3, "b": 1})(columns, []) == [["a", "a", "b"], ["a"]]
    assert bnp.without_surplus("abc")(columns, []) == [["a", "b"], ["c"]]


def test_a_familys_check_guards_its_plans():
    def check(sizes, solution):
        raise bnp.InvalidPlan(f"{math.prod(sizes)} is too much")

    family = bnp.Family(name="bins", parse=str, formulate=bin_packing, check=check)
    with pytest.raises(bnp.SolveError, match="20 is too much"):
        bnp.solve([4, 5], problem=family)


@pytest.mark.parametrize("heuristic", ["diving", "integer-master"])
def test_rows_that_only_a_separator_knows_hold_in_every_plan(heuristic):
    """The pairs of a ring of five, and one item, fill three bins; but each such plan is barred."""
    ring = [frozenset([item, (item + 1) % 5]) for item in range(5)]
    columns = [bnp.Column(1, [*pair, pair]) for pair in ring]
    columns += [bnp.Column(1, [item, "single"]) for item in range(5)]

    def lazy(node):
        if node.totals.get("single", 0) > 0.999:
            yield from (bnp.Row({a: 1, b: 1}, upper=1) for a, b in combinations(ring, 2))

    problem = bin_packing([10] * 5, True, pricers=[pricer_over(columns)], separators=[lazy])
    early = {"first_integer_master": 1}
    result = bnp.solve(replace(problem, columns=columns), heuristics=[heuristic], parameters=early)
    assert (result.status, result.objective) == ("optimal", 4)
