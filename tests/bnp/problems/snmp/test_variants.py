"""Each named variant against its definition in the papers, over all plans."""

import json
import math
from dataclasses import replace
from fractions import Fraction

import pytest

import bnp
from bnp.snmp import Instance, trade_off, with_objective
from tests.support.seeds import for_seeds
from tests.support.snmp_enumeration import optimum
from tests.support.snmp_instances import crowded_instance
from tests.support.snmp_plans import plans, stops, tiny_instance, waiting
from tests.support.snmp_solving import assert_proves, solve_from_greedy, solve_unaided

DEFINITIONS = {
    "stops": lambda instance, plan: len(stops(instance, plan)),
    "vehicles": lambda _, plan: len(plan),
    "laps": lambda _, plan: sum(max(lap for _, lap in service) for service in plan),
    "feasibility": lambda *_: 0,
    "line": lambda instance, plan: len(stops(instance, plan)),
}
EXAMPLE = Instance(4, [(0, 3), (1, 0)], capacity=1, vehicles=2)


def assert_all_methods_prove(variant, best):
    for result in (
        bnp.solve(variant),
        solve_unaided(variant),
        bnp.solve(variant, method="compact"),
    ):
        assert_proves(result, variant, best)


@pytest.mark.parametrize("objective", DEFINITIONS)
def test_a_variant_equals_enumeration_by_both_exact_methods(objective):
    def compare(rng):
        instance = tiny_instance(rng, rng.randint(0, 2))
        if objective == "line":
            instance = replace(
                instance, requests=[replace(r, first_lap=0) for r in instance.requests]
            )
        weight = rng.choice([0, 0, Fraction(1, 3), 2])
        every = plans(instance, 0 if objective == "line" else instance.waiting_laps)
        costs = (DEFINITIONS[objective](instance, plan) + weight * waiting(plan) for plan in every)
        best = min(costs, default=None)
        assert_all_methods_prove(with_objective(instance, objective, waiting_cost=weight), best)
        return best is None

    assert set(for_seeds(14, compare, objective)) == {True, False}


def test_the_circle_model_equals_enumeration():
    def compare(rng):
        instance = tiny_instance(rng, 0, count=4)
        instance = replace(
            instance, requests=[replace(r, last_lap=None) for r in instance.requests]
        )
        load, n = sum(r.load for r in instance.requests), instance.stations
        given = rng.choice([None, 2, 3])
        cycles = given or math.ceil(load / (instance.vehicles * instance.capacity)) + 1
        stopping = (stops(instance, plan) for plan in plans(instance, cycles - 1))
        costs = (
            sum(1 + Fraction(position // n + 1, cycles) for position in positions)
            for positions in stopping
            if max(positions) < cycles * n
        )
        variant = with_objective(instance, "circle", cycles=given)
        assert_all_methods_prove(variant, best := min(costs, default=None))
        return best is None

    assert set(for_seeds(20, compare)) == {True, False}


def test_circle_trees_that_branch_on_late_stops_end_at_the_compact_model_s_optimum():
    def compare(rng):
        instance = replace(crowded_instance(rng, 9), vehicles=2)
        variant = with_objective(instance, "circle", cycles=3)
        compact = bnp.solve(variant, method="compact")
        assert compact.status in ("optimal", "infeasible")
        assert_proves(result := solve_from_greedy(variant), variant, compact.objective)
        return result.statistics["branchings"].get("stops", 0)

    assert max(for_seeds(6, compare)) > 1


@pytest.mark.parametrize("method", ["branch-and-price", "compact"])
def test_deleplanque_s_example_has_4_stops_on_the_line_and_3_on_the_circle(method):
    for objective, count, cost in [("line", 4, 4), ("circle", 3, 5.5)]:
        variant = with_objective(EXAMPLE, objective)
        result = bnp.solve(variant, method=method)
        assert (result.status, result.objective) == ("optimal", cost)
        assert bnp.snmp.service_figures(variant, result.solution).stops == count


def test_too_few_default_cycles_are_named_as_the_cause(tmp_path):
    """No two of these loads share a vehicle, so each takes a lap: five cycles, not four."""
    bnp.write(Instance(3, [(2, 1, 3)] * 4, capacity=5, vehicles=1), path := tmp_path / "in.txt")
    result = bnp.solve(bnp.read(path, objective="circle"))
    assert result.status == "infeasible" and "default of 4 cycles" in result.remark
    assert bnp.solve(bnp.read(path, objective="circle", cycles=5)).status == "optimal"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objective": "circle", "cycles": 1}, "request 1 cannot arrive before cycle 2"),
        ({"objective": "circle", "waiting_laps": 1}, "leave out --waiting-laps"),
        ({"objective": "line", "cycles": 2}, "no cycles"),
        ({"objective": "cirle"}, "did you mean 'circle'"),
        ({"cycles": 10**9}, "above the limit"),
        ({"waiting_cost": -1}, "at least 0"),
        ({"waiting_cost": "1/0"}, "such as 0.25"),
        ({"waiting_cost": 1e-9}, "too fine"),
    ],
    ids=str,
)
def test_options_that_make_no_variant_are_refused(tmp_path, options, cause):
    bnp.write(EXAMPLE, tmp_path / "in.txt")
    with pytest.raises(bnp.InputError, match=cause):
        bnp.read(tmp_path / "in.txt", **options)


