"""The knapsack searches against brute force, and against a plain dynamic program."""

import itertools

import networkx as nx
import numpy as np
import pytest

from pricing._selection import Charges, Selecting
from pricing.knapsack import Knapsacks

GO = np.zeros(1, np.uint8)
STOP = np.ones(1, np.uint8)
AMPLE = 10**12
SEEDS = 200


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
    if seed % 5 == 0 and not plain:  # The charges decide what is worth taking.
        profits, counts[2] = rng.integers(-7, 3, shape), 6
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


def optimum_by_table(sizes, capacity, profits):
    best = np.zeros(capacity + 1)
    for size, profit in zip(sizes, profits, strict=True):
        best[size:] = np.maximum(best[size:], best[: capacity + 1 - size] + profit)
    return best[-1]


@pytest.mark.parametrize(("offset", "noise"), [(0, 0), (0, 1e-4), (3000, 0), (-500, 1e-6)])
def test_profits_that_follow_the_sizes_are_solved_at_a_large_capacity(offset, noise):
    rng = np.random.default_rng(0)
    sizes, capacity = rng.integers(1000, 20_000, 90), 400_000
    profits = sizes * (1 + noise * rng.random(90)) + offset
    selecting = asking(profits, together=[(0, 1), (2, 3)])
    selections = Knapsacks([sizes], [capacity]).best(selecting, 1, 10**9, GO)
    merged = [np.add.reduceat(values, [0, 2, *range(4, 90)]) for values in (sizes, profits)]
    optimum = optimum_by_table(merged[0], capacity, merged[1])
    assert selections.finished
    assert selections.profits == pytest.approx([optimum], rel=1e-13)
    assert sizes[selections.items].sum() <= capacity


def test_dense_conflicts_among_many_items_agree_with_the_cliques_of_their_complement():
    rng = np.random.default_rng(0)
    sizes, profits = rng.integers(1, 30, 150), rng.integers(1, 99, 150)
    friends = np.triu(rng.random((150, 150)) < 0.1, 1)
    selecting = asking(profits, floor=0, apart=np.argwhere(np.triu(~friends, 1)))
    cliques = nx.enumerate_all_cliques(nx.from_numpy_array(friends))
    expected = sorted(profits[clique].sum() for clique in cliques if sizes[clique].sum() <= 50)
    sacks = Knapsacks([sizes], [50])
    assert sacks.every(selecting, 10**6, AMPLE, GO).profits[::-1].tolist() == expected
    assert sacks.best(selecting, 1, AMPLE, GO).profits.tolist() == expected[-1:]


@pytest.mark.parametrize("profit", [0.1, 1 / 3, 1e-290, 1e300])
@pytest.mark.parametrize("size", [3, 10**12])
def test_ties_are_not_all_visited(profit, size):
    sizes = size + np.arange(200) % 2
    selecting = asking(np.full(200, profit), apart=[(0, 2)])
    selections = Knapsacks([sizes], [30 * size]).best(selecting, 1, 10**6, GO)
    assert selections.finished
    assert selections.copies.sum() == 30


def test_a_ratio_that_underflows_cuts_off_nothing():
    sacks = Knapsacks([[10**15, 10**15 + 1, 10**15 + 2]], [2 * 10**15 + 5])
    selections = sacks.best(asking([1e-310, 2e-310, 3e-310]), 1, AMPLE, GO)
    assert selections.items.tolist() == [1, 2]


def test_a_listing_may_be_larger_than_the_first_arrays():
    selections = Knapsacks([[1] * 18], [17]).every(asking(2.0 ** np.arange(18)), 10**6, AMPLE, GO)
    assert (selections.profits[::-1] == np.arange(2**18 - 1)).all()
    assert (2.0**selections.items).sum() == selections.profits.sum()


@pytest.mark.parametrize(
    ("limit", "work", "flag"), [(99, AMPLE, GO), (AMPLE, 10**5, GO), (AMPLE, AMPLE, STOP)]
)
def test_a_hopeless_listing_gives_up(limit, work, flag):
    selections = Knapsacks([[1] * 99], [50]).every(asking([1] * 99), limit, work, flag)
    assert not selections.finished
    assert selections.work < 10**6
    assert selections.ceilings.tolist() == [50]


def test_a_stopped_search_has_valid_ceilings():
    sacks, selecting = Knapsacks([[2, 3, 4]], [7]), asking([3, 4, 5], apart=[(0, 1)])
    selections = sacks.best(selecting, 1, AMPLE, STOP)
    assert not selections.finished
    assert selections.ceilings[0] >= 9
    assert np.min(sacks.item_ceilings(selecting, STOP)) >= 9


def test_further_selections_share_no_items():
    selections = Knapsacks([[2, 2, 2, 2, 3]], [4]).best(
        asking([5, 4, 3, 2, 1], floor=1), 9, AMPLE, GO
    )
    assert answers(selections, 0, 5)[0].tolist() == [[1, 1, 0, 0, 0], [0, 0, 1, 1, 0]]


def test_items_without_profit_fill_the_room_where_they_cost_nothing():
    selecting = asking(
        [5, 0, 0, 0], [1, 1, 1, 9], 0, apart=[(0, 1)], charges=[([0, 2], [1, 1], 2, -1)]
    )
    selections = Knapsacks([[4, 1, 1, 2]], [11]).best(selecting, 1, AMPLE, GO)
    assert answers(selections, 0, 4)[0].tolist() == [[1, 0, 0, 3]]


@pytest.mark.parametrize("capacity", [10**4 + 1, 10**6 + 1, 10**12 + 1])
def test_very_many_copies(capacity):
    selecting = asking([4, 5, 1], 10**15, apart=[(1, 2)])
    selections = Knapsacks([[2, 3, 7]], [capacity]).best(selecting, 1, 10**8, GO)
    assert selections.finished
    assert answers(selections, 0, 3)[0].tolist() == [[capacity // 2 - 1, 1, 0]]


def test_a_knapsack_may_have_no_items():
    selections = Knapsacks(np.zeros((1, 0)), [5]).best(asking([]), 3, AMPLE, GO)
    assert (selections.profits.tolist(), selections.starts.tolist()) == ([0], [0, 0])


@pytest.mark.parametrize(("sizes", "capacities"), [([[-1]], [1]), ([[1]], [-1]), ([[1]], [1, 1])])
def test_impossible_sizes_are_refused(sizes, capacities):
    with pytest.raises(ValueError, match="knapsack"):
        Knapsacks(sizes, capacities)


@pytest.mark.parametrize("divisor", [0, 2])
def test_an_item_is_taken_at_a_loss_to_complete_a_charge(divisor):
    selecting = asking([5, -4], charges=[([0, 1], [1, 1], divisor, 7)])
    assert Knapsacks([[1, 1]], [2]).best(selecting, 1, AMPLE, GO).profits.tolist() == [8]
