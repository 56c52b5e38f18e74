"""Keys that count themselves, decisions learned from duals, and an objective that is a maximum."""

import itertools
import math
from dataclasses import dataclass, replace

import pytest

import bnp
from tests.support.seeds import for_seeds

ITEMS = range(7)


@dataclass(frozen=True)
class TwoOfThree(bnp.Tally):
    items: tuple

    def count(self, column):
        return sum(column.entries.get(item, 0) for item in self.items) // 2


@dataclass(frozen=True)
class Without:
    sets: frozenset

    def allows(self, column):
        return column.data not in self.sets


def partitioning(rng):
    sets = [s for size in (1, 2, 3) for s in itertools.combinations(ITEMS, size)]
    columns = [bnp.Column(rng.randint(20, 30) + 2 * len(s), s, s) for s in sets]

    def allowed(task):
        return [c for c in columns if all(d.allows(c) for d in task.decisions)]

    @bnp.pricer(exact=True, obeys=[bnp.Together, bnp.Apart, Without])
    def price(task, budget):
        return sorted(allowed(task), key=task.duals.reduced_cost)[:3]

    problem = bnp.Problem(
        rows=[bnp.Row(item, 1, 1) for item in ITEMS],
        pricers=[price],
        branching=[bnp.RyanFoster(ITEMS)],
        step=1,
        max_columns=len(ITEMS),
        start=columns[: len(ITEMS)],
    )
    return problem, columns


def plans(columns, left=frozenset(ITEMS)):
    if not left:
        yield []
    for column in columns:
        if left and column.data[0] == min(left) and left.issuperset(column.data):
            yield from ([column, *rest] for rest in plans(columns, left.difference(column.data)))


def triples(node):
    return [bnp.Row(TwoOfThree(t), upper=1) for t in itertools.combinations(ITEMS, 3)]


def too_dear(columns, slack=0):
    def eliminate(task, budget):
        limit = budget.threshold - slack
        yield Without(frozenset(c.data for c in columns if task.duals.reduced_cost(c) >= limit))

    return eliminate


@pytest.mark.parametrize("drop_cuts", [False, True])
def test_a_tally_gives_the_bound_of_the_same_cut_on_listed_keys(drop_cuts):
    def compare(rng):
        problem, columns = partitioning(rng)
        rows = triples(None)
        names = {key: str(key) for row in rows for key, _ in row.terms}
        listed = [
            bnp.Column(c.cost, c.entries | {name: key.count(c) for key, name in names.items()})
            for c in columns
        ]
        explicit = bnp.Problem(
            rows=[*problem.rows, *(bnp.Row(name, upper=1) for name in names.values())],
            pricers=[bnp.pricer(exact=True)(lambda task, budget: listed)],
        )
        cut = bnp.bound(
            problem, separators=[triples], debug=True, parameters={"drop_cuts": drop_cuts}
        )
        assert cut.lower_bound == pytest.approx(bnp.bound(explicit).lower_bound)
        return cut.lower_bound > bnp.bound(problem).lower_bound + 0.01

    assert any(for_seeds(3, compare))


def test_elimination_keeps_the_optimum():
    def compare(rng):
        problem, columns = partitioning(rng)
        nodes = []
        problem = replace(problem, eliminators=[too_dear(columns)])
        result = bnp.solve(problem, debug=True, on_node=nodes.append)
        assert result.status == "optimal"
        assert result.objective == min(sum(c.cost for c in plan) for plan in plans(columns))
        return any(isinstance(d, Without) and d.sets for node in nodes for d in node.decisions)

    assert any(for_seeds(6, compare))


def test_debug_mode_names_an_eliminator_that_forbids_too_much():
    def run(rng):
        problem, columns = partitioning(rng)
        with pytest.raises(bnp.SolveError, match="eliminator's Without forbids"):
            bnp.solve(replace(problem, eliminators=[too_dear(columns, math.inf)]), debug=True)

    for_seeds(1, run)


def test_an_objective_with_a_maximum_is_proved_by_splitting_its_range():
    def compare(rng):
        problem, columns = partitioning(rng)
        height = {c.data: rng.randint(0, 30) for c in columns}
        cost = {c.data: c.cost for c in columns}
        peak = bnp.Variable(1, {})

        def value(sets):
            return sum(cost[s] for s in sets) + max(height[s] for s in sets)

        def split(node):
            top = max(height[c.data] for c, _ in node.solution)
            if top > node.variables[0] + 0.5:
                high = frozenset(s for s in height if height[s] >= top)
                children = [[Without(high)], [bnp.Row(peak, lower=top)]]
                yield bnp.Branching(children, bounds=[None, top + 3 * min(cost.values())])

        problem = replace(
            problem,
            variables=[peak],
            to_variables=lambda plan: [max(height[c.data] for c in plan)],
            branching=[split, *problem.branching],
        )
        best = min(plans(columns), key=lambda plan: value([c.data for c in plan]))
        result = bnp.solve(problem, known_plan=best)
        assert (result.status, result.objective) == ("optimal", value([c.data for c in best]))

    for_seeds(3, compare)
