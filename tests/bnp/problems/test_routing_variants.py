"""Variants of the two routing formulations, against a list of all their plans."""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise, permutations

import pytest

import bnp
from bnp import Row, Use
from bnp.parts import SubsetRowTally
from tests.support import pdp_enumeration, pdp_instances, vrptw_enumeration
from tests.support.seeds import for_seeds

KINDS = ["distance", "vehicles", "pdp"]


class Listed:
    """A random instance with every route: its items, its keys' counts, its cost and its return."""

    def __init__(self, rng, kind):
        self.kind = kind
        if kind == "pdp":
            instance = replace(pdp_instances.random_instance(rng, 4), objective="cost")
            self.items, self.formulate = range(len(instance.tasks)), bnp.pdp.formulate
            self.routes = [
                (stops, Counter(tasks), instance.vehicle_cost + cost, 0)
                for tasks, (cost, stops) in pdp_enumeration.best_routes(instance).items()
            ]
        else:
            instance = vrptw_enumeration.limited_instance(rng, kind, customers=5)
            self.items, self.formulate = range(1, len(instance.places)), bnp.vrptw.formulate
            self.routes = []
            for path, length, back in vrptw_enumeration.all_routes(instance, dominated=True):
                keys = Counter([*path, *pairwise((0, *path, 0))])
                cost = (instance.weight, back) if kind == "vehicles" else (length, 0)
                self.routes.append((path, keys, *cost))
        self.instance = instance
        self.problem = self.formulate(instance, {"start_iterations": rng.choice([0, 5])})

    def plans(self, left, fleet):
        if not left:
            yield []
        for route in self.routes if left and fleet else ():
            served = {item for item in self.items if route[1][item]}
            if min(left) in served and served <= left:
                yield from ([route, *rest] for rest in self.plans(left - served, fleet - 1))

    def optimum(self, rows=(), served=None, fleet=None):
        fleet = (self.instance.vehicles or 9) if fleet is None else fleet
        plans = self.plans(set(self.items if served is None else served), fleet)
        values = (
            sum(route[2] for route in plan) + max((route[3] for route in plan), default=0)
            for plan in plans
            if all(row.lower <= total(row, plan) <= row.upper for row in rows)
        )
        return min(values, default=math.inf)


def total(row, plan):
    def count(key, keys):
        if isinstance(key, SubsetRowTally):
            return sum(keys[item] for item in key.items) // 2
        return 1 if key == Use() else keys[key]

    return sum(weight * count(key, route[1]) for key, weight in row.terms for route in plan)


def assert_proved(problem, value, **settings):
    result = bnp.solve(problem, **settings)
    if value == math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(value, abs=1e-5))
    return result


