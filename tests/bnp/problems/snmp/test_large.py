"""Tables of many equal riders, and bounds that climb from far below."""

from dataclasses import replace

import bnp
from bnp.snmp import Costs, Instance
from tests.support.seeds import for_seeds
from tests.support.snmp_enumeration import optimum
from tests.support.snmp_instances import crowded_instance
from tests.support.snmp_solving import assert_proves, solve_from_greedy, solve_unaided


def test_equal_riders_share_a_row_and_all_get_a_seat():
    """Forty vehicles take 0-1 and 1-2 with three stops, and the rest of 0-1 needs twenty more."""
    instance = Instance(3, [(0, 1)] * 600 + [(1, 2)] * 400, capacity=10)
    result = bnp.solve(instance)
    assert (result.status, result.objective) == ("optimal", 40 * 3 + 20 * 2)
    assert bnp.check(instance, result) == 160


def test_merged_riders_equal_the_compact_model_also_with_laps():
    def compare(rng):
        trips = [(*rng.sample(range(4), 2), rng.randint(1, 2)) for _ in range(3)]
        riders = trips[:1] * 5 + trips[1:2] * rng.randint(2, 5) + trips[2:]
        instance = Instance(4, riders, rng.randint(2, 5), rng.randint(0, 1), rng.choice([4, None]))
        compact = bnp.solve(instance, method="compact")
        assert compact.status in ("optimal", "infeasible")
        assert_proves(solve_unaided(instance), instance, compact.objective)

    for_seeds(8, compare)


def test_a_bound_that_climbs_by_halves_ends_at_the_optimum():
    """With a fine step, the station bound lies hundreds of steps below."""

    def compare(rng):
        instance = crowded_instance(rng, 8)
        stops = [1 + rng.randrange(100) / 100 for _ in range(2 * instance.stations)]
        instance, bounds = replace(instance, costs=Costs(stop=stops)), set()
        result = solve_from_greedy(instance, observer=lambda progress: bounds.add(progress.bound))
        best = optimum(instance)
        assert_proves(result, instance, best)
        assert all(bound is None or bound <= best + 1e-9 for bound in bounds)
        return len(bounds)

    assert max(for_seeds(10, compare)) > 3
