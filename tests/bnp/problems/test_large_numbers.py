"""Huge numbers, such as those that stand for "no road", never buy a false proof."""

import math
import random
from dataclasses import replace

import pytest

import bnp
from bnp import pdp
from tests.support import pdp_enumeration, vrptw_enumeration
from tests.support.seeds import for_seeds

pytestmark = pytest.mark.filterwarnings("ignore:.*SCIP's tolerances")


def claims_hold(result, best, slack=1e-3):
    assert result.status != "infeasible" or best == math.inf
    assert result.lower_bound is None or result.lower_bound <= best + slack
    assert result.status != "optimal" or result.objective <= best + slack
    return result.status


def barred_arcs(rng, objective):
    instance = vrptw_enumeration.random_instance(rng, objective, 6)
    travel = instance.travel.copy()
    for _ in range(8):
        travel[rng.randrange(len(travel)), rng.randrange(len(travel))] = 10**7
    places = [
        replace(place, due=math.inf) if number == 0 or rng.random() < 0.6 else place
        for number, place in enumerate(instance.places)
    ]
    return replace(instance, travel=travel, places=places)


@pytest.mark.parametrize("seed", [257, 392, 638])
def test_scip_proves_nothing_under_a_huge_big_m(seed):
    instance = barred_arcs(random.Random(seed), "distance")
    best, result = vrptw_enumeration.optimum(instance)[0], bnp.solve(instance, method="compact")
    assert claims_hold(result, best) == "feasible" and "tolerances" in result.remark
    assert claims_hold(bnp.solve(instance), best) == "optimal"


@pytest.mark.parametrize(("weight", "decimals"), [(10**9, 0), (10**5, 4), (10**5, 6), (10**9, 6)])
def test_a_heavy_vehicle_does_not_swallow_the_latest_return(weight, decimals):
    def compare(rng):
        instance = vrptw_enumeration.random_instance(rng, "vehicles", 5)
        noise = [[round(rng.random(), decimals) for _ in row] for row in instance.travel]
        instance = replace(instance, travel=instance.travel + noise, vehicle_weight=weight)
        try:
            result = bnp.solve(instance, parameters={"start_iterations": 0})
        except bnp.InputError as error:
            assert "lost in rounding" in str(error) and (weight, decimals) == (10**9, 6)
            return "infeasible"
        return claims_hold(result, vrptw_enumeration.optimum(instance)[0])

    assert set(for_seeds(8, compare)) <= {"optimal", "infeasible"}


def sparse_roads(rng, objective):
    """A ring of roads with a few chords, and 10^9 for all other legs."""
    size = 6
    legs = [[0 if a == b else 10**9 for b in range(size)] for a in range(size)]
    for a in range(size):
        for b in ((a + 1) % size, rng.randrange(size)):
            legs[a][b] = legs[b][a] = rng.randint(1, 9) * (a != b)
    tasks = [pdp.Task(*rng.sample(range(size), 2), 1) for _ in range(3)]
    return pdp.Instance(tasks=tasks, capacity=2, distances=legs, objective=objective)


def test_legs_that_stand_for_no_road_give_no_false_optimum():
    def compare(rng):
        instance = sparse_roads(rng, "cost")
        _, best = pdp_enumeration.optimum(instance)
        return [claims_hold(bnp.solve(instance, method=m), best, 0.01) for m in ("compact", None)]

    assert ["feasible", "optimal"] in for_seeds(6, compare)


def test_legs_that_stand_for_no_road_do_not_swallow_the_second_level():
    def compare(rng):
        instance = sparse_roads(rng, "vehicles")
        try:
            result = bnp.solve(instance)
        except bnp.InputError as error:
            assert "Write null" in str(error)
            return "refused"
        fleet, cost = pdp_enumeration.optimum(instance)
        assert result.status == "optimal" and result.solution["vehicles"] == fleet
        assert result.solution["cost"] == pytest.approx(cost, abs=0.01)
        return result.status

    assert set(for_seeds(20, compare)) == {"refused", "optimal"}
