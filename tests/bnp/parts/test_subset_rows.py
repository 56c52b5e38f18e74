"""Subset-row separation against a look at every triple."""

from itertools import combinations

from bnp.parts._subset_rows import violated_triples
from tests.support.seeds import for_seeds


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
