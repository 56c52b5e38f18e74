"""The dynamic program and the minimum cut: exact in their cases, and never wrong outside them."""

from dataclasses import replace

import pytest

from bnp import Budget
from pricing import Stop
from pricing.snmp import _load_profiles
from pricing.snmp._load_profiles import price_by_load_profiles
from pricing.snmp._min_cut import price_by_min_cut
from tests.support.seeds import for_seeds
from tests.support.snmp_subproblems import (
    least_reduced_cost,
    obeys,
    random_subproblem,
    reduced_cost,
)

pytestmark = pytest.mark.kernels
PRICERS = [price_by_load_profiles, price_by_min_cut]


def best_and_bound(pricer, sub):
    answer = pricer(sub, Budget(threshold=-1e-9))
    assert all(obeys(sub, service) for service in answer.candidates), sub
    return min([0.0, *(reduced_cost(sub, s) for s in answer.candidates)]), answer.bound


@pytest.mark.parametrize("pricer", PRICERS)
def test_it_equals_enumeration_in_its_special_case(pricer):
    def compare(rng):
        roomy = pricer is price_by_min_cut
        sub = random_subproblem(rng, rng.randint(2, 7), rng.randint(2, 6), 0, pairs=2 * roomy)
        if roomy:
            sub = replace(sub, capacity=10**6, apart=())
        least = least_reduced_cost(sub, repeats=False)
        assert best_and_bound(pricer, sub) == pytest.approx((least, least), abs=1e-7), sub
        return least < 0

    assert set(for_seeds(80, compare)) == {True, False}


@pytest.mark.parametrize("pricer", PRICERS)
def test_its_bound_and_its_services_are_valid_on_any_subproblem(pricer):
    def compare(rng):
        sub = random_subproblem(rng, rng.randint(2, 5), rng.randint(2, 6), rng.randint(0, 2))
        least, (_, bound) = least_reduced_cost(sub, repeats=False), best_and_bound(pricer, sub)
        assert bound <= least + 1e-9, sub
        return bound < least - 1e-6

    assert set(for_seeds(60, compare)) == {True, False}


def test_a_dynamic_program_that_runs_out_of_time_or_memory_proves_nothing(monkeypatch):
    (sub,) = for_seeds(1, lambda rng: random_subproblem(rng, 20, 6, 0, capacity=4))[:1]
    assert price_by_load_profiles(sub, Budget()).bound is not None
    assert price_by_load_profiles(sub, Budget(_stop=Stop(0))).bound is None
    monkeypatch.setattr(_load_profiles, "MAX_CELLS", 10)
    assert price_by_load_profiles(sub, Budget()).bound is None
