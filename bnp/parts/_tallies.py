"""Ready-made keys that count themselves: for rank-1 cuts, and for branching on patterns."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp._model.errors import InputError
from bnp.parts._items import item_counts
from master import Column, Floats, Tally

Table = Callable[[Sequence[Any]], Floats]
"""Gives the entries of some columns, as an array of columns by the items that it is asked for."""


@dataclass(frozen=True)
class RankOneTally(Tally):
    """A column's entries, weighted and rounded down: `sum(numerator * entry) // denominator`."""

    items: tuple[Any, ...]
    """Distinct keys whose entries are whole numbers, and not negative."""
    numerators: tuple[int, ...]
    """A positive whole number for each item."""
    denominator: int
    """A positive whole number."""

    def __post_init__(self) -> None:
        items, given = tuple(self.items), (*self.numerators, self.denominator)
        if not len(set(items)) == len(items) == len(given) - 1:
            raise InputError(
                f"a rank-1 tally needs distinct items and a numerator for each: {self}"
            )
        if not all(isinstance(number, numbers.Integral) and number > 0 for number in given):
            raise InputError(f"a rank-1 tally needs positive whole numbers: {self}")
        object.__setattr__(self, "items", items)
        object.__setattr__(self, "numerators", tuple(map(int, given[:-1])))
        object.__setattr__(self, "denominator", int(self.denominator))

    def count(self, column: Column) -> float:
        """How often the `column` counts this key."""
        return float(self._sum(column) // self.denominator)

    @classmethod
    def count_all(cls, keys: Sequence[RankOneTally], columns: Sequence[Column]) -> ArrayLike:
        """The counts as a table, indexed first by column and then by key.

        Args:
            keys: Tallies of this class.
            columns: The master's columns to count.
        """
        if cls.count is not RankOneTally.count:
            return super().count_all(keys, columns)
        return cls._count_items(keys, partial(item_counts, columns=columns))

    @classmethod
    def _count_items(cls, keys: Sequence[RankOneTally], table: Table) -> ArrayLike:
        return rounded_sums([(k.items, k.numerators, k.denominator) for k in keys], table)

    def in_model(self, model: Any, column: Column) -> Any:
        """For `model_pricer`: the count of its `column`, as a new integer variable of `model`."""
        return quotient_in_model(model, self._sum(column), self.denominator)

    def _sum(self, column: Column) -> Any:
        pairs = zip(self.items, self.numerators, strict=True)
        return sum(numerator * column.entries.get(item, 0) for item, numerator in pairs)


@dataclass(frozen=True, init=False)
class HoldsTally(Tally):
    """1 for a column that has at least so many of each of some keys, and otherwise 0."""

    least: tuple[tuple[Any, int], ...]
    """Given as `{key: count}` or as pairs, with whole counts of 1 or more. It is kept as pairs.
    The columns' entries for these keys must be whole numbers."""

    def __init__(self, least: Mapping[Any, int] | Iterable[tuple[Any, int]]) -> None:
        pairs = tuple(least.items() if isinstance(least, Mapping) else least)
        whole = all(1 <= count < math.inf and count % 1 == 0 for _, count in pairs)
        if not (pairs and whole and len(dict(pairs)) == len(pairs)):
            raise InputError(
                f"HoldsTally needs distinct keys, each with a whole count of 1 or more: {pairs!r}"
            )
        object.__setattr__(self, "least", tuple((key, int(count)) for key, count in pairs))

    def count(self, column: Column) -> float:
        """How often the `column` counts this key."""
        return float(all(column.entries.get(key, 0) >= count for key, count in self.least))

    @classmethod
    def count_all(cls, keys: Sequence[HoldsTally], columns: Sequence[Column]) -> ArrayLike:
        """The counts as a table, indexed first by column and then by key.

        Args:
            keys: Tallies of this class.
            columns: The master's columns to count.
        """
        if cls.count is not HoldsTally.count or not keys:
            return super().count_all(keys, columns)
        return cls._count_items(keys, partial(item_counts, columns=columns))

    @classmethod
    def _count_items(cls, keys: Sequence[HoldsTally], table: Table) -> ArrayLike:
        items, least = zip(*(pair for key in keys for pair in key.least), strict=True)
        starts = np.cumsum([0, *(len(key.least) for key in keys[:-1])])
        return np.logical_and.reduceat(table(items) >= least, starts, axis=1)

    def in_model(self, model: Any, column: Column) -> Any:
        """For `model_pricer`: the count of its `column`, as a new binary variable of `model`."""
        each = [_reaches(model, column.entries.get(key, 0), count) for key, count in self.least]
        holds = model.addVar(vtype="B")
        for reached in each:
            model.addCons(holds <= reached)
        model.addCons(holds >= sum(each) - (len(each) - 1))
        return holds


def rounded_sums(
    sums: Sequence[tuple[Sequence[Any], Sequence[int], int]], table: Table
) -> ArrayLike:
    """Columns by sums, each of which is its items, their numerators and a denominator."""
    places = {item: p for p, item in enumerate({item for items, _, _ in sums for item in items})}
    weights = np.zeros((len(places), len(sums)))
    for number, (items, numerators, _) in enumerate(sums):
        for item, numerator in zip(items, numerators, strict=True):
            weights[places[item], number] = numerator
    totals = table(list(places)) @ weights
    return np.floor(totals / [denominator for _, _, denominator in sums])


def quotient_in_model(model: Any, total: Any, denominator: int) -> Any:
    """A variable that equals `total // denominator`, for a total that is whole and not negative."""
    quotient = model.addVar(vtype="I", ub=None)
    rest = total - denominator * quotient
    model.addCons(rest >= 0)
    model.addCons(rest <= denominator - 1)
    return quotient


def _reaches(model: Any, entry: Any, count: int) -> Any:
    """1 if the entry, a number or a linear expression with whole values, is at least `count`."""
    if isinstance(entry, numbers.Real):
        return int(float(entry) >= count)
    least = most = 0.0
    for term, weight in entry.terms.items():
        ends = [weight, weight]
        for variable in term.vartuple:
            ends = [weight * variable.getLbOriginal(), weight * variable.getUbOriginal()]
        least, most = least + min(ends), most + max(ends)
    reached = model.addVar(vtype="B")
    if most - least <= _WIDEST_RANGE:
        model.addCons(entry >= least + (count - least) * reached)
        model.addCons(entry <= count - 1 + (most - count + 1) * reached)
    else:
        model.addConsIndicator(-entry <= -count, reached)
        model.addConsIndicator(entry <= count - 1, reached, activeone=False)
    return reached


_WIDEST_RANGE = 1e4
"""With a wider range as its coefficient, a binary variable's tolerance would hide a whole unit."""
