"""Finding violated rank-1 cuts: on three items exactly, and on four or five by local search.

A cut is a few items with numerators and a denominator. Its total is the sum over columns of
`amount * (sum of the numerators of the column's items // denominator)`. Both searches rest on one
step: for many sets at once, a matrix product says what each further item would add to the total.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from master import Floats, Indices

MULTIPLIERS: tuple[tuple[tuple[int, ...], int], ...] = (
    ((2, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 2),
    ((1, 1, 1, 1, 1), 3),
    ((2, 2, 2, 1, 1), 3),
    ((2, 2, 1, 1, 1), 4),
    ((3, 1, 1, 1, 1), 4),
    ((3, 3, 2, 2, 1), 4),
    ((3, 2, 2, 1, 1), 5),
)
"""The numerators and denominators that no others dominate (Pecin et al., 2017)."""

_CELLS = 1_000_000
"""Sets times columns or items that are looked at in one step."""
_SEEDS, _SEEDS_PER_ITEM, _TRIED = 16, 2, 1000
_LEAST_SEED = 0.9
"""The local search starts from triples with at least this total."""


class Cut(NamedTuple):
    """Items are given by their places, in rising order."""

    items: tuple[int, ...]
    numerators: tuple[int, ...] = (1, 1, 1)
    denominator: int = 2

    @property
    def side(self) -> int:
        return sum(self.numerators) // self.denominator


class CutSearch:
    """`holds` is a table of items by columns, with 1 where the column has the item.

    The `amounts` of the columns that hold an item add up to 1 at most.
    """

    def __init__(self, holds: csr_array, amounts: Floats, least_violation: float) -> None:
        self._holds, self._amounts, self._least = holds, amounts, least_violation
        self._dense = holds.astype(np.int8).toarray()

    def triples(self, per_pair: int) -> Iterator[Cut]:
        """The violated triples, the worst first. At most `per_pair` are grown from each pair."""
        return self._triples_above(1 + self._least, per_pair)

    def larger(self, most_items: int) -> Iterator[Cut]:
        """Some violated cuts on four to `most_items` items, the worst first."""
        kinds = [kind for kind in MULTIPLIERS if len(kind[0]) <= most_items]
        seeds = spread_out(islice(self._triples_above(_LEAST_SEED, 1), _TRIED), _SEEDS_PER_ITEM)
        starts = [seed.items for seed in islice(seeds, _SEEDS if kinds else 0)]
        found: dict[Cut, float] = {}
        for size in (4, 5) if starts else ():
            if len(self._dense) >= size and (own := [k for k in kinds if len(k[0]) == size]):
                found |= self._improved(starts, own)
        yield from sorted(found, key=lambda cut: (-found[cut], len(cut.items), cut))

    @cached_property
    def _pairs(self) -> tuple[Indices, Indices, Floats]:
        """Each two items that share columns, and the amount of those."""
        shared = (self._holds.multiply(self._amounts) @ self._holds.T).tocoo()
        upper = shared.row < shared.col
        return shared.row[upper], shared.col[upper], shared.data[upper]

    def _triples_above(self, least: float, per_pair: int) -> Iterator[Cut]:
        """A triple's total is at most the sum of its pairs', so one pair has a third of it."""
        heavy = (self._pairs[2] > least / 3 - 1e-6) & (self._pairs[2] < 2 - least + 1e-6)
        first, second, shared = (part[heavy] for part in self._pairs)
        triples, totals = [np.zeros((0, 3), dtype=np.int64)], [np.zeros(0)]
        step = 1 + _CELLS // max(self._dense.shape)
        for start in range(0, len(shared), step):
            a, b = first[start : start + step], second[start : start + step]
            total = self._gains(self._dense[a] ^ self._dense[b], np.stack([a, b], axis=1))
            total += shared[start : start + step, None]
            high = total > least + 5e-7
            if per_pair == 1:
                pair = np.flatnonzero(high.any(axis=1))
                third = total.argmax(axis=1)[pair]
            else:
                pair, third = np.nonzero(high)
            own = total[pair, third].round(6)
            order = np.lexsort((-own, pair))
            best = order[np.arange(len(pair)) - np.searchsorted(pair, pair) < per_pair]
            triples.append(np.stack([a[pair[best]], b[pair[best]], third[best]], axis=1))
            totals.append(own[best])
        items, seen = np.sort(np.concatenate(triples), axis=1), set()
        for place in np.lexsort((*items.T[::-1], -np.concatenate(totals))):
            if (triple := tuple(items[place].tolist())) not in seen:
                seen.add(triple)
                yield Cut(triple)

    def _gains(self, raised: NDArray[Any], taken: Indices) -> Floats:
        """Sets by items. `raised` says in which columns one more item raises a set's count."""
        gains: Floats = (self._holds @ (raised.T * self._amounts[:, None])).T
        gains[np.arange(len(taken))[:, None], taken] = -np.inf
        return gains

    def _improved(
        self, starts: list[tuple[int, ...]], kinds: list[tuple[tuple[int, ...], int]]
    ) -> dict[Cut, float]:
        """Fill each start up greedily for each kind. Then choose each of its items again."""
        weights = np.tile(np.array([own for own, _ in kinds], dtype=np.int8), (len(starts), 1))
        divisors = np.tile(np.array([[own] for _, own in kinds], dtype=np.int8), (len(starts), 1))
        size = weights.shape[1]
        items = np.repeat(np.array(starts)[:, [0, 1, 2, 2, 2][:size]], len(kinds), axis=0)
        sums = sum(weights[:, [place]] * self._dense[items[:, place]] for place in range(3))
        for step, place in enumerate([*range(3, size), *range(size)]):
            weight = weights[:, [place]]
            if step >= size - 3:
                sums = sums - weight * self._dense[items[:, place]]
            items[:, place] = items[:, place - 1]  # Its item is free to be chosen again.
            raised = sums % divisors + weight >= divisors
            items[:, place] = self._gains(raised, items).argmax(axis=1)
            sums = sums + weight * self._dense[items[:, place]]
        excess = ((sums // divisors) @ self._amounts - weights.sum(axis=1) // divisors[:, 0]).round(
            6
        )
        found = {}
        for row in np.flatnonzero(excess > self._least).tolist():
            own, numerators = zip(
                *sorted(zip(items[row].tolist(), weights[row].tolist(), strict=True)), strict=True
            )
            found[Cut(own, numerators, int(divisors[row, 0]))] = float(excess[row])
        return found


def spread_out(cuts: Iterable[Cut], per_item: int) -> Iterator[Cut]:
    """The cuts in their order, with no item in more than `per_item`: near copies add little."""
    used: Counter[int] = Counter()
    for cut in cuts:
        if max(used[item] for item in cut.items) < per_item:
            used.update(cut.items)
            yield cut