def random_row(rng, listed):
    if len(listed.items) > 1 and rng.random() < 0.25:
        items = rng.sample(listed.items, rng.randint(2, min(4, len(listed.items))))
        return Row(SubsetRowTally(items), upper=len(items) // 2 - 1)
    terms, side = {Use(): rng.choice([1, 1, 2])}, rng.randint(1, 4)
    if listed.kind != "pdp" and rng.random() < 0.7:
        arcs = rng.sample(list(permutations([0, *listed.items], 2)), 5)
        terms, side = {arc: rng.choice([1, 1, 2, -1]) for arc in arcs}, rng.randint(0, 2)
    return Row(terms, *rng.choice([(side, math.inf), (-math.inf, side), (side, side)]))


@pytest.mark.filterwarnings("ignore:.*dropped")
@pytest.mark.parametrize("kind", KINDS)
def test_added_rows_of_every_sense_hold(kind):
    def case(rng):
        listed = Listed(rng, kind)
        rows = [random_row(rng, listed) for _ in range(rng.randint(1, 2))]
        value = listed.optimum(rows)
        variant = replace(listed.problem, rows=[*listed.problem.rows, *rows])
        if rng.random() < 0.5:  # Without a first plan, a false proof cannot hide.
            variant = replace(variant, start=None, heuristics=[])
        assert_proved(variant, value, debug=True)
        return listed.optimum() < value < math.inf

    assert sum(for_seeds(15, case, kind)) >= 2


@pytest.mark.parametrize("kind", ["distance", "pdp"])
def test_optional_items_and_a_larger_fleet_lose_the_original_bound(kind):
    def case(rng):
        listed = Listed(rng, kind)
        item, price = rng.choice(listed.items), rng.choice([0.25, 7.25, 40])
        skip = bnp.Variable(price, {item: 1}, integer=True)
        value = min(listed.optimum(), price + listed.optimum(served={*listed.items} - {item}))
        assert_proved(replace(listed.problem, variables=[skip], check=None), value)
        unlimited = replace(listed.problem, subproblems=[bnp.Subproblem()], check=None)
        assert_proved(unlimited, listed.optimum(fleet=9))
        return value < listed.optimum()

    assert any(for_seeds(10, case, f"looser {kind}"))


def test_a_changed_fleet_does_not_keep_the_least_fleet_of_tasks_that_became_optional():
    problem = bnp.pdp.formulate(bnp.generate("pdp", tasks=4))
    (fleet,) = problem.subproblems
    free = {"rows": [Row(task, upper=1) for task in range(4)], "check": None}
    assert fleet.min_use > 0
    assert_proved(replace(problem, subproblems=[replace(fleet, max_use=9)], **free), 0)
    asked = [bnp.Subproblem(None, int(fleet.min_use), fleet.max_use)]
    assert len(bnp.solve(replace(problem, subproblems=asked, **free)).columns) >= fleet.min_use


def listing_pricer(problem, columns):
    def listing(given, budget):
        allowed = [c for c in columns if all(d.allows(c) for d in given.task.decisions)]
        return sorted(allowed, key=given.task.duals.reduced_cost)[:5]

    return replace(problem.pricers[-1], price=listing)


@pytest.mark.parametrize("kind", KINDS)
def test_a_rule_that_only_the_exact_pricer_knows_holds(kind):
    def case(rng):
        listed = Listed(rng, kind)
        problem, free = listed.problem, listed.optimum()
        size = rng.choice([1, 2])
        listed.routes = [r for r in listed.routes if sum(r[1][i] for i in listed.items) != size]
        own = listing_pricer(problem, [problem.to_columns(None, r[0])[0] for r in listed.routes])
        with pytest.warns(UserWarning, match="are left out"):
            assert_proved(replace(problem, pricers=[*problem.pricers[:-1], own]), listed.optimum())
        return listed.optimum() > free

    assert any(for_seeds(8, case, f"stricter {kind}"))


@pytest.mark.parametrize("kind", ["distance", "pdp"])
def test_a_pricer_with_lower_costs_loses_the_original_bound(kind):
    def case(rng):
        listed = Listed(rng, kind)
        problem, value = listed.problem, listed.optimum()
        columns = [problem.to_columns(None, route[0])[0] for route in listed.routes]
        own = listing_pricer(problem, [replace(c, cost=c.cost / 8) for c in columns])
        with pytest.warns(UserWarning, match="are left out"):
            assert_proved(replace(problem, pricers=[own], check=None), value / 8)
        return value < math.inf

    assert any(for_seeds(4, case, f"cheaper {kind}"))


@pytest.mark.filterwarnings("ignore:.*are left out")
@pytest.mark.parametrize("kind", KINDS)
def test_a_pricer_a_start_or_a_checker_of_ones_own_keeps_the_other_pieces(kind):
    def case(rng):
        listed = Listed(rng, kind)
        problem, value, checked = listed.problem, listed.optimum(), []
        columns = [problem.to_columns(None, route[0])[0] for route in listed.routes]

        def check(solution):
            checked.append(solution)
            return problem.check(solution)

        assert_proved(replace(problem, pricers=[listing_pricer(problem, columns)]), value)
        first = assert_proved(replace(problem, check=check), value)
        if value < math.inf:
            assert first.solution in checked
            started = bnp.solve(replace(problem, start=first.columns), node_limit=0)
            assert started.objective == first.objective
        return value < math.inf

    assert any(for_seeds(5, case, f"pieces {kind}"))


def small(kind):
    if kind == "pdp":
        return bnp.pdp.formulate(bnp.generate("pdp", tasks=4))
    return bnp.vrptw.formulate(replace(bnp.generate("vrptw", customers=4), objective=kind))


@pytest.mark.parametrize("kind", ["distance", "pdp"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: {"rows": [*p.rows, Row(9, upper=0)]}, "no column counts the key 9"),
        (lambda p: {"rows": [*p.rows, Row((1, -1), upper=0)]}, "no column counts the key"),
        (lambda p: {"rows": [*p.rows, Row(SubsetRowTally([1, 2]), 1)]}, "no lower limit"),
        (lambda p: {"rows": [*p.rows, Row({SubsetRowTally([1, 2]): -1}, upper=-1)]}, "no lower"),
        (lambda p: {"rows": [*p.rows, Row(SubsetRowTally([1, 9]), upper=0)]}, "needs items from"),
        (lambda p: {"rows": [covering(row) for row in p.rows]}, "on one route at most"),
        (lambda p: {"variables": [bnp.Variable(1, {1: -1})]}, "allow no variable"),
        (lambda p: {"to_columns": lambda *_: []}, "wrong with another to_columns"),
        (lambda p: {"maximise": True}, "wrong with another maximise"),
        (lambda p: {"instance": replace(p.instance, vehicles=1)}, "keeps its instance"),
    ],
)
def test_a_variant_that_the_built_in_pieces_would_get_wrong_is_refused(kind, change, message):
    problem = small(kind)
    with pytest.raises(bnp.InputError, match=message):
        replace(problem, **change(problem))


