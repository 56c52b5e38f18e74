"""Subset-row cuts (Jepsen et al., 2008): at most one column of a plan has two of three items."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp._model.errors import InputError
from bnp._model.node import Node
from bnp.parts._items import item_counts, require_at_most_once
from bnp.parts._tallies import Table, quotient_in_model, rounded_sums
from master import Column, Key, Row, Tally, tolerances

Routes = Sequence[tuple[Iterable[int], float]]
"""The items of each column, which are numbers below a `size`, and its amount."""


@dataclass(frozen=True)
class SubsetRowTally(Tally):
    """Half of a column's entries for some items, rounded down. `model_pricer` can charge it.

    For three items that a column holds once at most, it is 1 if the column has two or all of them.
    """

    items: tuple[Any, ...]
    """Keys whose entries are whole numbers, and not negative."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", tuple(self.items))
        if len(set(self.items)) < len(self.items):
            raise InputError(f"a subset row needs distinct items, not {self.items!r}")

    @classmethod
    def separated(cls, items: tuple[Any, ...], node: Node) -> SubsetRowTally:
        """The tally of a cut on `items`, which `SubsetRowCuts` found violated at `node`."""
        return cls(items)

    def count(self, column: Column) -> float:
        """How often the `column` counts this key."""
        return sum(column.entries.get(item, 0) for item in self.items) // 2

    @classmethod
    def count_all(cls, keys: Sequence[SubsetRowTally], columns: Sequence[Column]) -> ArrayLike:
        """The counts as a table, indexed first by column and then by key.

        Args:
            keys: Tallies of this class.
            columns: The master's columns to count.
        """
        return cls._count_items(keys, partial(item_counts, columns=columns))

    @classmethod
    def _count_items(cls, keys: Sequence[SubsetRowTally], table: Table) -> ArrayLike:
        return rounded_sums([(key.items, [1] * len(key.items), 2) for key in keys], table)

    def in_model(self, model: Any, column: Column) -> Any:
        """For `model_pricer`: the count of its `column`, as a new integer variable of `model`."""
        return quotient_in_model(model, sum(column.entries.get(i, 0) for i in self.items), 2)


@dataclass(frozen=True)
class SubsetRowCuts:
    """A separator that adds the most violated subset-row cuts on three items.

    Each cut is `Row(SubsetRowTally(items), upper=1)`, so pricers must charge that tally.
    """

    items: Sequence[Key]
    """Keys that columns count in whole numbers. Each needs a row such as `Row(item, 1, 1)`, which
    allows it at most once in a plan."""
    _: KW_ONLY
    most: int = 100
    """The most cuts at a node."""
    most_charged: int = 100
    """No cut is added while this many tallies have a dual. They are what slows pricing down."""
    per_round: int = 20
    """The most cuts that one call adds."""
    per_item: int = 3
    """The most cuts of one call that share an item."""
    least_violation: float = 0.05
    """A cut must be violated by more than this."""
    when: Callable[[Node], bool] | None = None
    """Says whether cuts are worth adding at a node. By default they always are."""
    tally: Any = SubsetRowTally
    """The class of the cuts' keys. One of your own has the class method `separated`, and never
    counts more than `SubsetRowTally` does. That is how cuts get a limited memory."""

    name = "subset-rows"
    """What settings call this separator."""
    lazy = False
    """Every plan meets these cuts, so plans are not tested against them."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "items", tuple(self.items))

    @property
    def tallies(self) -> tuple[type, ...]:
        """The classes that pricers must charge."""
        return (self.tally,)

    def __call__(self, node: Node) -> Iterator[Row]:
        require_at_most_once("a subset-row cut", self.items, node.problem)
        places = {item: place for place, item in enumerate(self.items)}
        fractional = [
            ([places[key] for key, n in column.entries.items() if n and key in places], amount)
            for column, amount in node.solution
            if amount < 1 - tolerances.INTEGRALITY
        ]
        present = sum(isinstance(key, self.tally) for row in node.rows for key, _ in row.terms[:1])
        charged = len(node.duals.tallies)
        wanted = min(self.per_round, self.most - present, self.most_charged - charged)
        if not fractional or wanted <= 0 or (self.when and not self.when(node)):
            return
        triples = violated_triples(
            fractional, len(places), least_violation=self.least_violation, per_item=self.per_item
        )
        for triple in islice(triples, wanted):
            yield Row(self.tally.separated(tuple(self.items[p] for p in triple), node), upper=1)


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
