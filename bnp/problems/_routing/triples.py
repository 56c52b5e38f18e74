"""Separating subset-row cuts: three items of which the routes in use serve two too often."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

Routes = Sequence[tuple[Iterable[int], float]]
"""The items of each route, which are numbers below a `size`, and its amount."""


def violated_triples(
    routes: Routes, size: int, *, least_violation: float, per_item: int
) -> Iterator[tuple[int, ...]]:
    """The most violated first. No item is in more than `per_item`: near copies add little."""
    totals = _totals(routes, size, 1 + least_violation, 5 * per_item)
    used: Counter[int] = Counter()
    for triple in sorted(totals, key=lambda triple: (-totals[triple], triple)):
        if max(used[item] for item in triple) < per_item:
            used.update(triple)
            yield triple


def _totals(routes: Routes, size: int, above: float, most: int) -> dict[tuple[int, ...], Any]:
    """For each item, the `most` highest triples in which it shares routes with both others.

    A triple's total is that of its three pairs, less twice that of the routes with all three.
    """
    amounts = np.array([amount for _, amount in routes])
    on = np.zeros((len(routes), size))
    for place, (items, _) in enumerate(routes):
        on[place, list(items)] = 1
    pairs = on.T @ (amounts[:, None] * on)
    np.fill_diagonal(pairs, 0)
    found = {}
    for centre in np.flatnonzero(pairs.any(axis=1)).tolist():
        others, own = np.flatnonzero(pairs[centre]), np.flatnonzero(on[:, centre])
        part, shared = on[np.ix_(own, others)], pairs[centre, others]
        all_three = part.T @ (amounts[own, None] * part)
        total = shared[:, None] + shared + pairs[np.ix_(others, others)] - 2 * all_three
        total = np.triu(total, 1).round(6).ravel()
        for place in np.argsort(-total, kind="stable")[:most].tolist():
            if total[place] > above:
                first, second = others[list(divmod(place, len(others)))].tolist()
                found[tuple(sorted((centre, first, second)))] = total[place]
    return found