def test_a_tally_that_the_pricers_do_not_charge_is_refused():
    class Long(bnp.Tally):
        def count(self, column):
            return len(column.entries) > 3

    for problem in map(small, KINDS):
        with pytest.raises(bnp.InputError, match="Long"):
            bnp.solve(replace(problem, rows=[*problem.rows, Row(Long(), upper=0)]))


def covering(row):
    return Row(dict(row.terms), lower=1)


def test_the_objective_vehicles_takes_only_further_constraints():
    problem = small("vehicles")
    with pytest.raises(bnp.InputError, match="may only add constraints"):
        replace(problem, subproblems=[bnp.Subproblem()])
    with pytest.raises(bnp.InputError, match="built-in variables"):
        replace(problem, rows=[*problem.rows, Row(problem.variables[1], upper=500)])


@pytest.mark.parametrize(
    ("name", "options", "parameters"),
    [
        ("vrptw", {"recipe": "solomon", "customers": 18, "window": 90}, {"start_iterations": 5}),
        ("pdp", {"tasks": 10}, {"start_iterations": 0, "strong_branching": 1}),
    ],
)
def test_the_formulation_is_solved_as_the_instance_is_and_again(name, options, parameters):
    instance = bnp.generate(name, seed=1, **options)
    problem = getattr(bnp, name).formulate(instance, parameters)
    results = [bnp.solve(instance, parameters=parameters), bnp.solve(problem), bnp.solve(problem)]
    courses = [(r.solution, r.statistics["rounds"], r.statistics["columns"]) for r in results]
    assert courses[0] == courses[1] == courses[2]
    with pytest.raises(bnp.InputError, match="unknown parameter 'cutz'"):
        getattr(bnp, name).formulate(instance, {"cutz": 1})


def test_branching_decides_whether_an_optional_task_is_served():
    """The relaxation has half of each task's route, so the fleet is whole and no pair is shared."""
    tasks = [bnp.pdp.Task(0, 1, 1, pickup_window=(0, 0))] * 2
    places = [bnp.pdp.Place(None, 0, 0), bnp.pdp.Place(None, 3, 4)]
    instance = bnp.pdp.Instance(tasks=tasks, capacity=1, places=places, objective="distance")
    rows = [Row(task, 0.5, 1) for task in range(2)]
    variant = replace(bnp.pdp.formulate(instance), rows=rows, check=None)
    assert assert_proved(variant, 20).statistics["branchings"]["served"]
