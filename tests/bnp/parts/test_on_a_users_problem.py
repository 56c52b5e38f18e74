"""The cuts and the routing rules on a problem with a `model_pricer`, against enumeration."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from pyscipopt import Model, quicksum

import bnp
from bnp.parts import ArcBranching, CapacityCuts, FleetBranching, SubsetRowCuts, SubsetRowTally
from tests.support.seeds import for_seeds

CUSTOMERS, CAPACITY = range(1, 6), 0.9


def routing(distance, demands):
    @bnp.model_pricer
    def route(model, task):
        drives = {arc: model.addVar(vtype="B") for arc in permutations(range(6), 2)}
        visits = {v: quicksum(drives[v, w] for w in range(6) if w != v) for v in range(6)}
        order = [model.addVar(ub=5) for _ in range(6)]
        for v in range(6):
            model.addCons(quicksum(drives[w, v] for w in range(6) if w != v) == visits[v])
            model.addCons(visits[v] <= 1)
        for v, w in permutations(CUSTOMERS, 2):
            model.addCons(order[w] >= order[v] + 1 - 6 * (1 - drives[v, w]))
        model.addCons(visits.pop(0) == 1)
        model.addCons(quicksum(demands[v] * visits[v] for v in CUSTOMERS) <= CAPACITY)
        return bnp.Column(quicksum(distance[a] * x for a, x in drives.items()), visits | drives)

    return bnp.Problem(
        rows=[bnp.Row(v, 1, 1) for v in CUSTOMERS],
        pricers=[route],
        branching=[FleetBranching(), ArcBranching(6)],
    )


def optimum(distance, demands):
    @cache
    def serve(left):
        firsts = (r for size in range(1, len(left) + 1) for r in permutations(left, size))
        costs = [
            sum(distance[arc] for arc in pairwise((0, *route, 0))) + serve(left - {*route})
            for route in firsts
            if min(left) in route and sum(demands[v] for v in route) <= CAPACITY + 1e-9
        ]
        return min(costs, default=0)

    return serve(frozenset(CUSTOMERS))


@pytest.mark.parametrize("part", ["arcs", "capacity", "subset-rows"])
def test_each_part_acts_and_loses_no_optimum(part):
    def case(rng):
        distance = {a: rng.randint(1, 9) + 30 * (0 in a) for a in permutations(range(6), 2)}
        demands = [0, *(rng.choice([0.4, 0.45]) for _ in CUSTOMERS)]
        changes = {
            "arcs": {"branching": [ArcBranching(6)]},
            "capacity": {"separators": [CapacityCuts(demands, CAPACITY)]},
            "subset-rows": {"separators": [SubsetRowCuts(CUSTOMERS)]},
        }
        result = bnp.solve(replace(routing(distance, demands), **changes[part]), heuristics=[])
        assert (result.status, result.objective) == ("optimal", optimum(distance, demands))
        return result.statistics["cuts"] + result.statistics["branchings"].get("arcs", 0)

    assert any(for_seeds(1, case, part))


@pytest.mark.parametrize(
    "part", [SubsetRowCuts("abc"), ArcBranching(3), CapacityCuts([0, 1, 1], 2)]
)
def test_an_item_that_a_plan_may_hold_twice_is_refused(part):
    items = ["a", "b", "c", 1, 2]
    pairs = [bnp.Column(1, pair) for pair in combinations(items, 2)]
    problem = bnp.Problem(rows=[bnp.Row(item, lower=1) for item in items], pricers=[])
    node = type("Node", (), {"problem": problem, "solution": [(c, 0.25) for c in pairs]})
    with pytest.raises(bnp.InputError, match="needs each item at most once"):
        list(part(node))


def test_a_subset_row_counts_the_same_alone_in_a_table_and_in_a_model():
    keys = [SubsetRowTally("abc"), SubsetRowTally(["a", (0, 1)])]
    mentions = ["", "a", "ab", "abc", "aabc", "bz", ["a", (0, 1), (0, 1)]]
    columns = [bnp.Column(0, Counter(m)) for m in mentions]
    expected = [[0, 0], [0, 0], [1, 0], [1, 0], [2, 1], [0, 0], [0, 1]]
    assert [[key.count(column) for key in keys] for column in columns] == expected
    assert np.array_equal(SubsetRowTally.count_all(keys, columns), expected)
    for column, (count, _) in zip(columns, expected, strict=True):
        for sense in ("minimize", "maximize"):
            model = Model()
            model.hideOutput()
            model.setObjective(keys[0].in_model(model, column), sense)
            model.optimize()
            assert model.getObjVal() == count


@pytest.mark.parametrize("skips", [[], [bnp.Variable(0, [v]) for v in (1, 2)]])
def test_arc_branching_decides_whether_an_optional_customer_is_visited(skips):
    """The relaxation drives half of the route to 1, whose arcs have no rivals with a flow."""
    routes = [bnp.Column(v, [v, (0, v), (v, 0)]) for v in (1, 2)]

    @bnp.pricer(exact=True, obeys=ArcBranching.decisions)
    def listing(task, budget):
        return [c for c in routes if all(d.allows(c) for d in task.decisions)]

    rows = [bnp.Row(v, len(skips) // 2, 1) for v in (1, 2)]
    rows.append(bnp.Row({(0, 1): 2, (0, 2): 2}, lower=1))
    problem = bnp.Problem(
        rows=rows, variables=skips, pricers=[listing], branching=[ArcBranching(3)]
    )
    result = bnp.solve(problem, heuristics=[])
    assert (result.status, result.objective) == ("optimal", 1)
