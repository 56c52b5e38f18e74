"""Rows, duals and the pool."""

import math

import pytest

from master import Column, Duals, Pool, Row


@pytest.mark.parametrize("sides", [(2, 1), (math.inf, math.inf), (math.nan, 1)])
def test_a_row_that_no_value_meets_is_refused(sides):
    with pytest.raises(ValueError, match="no value"):
        Row("a", *sides)


@pytest.mark.parametrize(("weight", "expected"), [(1, 2), (0, -3), (-1, -8)])
def test_a_reduced_cost_counts_each_mention_of_a_key(weight, expected):
    assert Duals({"a": 1.5}, weight).reduced_cost(Column(5, ["a", "a", "b"])) == expected


def test_the_pool_merges_equal_columns_and_no_others():
    """The hashes of -1 and -2 collide."""
    columns = [Column(-1, "a"), Column(-1, "a"), Column(-2, "a"), Column(-1, "a", subproblem=1)]
    assert Pool().add(columns).tolist() == [0, 0, 1, 2]
