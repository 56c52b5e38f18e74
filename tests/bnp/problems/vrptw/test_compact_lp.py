"""The compact model's LP lies between the assignment relaxation and the enumerated optimum."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import bnp
from bnp.vrptw import Instance, Place
from tests.support.seeds import for_seeds
from tests.support.vrptw_enumeration import limited_instance, optimum


def assignment_bound(instance):
    """Each place has one successor, with a copy of the depot for each customer."""
    places = [*range(1, len(instance.places)), *[0] * (len(instance.places) - 1)]
    costs = np.array(
        [[instance.travel[a, b] if a != b else 1e9 * a for b in places] for a in places]
    )
    return costs[linear_sum_assignment(costs)].sum()


def in_unit(instance, unit):
    def scaled(time):
        return round(time * unit, 6)

    places = [
        replace(p, ready=scaled(p.ready), due=scaled(p.due), service=scaled(p.service))
        for p in instance.places
    ]
    travel, longest = np.round(instance.travel * unit, 6), scaled(instance.max_length)
    return replace(instance, places=places, travel=travel, max_length=longest)


@pytest.mark.parametrize("objective", ["distance", "vehicles"])
def test_the_bound_is_valid_in_any_unit(objective):
    seen = Counter()

    def compare(rng):
        instance, unit = limited_instance(rng, objective, customers=6), 1
        value = optimum(instance)[0]
        if objective == "distance":
            unit = rng.choice([1, 2e-6, 1.000002, 1000])
        result = bnp.bound(in_unit(instance, unit), method="compact-lp")
        assert result.converged
        assert value == math.inf or not result.infeasible
        if not result.infeasible:
            least = assignment_bound(instance) if objective == "distance" else instance.weight
            assert least - 1e-6 <= result.lower_bound / unit <= value + 1e-6
            seen["above"] += result.lower_bound / unit > least + 0.01
            seen["below"] += result.lower_bound / unit < value - 0.01

    for_seeds(30, compare, f"compact-lp {objective}")
    assert seen["above"] and seen["below"]


def test_the_load_rows_let_a_subtour_through_in_part():
    """Two customers 10 from the depot and 1 apart, with loads 1, and two at the depot.

    Under the capacity 3, the pair's load rows add up to 3 (x12 + x21) <= 4. The other customers are
    too far from them to help. So two thirds of a route must go out to the pair.
    """
    places = [Place(0), Place(1, demand=1), Place(2, demand=1), Place(3, demand=2)]
    travel = [[0, 10, 10, 0], [10, 0, 1, 90], [10, 1, 0, 90], [0, 90, 90, 0]]
    places.append(Place(4, demand=0))
    travel = [*([*row, 90 * (row[0] > 0)] for row in travel), [0, 90, 90, 0, 0]]
    instance = Instance(places, travel, 3, None, "distance")
    result = bnp.bound(instance, method="compact-lp")
    assert result.lower_bound == pytest.approx(4 / 3 + 20 * 2 / 3)
    hasty = bnp.bound(instance, method="compact-lp", time_limit=0)
    assert not hasty.converged and hasty.lower_bound <= result.lower_bound
