"""The stop-number pricers against enumeration and against each other."""

import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from bnp import Budget
from pricing import Stop
from pricing.snmp import (
    price_by_grasp,
    price_by_ilp,
    price_by_labelling,
    price_by_local_search,
    price_by_state_graph,
    price_by_stop_sets,
)
from tests.support.seeds import for_seeds
from tests.support.snmp_subproblems import (
    least_reduced_cost,
    obeys,
    random_subproblem,
    reduced_cost,
)

pytestmark = pytest.mark.kernels

THRESHOLD, CLOSE = -1e-9, 1e-5
EXACT = {
    "labelling": price_by_labelling,
    "stop-sets": price_by_stop_sets,
    "ilp": price_by_ilp,
    "state graph": price_by_state_graph,
}
ALL = EXACT | {
    "grasp": price_by_grasp,
    "local search": partial(price_by_local_search, steps=30),
    "beam of 1": partial(price_by_labelling, beam=1),
    "beam of 4": partial(price_by_labelling, beam=4),
}


def tiny(rng):
    laps = rng.choice([0, 0, 1, 2])
    return random_subproblem(rng, rng.randint(2, 8 - 2 * laps), rng.randint(2, 6), laps)


def medium(rng):
    return random_subproblem(rng, rng.randint(10, 18), rng.randint(4, 9), rng.randint(0, 2), 4)


def without_repeats(sub):
    """The subproblem on which all exact pricers must agree to the digit."""
    laps = len(sub.lap_cost) > 1
    return replace(
        sub,
        once=sub.once | laps,
        copies=np.minimum(sub.copies, 1) if laps else sub.copies,
        fixed_cost=max(sub.fixed_cost, 0.01),
    )


def priced(pricer, sub, **budget):
    """The best candidate's reduced cost (at most 0) and the bound. All candidates must be legal."""
    budget = Budget(**{"threshold": THRESHOLD} | budget)
    answer = pricer(sub, budget)
    assert all(obeys(sub, service) for service in answer.candidates), sub
    best = min([0.0, *(reduced_cost(sub, s) for s in answer.candidates if len(s))])
    return best, None if answer.bound is None else min(answer.bound, budget.threshold)


def assert_solves(pricer, sub, least):
    """An exact pricer finishes with the optimum, or else hands in an improving column early."""
    best, bound = priced(pricer, sub)
    if bound is None:
        assert least - CLOSE <= best < 0, sub
    else:
        assert (best, bound) == pytest.approx((least, least), abs=CLOSE), sub
    return bound is not None


@pytest.mark.parametrize("name", EXACT)
def test_exact_pricers_equal_enumeration(name):
    def compare(rng):
        sub = without_repeats(tiny(rng))
        least = least_reduced_cost(sub, repeats=False)
        assert_solves(EXACT[name], sub, least)
        return least < 0

    assert set(for_seeds(150, compare)) == {True, False}


@pytest.mark.parametrize("name", ALL)
def test_bounds_are_valid_and_candidates_obey_the_decisions(name):
    """Also where repeats, splitting and lap symmetry let a pricer take shortcuts."""

    def compare(rng):
        sub = tiny(rng)
        least = least_reduced_cost(sub, repeats=False)
        best, bound = priced(ALL[name], sub, columns=rng.choice([1, 50]))
        assert bound is None or bound <= least + CLOSE, sub
        if name in EXACT:
            assert best < 0 or (least > -CLOSE and bound > -CLOSE), sub
        if name in ("grasp", "local search"):
            assert bound is None
        return best < 0

    assert any(for_seeds(120, compare, name))


def test_labelling_is_exact_over_services_that_repeat_requests():
    def compare(rng):
        sub = replace(random_subproblem(rng, 4, rng.randint(2, 5), 1), fixed_cost=0.01)
        assert assert_solves(price_by_labelling, sub, least_reduced_cost(sub, repeats=True))

    for_seeds(80, compare)


