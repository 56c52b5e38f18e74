"""A stabilisation rule is a plug-in, and nothing that it proposes changes the result."""

import math

import numpy as np
import pytest

import bnp
from tests.support.bin_packing import bin_packing, fewest_bins, random_sizes
from tests.support.seeds import for_seeds


@pytest.mark.parametrize("partition", [False, True])
def test_wild_points_give_valid_bounds_and_the_optimum(partition):
    def compare(rng):
        sizes, heard = random_sizes(rng), []

        class Wild:
            def __init__(self, rows):
                self.count = len(rows)

            def points(self, duals):
                duals[:] = 7  # Its own copy.
                return [np.array([rng.uniform(-1, 1) for _ in range(self.count)]) for _ in "12"]

            def priced(self, point, value, mispriced):
                heard.append((value, mispriced))

        problem = bin_packing(sizes, partition, max_columns=len(sizes))
        result = bnp.solve(problem, stabilisation=Wild)
        assert (result.status, result.objective) == ("optimal", fewest_bins(sizes))
        assert math.isfinite(heard[0][0]) and heard[0][0] <= result.objective
        return {mispriced for _, mispriced in heard}

    assert {True, False} in for_seeds(4, compare)


def test_a_point_of_the_wrong_shape_is_named():
    class Flat(bnp.parts.Smoothing):
        def points(self, duals):
            return duals

    with pytest.raises(bnp.SolveError, match="a list of points, each with 3 finite numbers"):
        bnp.solve(bin_packing([10] * 3), stabilisation=Flat)


def test_the_setting_replaces_the_problems_own_rule():
    problem = bin_packing([10] * 3, stabilisation=lambda rows: 1 / 0)
    assert [bnp.solve(problem, stabilisation=s).objective for s in ("none", "smoothing")] == [2, 2]
    with pytest.raises(bnp.SolveError, match="ZeroDivisionError"):
        bnp.solve(problem)


def test_a_rule_hears_a_finite_value_even_where_no_bound_is_proved():
    heard = []

    class Listening(bnp.parts.Smoothing):
        def priced(self, point, value, mispriced):
            heard.append(value)

    counts = bnp.bound(bin_packing([4, 5, 6, 7, 8, 9]), stabilisation=Listening).statistics
    assert all(map(math.isfinite, heard)) and heard[0] < heard[-1]
    assert counts["stabilised_pricings"] > counts["mispricings"] > 0


def test_a_weight_of_zero_turns_smoothing_off():
    def stabilised(**parameters):
        result = bnp.bound(
            bin_packing([4, 5, 6, 7]), stabilisation="smoothing", parameters=parameters
        )
        return result.statistics["stabilised_pricings"]

    assert stabilised() > stabilised(smoothing=0) == 0
