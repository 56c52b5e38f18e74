"""The Lagrangean bound and the papers' exact special cases, against brute force."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from scipy.optimize import linprog

import bnp
from bnp.problems.snmp.baselines import _dynamic_program
from bnp.snmp import Costs, Instance, Request, with_objective
from tests.support.seeds import for_seeds
from tests.support.snmp_enumeration import covering_lp, optimum
from tests.support.snmp_instances import crowded_instance, small_instance
from tests.support.snmp_plans import plans, span, tiny_instance, waiting
from tests.support.snmp_solving import assert_claims_hold, assert_proves, solve_unaided


def value(instance, method):
    result = bnp.bound(instance, method=method)
    assert result.converged, instance
    return math.inf if result.infeasible else result.lower_bound


def lagrangean_dual(instance):
    """The appendix's dual, with multipliers for each vehicle: as an LP over all plans' mixtures."""
    costs, fleet, n = instance.costs, instance.vehicles, instance.stations
    every = list(plans(instance, instance.waiting_laps))
    if not every:
        return math.inf
    # Each plan also stands with its vehicles renumbered, in every rotation.
    mixed = [(plan, shift) for plan in every for shift in range(fleet)]
    positions = n * (instance.waiting_laps + 2)
    rows: dict[tuple, list[float]] = {}
    for column, (plan, shift) in enumerate(mixed):
        for number, service in enumerate(plan):
            vehicle = (number + shift) % fleet
            for request, lap in service:
                for end in span(instance, request, lap):
                    key = vehicle, id(request), lap, end
                    row = rows.setdefault(key, [0.0] * (len(mixed) + fleet * positions))
                    row[column], row[len(mixed) + vehicle * positions + end] = 1, -1
    own = [
        costs.waiting * waiting(plan)
        + sum(costs.vehicle + costs.last_lap * max(lap for _, lap in s) for s in plan)
        for plan, _ in mixed
    ]
    one_plan = [[1] * len(mixed) + [0] * fleet * positions]
    prices = own + [costs.stop] * fleet * positions
    return linprog(prices, list(rows.values()), [0] * len(rows), one_plan, [1]).fun


def test_the_lagrangean_bound_is_the_dual_s_optimum_and_lies_between_the_lp_and_the_optimum():
    def compare(rng):
        instance = tiny_instance(rng, rng.randint(0, 2), count=4)
        costs = Costs(1, *(rng.choice([0, 0, 0, 0.5]) for _ in range(3)))
        instance = replace(instance, costs=costs)
        lp, bound = value(instance, "compact-lp"), value(instance, "lagrangean")
        assert bound == pytest.approx(lagrangean_dual(instance), abs=1e-4), instance
        best = math.inf if (best := optimum(instance)) is None else best
        assert lp - 1e-4 <= bound <= best + 1e-4, instance
        return lp + 1e-3 < bound < math.inf

    assert set(for_seeds(40, compare)) == {True, False}


@pytest.mark.parametrize("objective", ["vehicles", "laps", "feasibility", "line", "circle"])
def test_every_bound_holds_in_its_order_for_each_variant(objective):
    def compare(rng):
        instance = replace(crowded_instance(rng, 5, laps=1), vehicles=rng.randint(2, 3))
        variant = with_objective(instance, objective, cycles=2 if objective == "circle" else None)
        best = math.inf if (best := optimum(variant)) is None else best
        for chain in [
            ("station",),
            ("compact-lp", "lagrangean"),
            ("compact-lp", "set-covering", "set-covering-stations"),
        ]:
            values = [*(value(variant, method) for method in chain), best]
            assert all(a <= b + 1e-4 for a, b in pairwise(values)), variant

    for_seeds(4, compare, objective)


def test_a_lagrangean_bound_that_is_cut_short_says_so():
    instance = bnp.generate(seed=1, waiting_laps=1, vehicles=3)
    assert not bnp.bound(instance, method="lagrangean", time_limit=0).converged


def test_theorem_2_s_dynamic_program_equals_enumeration():
    def compare(rng):
        instance = small_instance(rng)
        fixed = [replace(r, last_lap=r.first_lap) for r in instance.requests]
        instance = replace(instance, requests=fixed, costs=replace(instance.costs, last_lap=0))
        assert_proves(
            bnp.solve(instance, method="dynamic-program"), instance, best := optimum(instance)
        )
        return best is None

    assert set(for_seeds(120, compare)) == {True, False}


def test_the_dynamic_program_refuses_waiting_laps_and_names_its_size_limit(monkeypatch):
    with pytest.raises(bnp.InputError, match="--waiting-laps 0"):
        bnp.solve(Instance(3, [Request(0, 1)], 1, waiting_laps=1), method="dynamic-program")
    monkeypatch.setattr(_dynamic_program, "MAX_STATES", 20)
    with pytest.raises(bnp.InputError, match="more than 20 states"):
        bnp.solve(bnp.generate(requests=12), method="dynamic-program")


@pytest.mark.parametrize("pricer", ["dynamic-program", "min-cut"])
def test_a_special_pricer_converges_in_its_case_and_claims_nothing_false_outside(pricer):
    def compare(rng):
        special = crowded_instance(rng, 7)
        if pricer == "min-cut":
            special = replace(special, capacity=100, costs=Costs(vehicle=rng.randint(0, 1)))
        result = bnp.bound(special, pricers=pricer)
        assert result.converged and result.lower_bound == pytest.approx(
            covering_lp(special), abs=1e-4
        )
        other = small_instance(rng)
        result = solve_unaided(other, pricers=pricer)
        assert_claims_hold(result, other, best := optimum(other))
        assert (result.status in ("optimal", "infeasible")) != ("exact only" in str(result.remark))
        assert_proves(solve_unaided(other, pricers=f"{pricer},labelling"), other, best)

    for_seeds(10, compare, pricer)
