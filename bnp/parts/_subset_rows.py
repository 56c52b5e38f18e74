"""Subset-row cuts (Jepsen et al., 2008): at most one column of a plan has two of three items."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from itertools import islice
from typing import Any

from numpy.typing import ArrayLike

from bnp._model.errors import InputError
from bnp._model.node import Node
from bnp.parts._cuts.rank_one import room_for, search_at
from bnp.parts._cuts.search import spread_out
from bnp.parts._items import item_counts, require_at_most_once
from bnp.parts._tallies import Table, quotient_in_model, rounded_sums
from master import Column, Key, Row, Tally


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
        room = room_for(self.tally, node, self.per_round, self.most, self.most_charged)
        search = search_at(node, self.items, self.least_violation) if room else None
        if search is None or (self.when and not self.when(node)):
            return
        for cut in islice(spread_out(search.triples(5 * self.per_item), self.per_item), room):
            yield Row(self.tally.separated(tuple(self.items[p] for p in cut.items), node), upper=1)
