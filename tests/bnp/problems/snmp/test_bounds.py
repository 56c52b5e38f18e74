"""`bnp.bound` against the LP over all services."""

import math
from itertools import pairwise

import pytest

import bnp
from tests.support.seeds import for_seeds
from tests.support.snmp_enumeration import covering_lp, optimum
from tests.support.snmp_instances import small_instance


def value(instance, method, **settings):
    result = bnp.bound(instance, method=method, **settings)
    assert result.converged, instance
    return math.inf if result.infeasible else result.lower_bound


@pytest.mark.parametrize("method", ["set-covering", "set-covering-stations"])
def test_the_bound_is_the_lp_over_all_services_with_any_exact_pricer(method):
    def compare(rng):
        instance = small_instance(rng)
        expected = covering_lp(instance, station_rows=method.endswith("stations"))
        expected = pytest.approx(math.inf if expected is None else expected, abs=1e-4)
        for pricers in [None, "labelling", "ilp", *["stop-sets"] * (instance.capacity <= 10**6)]:
            assert value(instance, method, pricers=pricers) == expected, (pricers, instance)

    for_seeds(30, compare, method)


def test_the_bounds_stand_in_the_order_that_theory_gives():
    def compare(rng):
        instance = small_instance(rng)
        best = math.inf if (best := optimum(instance)) is None else best
        methods = ("compact-lp", "set-covering", "set-covering-stations")
        chain = [*(value(instance, method) for method in methods), best]
        assert all(a <= b + 1e-4 for a, b in pairwise(chain)), instance
        assert value(instance, "station") <= best + 1e-9, instance

    for_seeds(40, compare)


@pytest.mark.parametrize("settings", [{"pricers": "grasp"}, {"time_limit": 0}], ids=str)
def test_a_bound_that_has_not_converged_says_so_and_is_valid(settings):
    instance = bnp.generate(seed=1, requests=10, stations=6)
    result = bnp.bound(instance, **settings)
    assert not result.converged and not result.infeasible
    assert result.lower_bound < covering_lp(instance)
