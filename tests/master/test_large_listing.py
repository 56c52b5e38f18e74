"""The first basis and the greedy choice of a large listed master."""

import math

import numpy as np
import pytest

from master import Column, FirstBasis, Fitting, Pool, RestrictedMaster, Row, RowSet, WarmStart

SIDES = [(1, 1), (2, math.inf), (-math.inf, 1), (1, 3)]


def listing(seed, sides=SIDES):
    rng, pool = np.random.default_rng(seed), Pool()
    rows = [Row(key, *sides[key % len(sides)]) for key in range(40)]
    columns = [Column(60, [key]) for key in range(40)]
    columns += [Column(rng.integers(50, 99), rng.permutation(40)[:5].tolist()) for _ in range(500)]
    return pool, rows, pool.add(columns)


@pytest.mark.parametrize("seed", range(3))
def test_the_simplex_has_next_to_nothing_to_do_after_the_first_basis(seed):
    pool, rows, numbers = listing(seed)
    first = FirstBasis(RowSet(rows, (), pool), numbers, pool.costs, lambda: math.inf)
    starts = first.basis(first.smoothed_duals()).warm_start(pool.columns)
    warm, cold = (
        RestrictedMaster(pool, rows, (), start=start, penalty=1e4, stopped=bool)
        for start in (starts, WarmStart(tuple(pool.columns)))
    )
    assert warm.solve().value == pytest.approx(cold.solve().value, rel=1e-4)
    assert warm.iterations <= 2 < 20 < cold.iterations


def test_the_hardest_row_is_the_short_one_with_fewest_columns_that_fit():
    pool, rows, numbers = listing(0, [(1, 1)])
    fitting = Fitting(RowSet(rows, (), pool), numbers)
    for pick in (0, -1):
        covered = set()
        while short := [key for key in range(40) if key not in covered]:
            fit = [n for n in numbers if covered.isdisjoint(pool.columns[n].entries)]
            expected = min(
                ([n for n in fit if k in pool.columns[n].entries] for k in short), key=len
            )
            totals = np.array([float(key in covered) for key in range(40)])
            assert fitting.for_hardest_row(totals).tolist() == expected
            covered |= set(pool.columns[expected[pick]].entries)
