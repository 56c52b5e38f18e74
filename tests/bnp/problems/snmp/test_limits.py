"""A search that is cut short, or has no exact pricer, claims only what it proved."""

import pytest

import bnp
from tests.support.seeds import for_seeds
from tests.support.snmp_enumeration import optimum
from tests.support.snmp_instances import crowded_instance, small_instance
from tests.support.snmp_solving import assert_claims_hold, solve_from_greedy, solve_unaided


@pytest.mark.parametrize(
    "settings",
    [
        {"pricers": "grasp"},
        {"node_limit": 1},
        {"gap": 0.2},
        {"time_limit": 0},
        {"time_limit": 0.003},
        {"time_limit": 0.003, "method": "compact"},
        {"method": "heuristic"},
    ],
    ids=str,
)
def test_every_claim_holds(settings):
    def compare(rng):
        instance = crowded_instance(rng, 8) if rng.random() < 0.5 else small_instance(rng)
        result = rng.choice([solve_unaided, solve_from_greedy])(instance, **settings)
        assert_claims_hold(result, instance, optimum(instance))

    for_seeds(15, compare, settings)


def test_grasp_alone_never_raises_the_station_bound():
    instance = bnp.generate(seed=1, requests=16)
    station = bnp.bound(instance, method="station").lower_bound
    assert station < bnp.solve(instance).objective
    result = bnp.solve(instance, pricers="grasp", node_limit=5)
    assert (result.status, result.lower_bound) == ("feasible", station)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [({"time_limit": 0.1}, "time"), ({"node_limit": 0}, "nodes"), ({"gap": 0.9}, "gap")],
)
def test_a_limit_leaves_a_checked_plan_and_names_itself(settings, reason):
    instance = bnp.generate(seed=1, requests=150, stations=20, waiting_laps=1)
    result = bnp.solve(instance, **settings)
    assert (result.status, result.stopped_by) == ("feasible", reason)
    assert result.lower_bound < result.objective == bnp.check(instance, result)
