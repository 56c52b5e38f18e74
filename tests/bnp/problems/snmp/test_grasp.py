"""The heuristics of Pimenta et al. (2016): against enumeration, and against the paper's text."""

import random
from collections import Counter
from dataclasses import replace
from statistics import mean

import pytest

import bnp
from bnp.snmp import Instance
from tests.support.seeds import for_seeds
from tests.support.snmp_enumeration import optimum
from tests.support.snmp_instances import small_instance
from tests.support.snmp_plans import span, stops
from tests.support.snmp_solving import assert_claims_hold

pytestmark = pytest.mark.kernels
METHODS = ["grasp", "grasp-rr-fast", "grasp-rr"]


def run(instance, method, replications, **settings):
    return bnp.solve(instance, method=method, parameters={"replications": replications}, **settings)


@pytest.mark.parametrize("method", METHODS)
def test_plans_keep_windows_and_fleet_and_a_miss_is_no_proof(method):
    def compare(rng):
        instance = small_instance(rng, most=6)
        result = run(instance, method, 50)
        assert_claims_hold(result, instance, best := optimum(instance))
        assert (result.status == "unknown") == ("found no plan" in (result.remark or ""))
        return best is not None and result.objective == pytest.approx(float(best))

    assert sum(for_seeds(40, compare, method)) >= 15


def test_a_missed_fleet_limit_is_named():
    """Three loads of 2 fill two vehicles of 3 by volume, but no two of them share one."""
    result = run(Instance(2, [(0, 1, 2)] * 3, capacity=3, vehicles=2), "grasp-rr", 5)
    assert (result.status, result.solution) == ("unknown", None)
    assert "no plan within the fleet limit of 2" in result.remark


def test_the_random_ruin_takes_each_request_with_probability_one_half_unless_told_otherwise():
    instance = bnp.generate(seed=1, waiting_laps=2)

    def plan(**parameters):
        parameters["replications"] = 5
        return bnp.solve(instance, method="grasp-rr", parameters=parameters).solution

    assert plan() == plan(removal_probability=0.5) != plan(removal_probability=0.05)


def construction_by_the_text(instance, rng: random.Random) -> int:
    """Section 4.1, word for word and with no bookkeeping."""
    plan, left = [], list(instance.requests)

    def points(request):
        for service in plan:
            spans = [(*span(instance, *ride), ride[0].load) for ride in service]
            for lap in range(instance.waiting_laps + 1):
                ends = span(instance, request, lap)
                loads = (sum(w for a, b, w in spans if a <= leg < b) for leg in range(*ends))
                if max(loads) + request.load <= instance.capacity:
                    yield service, lap, len(set(ends) - set(stops(instance, [service])))

    def priority(request):
        found = list(points(request))
        return len(found) - (any(p[2] < 2 for p in found) and rng.random() < 0.5) if found else -1

    while left:
        request = left.pop(min(range(len(left)), key=lambda j: (priority(left[j]), rng.random())))
        found = list(points(request))
        if found:
            service, lap, _ = min(found, key=lambda point: (point[2], rng.random()))
            service.append((request, lap))
        else:
            plan.append([(request, 0)])
    return len(stops(instance, plan))


def test_the_construction_draws_plans_as_the_paper_s_text_does():
    instance, rng, draws = (
        bnp.generate(seed=3, requests=9, stations=6, waiting_laps=1),
        random.Random(0),
        250,
    )
    instance = replace(instance, capacity=12)
    ours = Counter(run(instance, "grasp", 1, seed=seed).objective for seed in range(draws))
    theirs = Counter(construction_by_the_text(instance, rng) for _ in range(draws))
    assert len(theirs) > 2
    assert all(abs(ours[value] - theirs[value]) < 0.12 * draws for value in ours | theirs)


def test_each_refinement_and_more_replications_give_fewer_stops():
    instance = bnp.generate(seed=1, waiting_laps=2)
    means = [mean(run(instance, m, 1, seed=s).objective for s in range(20)) for m in METHODS]
    assert means[0] > means[1] > means[2]
    assert run(instance, "grasp", 300).objective < means[0] - 2


def test_the_time_limit_ends_endless_replications():
    result = run(bnp.generate(seed=1, waiting_laps=2), "grasp-rr", 10**12, time_limit=0.2)
    assert result.stopped_by == "time"


def test_no_requests_need_no_stops():
    assert run(Instance(3, [], 1), "grasp-rr", 10).status == "optimal"