def test_labelling_and_stop_sets_equal_the_ilp_beyond_enumeration():
    def compare(rng):
        sub = without_repeats(medium(rng))
        least, bound = priced(price_by_ilp, sub)
        assert bound == pytest.approx(least, abs=CLOSE)
        for name in ("grasp", "beam of 4"):
            assert priced(ALL[name], sub)[0] >= least - CLOSE
        assert_solves(price_by_stop_sets, sub, least)
        assert_solves(price_by_state_graph, sub, least)
        return assert_solves(price_by_labelling, sub, least)

    assert np.mean(for_seeds(40, compare)) > 0.5


def test_labelling_proves_that_nothing_improves_beyond_enumeration():
    """The fixed cost is set just above and just below the best service's gain."""

    def compare(rng):
        sub = without_repeats(random_subproblem(rng, 12, rng.randint(4, 8), rng.randint(0, 1), 3))
        gain = sub.fixed_cost - priced(price_by_ilp, sub)[0]
        for pricer in (price_by_labelling, price_by_state_graph, price_by_stop_sets):
            answer = priced(pricer, replace(sub, fixed_cost=gain + 1e-3))
            assert answer == pytest.approx((0, 0), abs=1e-8), sub
            if gain > sub.fixed_cost:
                assert priced(pricer, replace(sub, fixed_cost=gain - 1e-3))[0] < 0

    for_seeds(25, compare)


def test_labelling_tracks_more_than_64_requests():
    def compare(rng):
        sub = random_subproblem(rng, 90, 100, 0, pairs=0, reach=4)
        pairs = [(ride, ride + 1) for ride in range(0, 90, 2)]
        sub = replace(
            without_repeats(sub),
            copies=np.ones(90, dtype=np.int64),
            once=np.ones(90, dtype=np.bool_),
            together=tuple(pairs[::2]),
            apart=tuple(pairs[1::2]),
        )
        return assert_solves(price_by_labelling, sub, priced(price_by_ilp, sub)[0])

    assert all(for_seeds(5, compare))


def test_labelling_looks_more_than_64_positions_ahead():
    def compare(rng):
        sub = random_subproblem(rng, 70, 400, 0, pairs=0)
        rides = sub.rides._replace(load=np.full(70, 2**20))
        sub = replace(
            without_repeats(sub),
            rides=rides,
            capacity=2**21,
            copies=np.ones(70, dtype=np.int64),
            stop_cost=sub.stop_cost / 100,
            profit=sub.profit + 0.1,
        )
        return assert_solves(price_by_labelling, sub, priced(price_by_ilp, sub)[0])

    assert any(for_seeds(4, compare))


@pytest.mark.parametrize("name", ALL)
def test_a_pricer_that_is_cut_short_proves_nothing_false(name):
    def compare(rng):
        sub = without_repeats(medium(rng))
        least = priced(price_by_ilp, sub)[0]
        stop = Stop()
        stop.request()
        for budget in ({"_stop": stop}, {"work": rng.choice([1, 1000, 30_000])}):
            bound = priced(ALL[name], sub, **budget)[1]
            assert bound is None or bound <= least + CLOSE, sub

    for_seeds(10, compare)


@pytest.mark.parametrize("name", EXACT)
def test_a_bound_is_valid_under_any_threshold(name):
    def compare(rng):
        sub, threshold = tiny(rng), -rng.uniform(0, 2)
        least = least_reduced_cost(sub, repeats=False)
        best, bound = priced(EXACT[name], sub, threshold=threshold)
        assert best < threshold if bound is None else bound <= least + CLOSE, sub

    for_seeds(50, compare)


def test_stop_sets_decline_a_capacity_beyond_their_tolerance():
    sub = random_subproblem(random.Random(1), 7, 4, 0, capacity=10**9)
    assert least_reduced_cost(sub, repeats=False) < 0
    assert priced(price_by_stop_sets, sub) == (0, None)


@pytest.mark.parametrize("name", ["labelling", "state graph", "ilp"])
def test_one_unit_in_a_billion_decides_what_fits(name):
    """An LP solver's tolerance is far coarser than that."""

    def compare(rng):
        sub = without_repeats(random_subproblem(rng, 7, 4, 0, capacity=10**9))
        assert_solves(EXACT[name], sub, least_reduced_cost(sub, repeats=False))

    for_seeds(40, compare)