def test_a_fraction_survives_in_a_result_s_options(tmp_path):
    bnp.write(replace(EXAMPLE, waiting_laps=1), path := tmp_path / "in.txt")
    result = bnp.solve(bnp.read(path, waiting_cost=Fraction(1, 3)))
    stored = json.loads(json.dumps(result.to_dict()))
    assert bnp.check(bnp.read(path, **stored["options"]), stored) == pytest.approx(10 / 3)


def test_colouring_finds_the_fewest_vehicles():
    def compare(rng):
        instance, load = crowded_instance(rng, 7), rng.randint(1, 2)
        requests = [replace(request, load=load) for request in instance.requests]
        instance = replace(instance, requests=requests, vehicles=rng.choice([None, 2, 3]))
        variant = with_objective(instance, rng.choice(["vehicles", "vehicles", "feasibility"]))
        assert_proves(bnp.solve(variant, method="colouring"), variant, best := optimum(variant))
        return best

    assert {None, 0, 2} <= set(for_seeds(30, compare))


@pytest.mark.parametrize(
    "instance",
    [
        EXAMPLE,
        with_objective(replace(EXAMPLE, waiting_laps=1), "vehicles"),
        with_objective(Instance(3, [(0, 1, 1), (0, 1, 2)], 2), "vehicles"),
    ],
)
def test_colouring_refuses_what_it_cannot_prove(instance):
    with pytest.raises(bnp.InputError, match="colouring needs"):
        bnp.solve(instance, method="colouring")


def test_the_trade_off_curve_is_the_set_of_efficient_plans():
    def compare(rng):
        instance = tiny_instance(rng, rng.randint(1, 2), count=6)
        forced = sum(request.first_lap for request in instance.requests)
        every = plans(instance, instance.waiting_laps)
        pairs = {(len(stops(instance, p)), waiting(p) - forced) for p in every}
        efficient = [
            a for a in pairs if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in pairs)
        ]
        curve = trade_off(instance)
        assert curve.status == ("optimal" if pairs else "infeasible"), instance
        assert [(point.stops, point.waiting_laps) for point in curve.points] == sorted(efficient)
        return len(efficient)

    assert {0, 1, 2, 3} <= set(for_seeds(30, compare))


def test_a_curve_that_was_cut_short_is_not_called_optimal():
    curve = trade_off(bnp.generate(requests=20, waiting_laps=2), time_limit=0)
    assert (curve.status, curve.stopped_by) == ("feasible", "time")
