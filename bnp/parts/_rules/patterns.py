"""Branching on how many columns hold a set of items (Vanderbeck, 2000)."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from bnp._model.constraints import Branching
from bnp._model.node import Node
from bnp._model.totals import weighted_total
from bnp.parts._branching import whole_sum
from bnp.parts._items import columns_only, items_in_use
from bnp.parts._tallies import HoldsTally
from master import Floats, Key, Use

_Bounds = list[tuple[int, int]]
"""Component bounds: pairs of an item's place and its least count."""


class PatternBranching:
    """Branch on the number of columns that hold a set of items (Vanderbeck, 2000).

    The rule is complete for cutting stock with any demands. Each child gains a row on a
    `HoldsTally`, so pricers must charge that class. The smallest sets come first: two items, or
    two copies of one.

    Args:
        items: Keys that columns count in whole numbers.
        priority: A function of two items, such as the sum of their sizes. Among sets of equal
            size, those with a higher value are tried first. For copies of one item, the function
            gets that item twice.
    """

    name = "patterns"
    """Its name in settings and statistics."""
    decisions = ()
    """The classes of the decisions that pricers must obey."""
    tallies = (HoldsTally,)
    """The classes that pricers must charge."""

    def __init__(
        self, items: Iterable[Key], priority: Callable[[Any, Any], float] | None = None
    ) -> None:
        self._items, self._priority = list(dict.fromkeys(items)), priority

    def __call__(self, node: Node) -> Iterator[Branching]:
        counts, amounts = items_in_use(self._items, node)
        counts, least, found = np.floor(counts), 2 * node.tolerance, False
        for search in (self._small_sets, _larger_sets):
            for bounds in () if found else search(counts, amounts, least):
                tally = HoldsTally((self._items[place], count) for place, count in bounds)
                total, found = _total(bounds, counts, amounts), True
                yield whole_sum(tally, math.floor(total), (self.name, tally.least))
        # Equal patterns may still be shared out among subproblems in fractions.
        for key in () if found else (Use(one.name) for one in node.problem.subproblems):
            terms = columns_only(key, node.problem)
            if _distance(total := weighted_total(terms.items(), node.totals)) > least:
                yield whole_sum(terms, math.floor(total), (self.name, key))

    def _small_sets(self, counts: Floats, amounts: Floats, least: float) -> Iterator[_Bounds]:
        """The sets of one or two bounds whose total is fractional, the best first."""
        fractional = _distance(amounts) > least / max(1, len(amounts))
        counts, parts = counts[fractional], amounts[fractional]
        owner, place = np.nonzero(counts > 0)
        bounds = np.unique(np.stack([place, counts[owner, place].astype(np.int64)]), axis=1)
        places, copies = bounds
        meets = (counts[:, places] >= copies).astype(np.float64)
        distance = _distance(meets.T @ (parts[:, None] * meets))
        first, second = np.nonzero(np.triu(distance > 2 * least))
        kept = (first == second) | (places[first] != places[second])
        first, second = first[kept], second[kept]
        size = np.where(first == second, copies[first], copies[first] + copies[second])
        # A single copy of an item says little: with demands of 1 it only counts surplus.
        size = np.where(size == 1, size.max(initial=0) + 1, size)
        priority = np.zeros(len(first))
        if self._priority:
            items = [self._items[place] for place in places.tolist()]
            pairs = zip(first.tolist(), second.tolist(), strict=True)
            priority[:] = [self._priority(items[a], items[b]) for a, b in pairs]
        for at in np.lexsort((-distance[first, second].round(6), -priority, size)).tolist():
            yield [(int(places[b]), int(copies[b])) for b in sorted({first[at], second[at]})]


def _larger_sets(counts: Floats, amounts: Floats, least: float) -> Iterator[_Bounds]:
    """Patterns in use whose total is fractional, less the bounds that they can do without.

    Take a pattern with a fractional amount that no other such pattern contains. The columns that
    hold it are its own and those of whole amounts, so there is always a candidate.
    """
    seen: list[_Bounds] = []
    for pattern in counts[np.argsort(-_distance(amounts), kind="stable")]:
        bounds = [(place, int(pattern[place])) for place in np.flatnonzero(pattern > 0).tolist()]
        if not bounds or _distance(_total(bounds, counts, amounts)) <= least:
            continue
        for bound in bounds[::-1]:
            rest = [other for other in bounds if other != bound]
            if rest and _distance(_total(rest, counts, amounts)) > least:
                bounds = rest
        if bounds not in seen:
            seen.append(bounds)
    return iter(sorted(seen, key=len))


def _total(bounds: _Bounds, counts: Floats, amounts: Floats) -> float:
    places, least = zip(*bounds, strict=True)
    return float(amounts @ (counts[:, places] >= least).all(axis=1))


def _distance(values: Any) -> Any:
    """To the nearest whole number."""
    return np.abs(values - np.round(values))
