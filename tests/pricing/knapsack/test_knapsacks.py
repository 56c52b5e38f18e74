"""The knapsack searches against brute force, and against a plain dynamic program."""

import itertools

import numpy as np
import pytest

from pricing._selection import Charges, Selecting
from pricing.knapsack import Knapsacks

GO = np.zeros(1, np.uint8)
STOP = np.ones(1, np.uint8)
AMPLE = 10**12
SEEDS = 300


def ints(values):
    return np.array(values, dtype=np.int64)


def charges_of(rows):
    """From rows of items, weights, divisor and profit."""
    return Charges(
        ints([0, *itertools.accumulate(len(row[0]) for row in rows)]),
        ints([item for row in rows for item in row[0]]),
        ints([weight for row in rows for weight in row[1]]),
        ints([row[2] for row in rows]),
        np.array([row[3] for row in rows], dtype=float),
    )


def asking(profits, most=1, floor=-np.inf, together=(), apart=(), charges=()):
    profits = np.atleast_2d(np.asarray(profits, dtype=float))
    return Selecting(
        profits,
        np.broadcast_to(most, profits.shape),
        np.full(len(profits), floor, dtype=float),
        ints(together).reshape(-1, 2),
        ints(apart).reshape(-1, 2),
        charges_of(charges),
    )


def profits_of(vectors, selecting, subproblem):
    """Minus infinity for those that break a pair or a bound."""
    profits, charges = vectors @ selecting.profits[subproblem], selecting.charges
    for charge, (begin, end) in enumerate(itertools.pairwise(charges.starts)):
        held, weights = vectors[:, charges.items[begin:end]], charges.weights[begin:end]
        divisor = charges.divisors[charge]
        times = held @ weights // divisor if divisor else (held >= weights).all(axis=1)
        profits = profits + times * charges.profits[charge]
    has = vectors > 0
    broken = (vectors > selecting.most[subproblem]).any(axis=1)
    broken |= (has[:, selecting.together[:, 0]] != has[:, selecting.together[:, 1]]).any(axis=1)
    broken |= (has[:, selecting.apart[:, 0]] & has[:, selecting.apart[:, 1]]).any(axis=1)
    return np.where(broken, -np.inf, profits)


def brute_force(sizes, capacity, selecting, subproblem):
    vectors = np.zeros((1, len(sizes)), dtype=np.int64)
    for unit, most in zip(np.eye(len(sizes), dtype=int), selecting.most[subproblem], strict=True):
        vectors = np.concatenate([vectors + copies * unit for copies in range(most + 1)])
        vectors = vectors[vectors @ sizes <= capacity]
    profits = profits_of(vectors, selecting, subproblem)
    return vectors[profits > -np.inf], profits[profits > -np.inf]


def answers(selections, subproblem, items):
    vectors = np.zeros((len(selections.profits), items), dtype=np.int64)
    for row, (begin, end) in enumerate(itertools.pairwise(selections.starts)):
        assert (np.diff(selections.items[begin:end]) > 0).all()
        vectors[row, selections.items[begin:end]] = selections.copies[begin:end]
    assert (selections.copies > 0).all()
    assert (np.diff(selections.subproblems) >= 0).all()
    own = selections.subproblems == subproblem
    assert (np.diff(selections.profits[own]) <= 0).all()
    assert len(np.unique(vectors[own], axis=0)) == own.sum()
    return vectors[own], selections.profits[own]


def random_case(seed, plain=False):
    """Profits are whole multiples of a power of two, so that all sums are exact."""
    rng = np.random.default_rng(seed)
    shape = (2, items := int(rng.integers(1, 10)))
    scale = 20 if plain else rng.choice([5, 20, 10**5, 10**13])
    unit = 2.0 ** rng.choice([-600, 0, 600])
    sizes = rng.integers(0, scale, shape) * (rng.random(shape) < 0.9)
    capacities = rng.integers(0, 4 * scale, 2)
    profits = rng.integers(-6, 12, shape) if seed % 2 else 20 * sizes // scale
    most = rng.choice([0, 1, 1, 1, 1, 1, 2, 4] if seed % 3 else [1], shape)
    counts = [0, 0, 0] if plain else [rng.choice(c) for c in ([0, 1, 3], [0, 2, 12], [0, 2, 7])]
    charges = []
    for _ in range(counts[2]):
        members = rng.permutation(items)[: rng.integers(0, 5)]
        weights = rng.choice([1, 1, 2, 3], len(members))
        charges.append((members, weights, rng.choice([0, 0, 1, 2, 3]), unit * rng.integers(-9, 9)))
    together, apart = (rng.integers(items, size=(count, 2)) for count in counts[:2])
    floors = unit * rng.choice([-np.inf, -3, 0, 5, 15, 30, np.inf], 2)
    return sizes, capacities, asking(unit * profits, most, floors, together, apart, charges)


@pytest.mark.parametrize("work", [0, 600, AMPLE])
def test_best_agrees_with_brute_force(work):
    for seed in range(SEEDS):
        sizes, capacities, selecting = random_case(seed)
        wanted = 1 + seed % 4
        selections = Knapsacks(sizes, capacities).best(selecting, wanted, work, GO)
        assert selections.finished or work < AMPLE
        for sack, floor in enumerate(selecting.floors):
            optimum = max(
                floor, brute_force(sizes[sack], capacities[sack], selecting, sack)[1].max()
            )
            vectors, profits = answers(selections, sack, sizes.shape[1])
            assert len(vectors) <= wanted
            assert (vectors @ sizes[sack] <= capacities[sack]).all(), seed
            assert (profits == profits_of(vectors, selecting, sack)).all(), seed
            assert (profits > floor).all(), seed
            assert selections.ceilings[sack] >= optimum - 1e-14 * min(abs(optimum), 1e300), seed
            if selections.finished:
                assert selections.ceilings[sack] == max([floor, *profits]) == optimum, seed


def test_every_agrees_with_brute_force():
    for seed in range(SEEDS):
        sizes, capacities, selecting = random_case(seed)
        sacks = Knapsacks(sizes, capacities)
        selections = sacks.every(selecting, 10**6, AMPLE, GO)
        assert selections.finished
        for sack, floor in enumerate(selecting.floors):
            vectors, profits = brute_force(sizes[sack], capacities[sack], selecting, sack)
            expected = np.column_stack((vectors, profits))[profits > floor]
            listed = np.column_stack(answers(selections, sack, sizes.shape[1]))
            assert sorted(listed.tolist()) == sorted(expected.tolist()), seed
        count = len(selections.profits)
        assert sacks.every(selecting, count, AMPLE, GO).finished
        assert count == 0 or not sacks.every(selecting, count - 1, AMPLE, GO).finished


@pytest.mark.parametrize("plain", [True, False])
def test_item_ceilings_are_valid_and_exact_without_rules(plain):
    for seed in range(SEEDS // 3):
        sizes, capacities, selecting = random_case(seed, plain)
        bounds = np.array(Knapsacks(sizes, capacities).item_ceilings(selecting, GO))
        for sack in range(2):
            vectors, profits = brute_force(sizes[sack], capacities[sack], selecting, sack)
            has = np.array([vectors > 0, vectors == 0])
            exact = np.where(has, profits[:, None], -np.inf).max(axis=1)
            assert (bounds[:, sack] >= exact - 1e-14 * abs(profits).max()).all(), seed
            assert not plain or (bounds[:, sack] == exact).all(), seed
