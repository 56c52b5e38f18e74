"""Separating rank-1 cuts, against a look at every set of items."""

from itertools import combinations, permutations

import pytest

import bnp
from bnp.parts import RankOneCuts, RankOneTally
from bnp.parts._cuts.search import MULTIPLIERS, CutSearch, spread_out
from bnp.parts._items import items_held
from tests.support.seeds import for_seeds


def violated_triples(routes, size, least_violation, per_item):
    solution = [(bnp.Column(0, items), amount) for items, amount in routes]
    search = CutSearch(*items_held(range(size), solution), least_violation)
    return [cut.items for cut in spread_out(search.triples(size), per_item)]


def test_every_violated_triple_is_found_and_the_worst_comes_first():
    def case(rng):
        routes = [
            (rng.sample(range(7), rng.randint(1, 4)), rng.randint(1, 3) / 4) for _ in range(6)
        ]
        loads = [sum(amount for items, amount in routes if item in items) for item in range(7)]
        routes = [(items, amount / max(loads)) for items, amount in routes]
        totals = {
            triple: round(sum(len({*triple} & {*items}) // 2 * x for items, x in routes), 6)
            for triple in combinations(range(7), 3)
        }
        expected = sorted((t for t in totals if totals[t] > 1.01), key=lambda t: (-totals[t], t))
        assert list(violated_triples(routes, 7, least_violation=0.01, per_item=99)) == expected
        spread = list(violated_triples(routes, 7, least_violation=0.01, per_item=1))
        assert len({item for triple in spread for item in triple}) == 3 * len(spread)
        return len(expected)

    assert any(for_seeds(100, case))


def node_with(size, routes):
    rows = [bnp.Row(item, upper=1) for item in range(size)]
    problem = bnp.Problem(rows=rows, pricers=[print])
    solution = [(bnp.Column(0, items), amount) for items, amount in routes]
    return bnp.Node(problem, 1, 0, 0, 0, solution, [], bnp.Duals({}), rows, (), None, [])


def test_a_larger_cut_is_found_where_no_triple_is_violated():
    size = 5
    node = node_with(size, [((item, (item + 1) % size), 0.5) for item in range(size)])
    assert not list(RankOneCuts(range(size), most_items=3)(node))
    worst = max(
        node.violation(bnp.Row(RankOneTally(items, own, d), upper=sum(own) // d))
        for own, d in MULTIPLIERS
        for items in permutations(range(size), len(own))
    )
    assert node.violation(next(RankOneCuts(range(size))(node))) == pytest.approx(worst)


def test_rank_one_cuts_are_violated_and_hold_for_every_partition():
    def case(rng):
        routes = [(rng.sample(range(8), rng.randint(2, 4)), 0.0) for _ in range(12)]
        for place, (items, _) in [*enumerate(routes)] * 4:
            if all(sum(x for own, x in routes if item in own) < 1 for item in items):
                routes[place] = items, routes[place][1] + 0.25
        node = node_with(8, [route for route in routes if route[1]])
        cuts = list(RankOneCuts(range(8), per_item=99, per_round=99)(node))
        for cut in cuts:
            ((tally, _),) = cut.terms
            assert node.violation(cut) > 0.05
            for _ in range(10):
                bins = [rng.randrange(3) for _ in range(8)]
                plan = [bnp.Column(0, [i for i in range(8) if bins[i] == b]) for b in range(3)]
                assert sum(map(tally.count, plan)) <= cut.upper
        return max((len(cut.terms[0][0].items) for cut in cuts), default=0)

    assert 5 in for_seeds(30, case)
