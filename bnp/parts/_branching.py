"""Ready-made branching rules and node selections."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat
from typing import Any

import numpy as np

from bnp._model.constraints import Branching
from bnp._model.errors import InputError
from bnp._model.node import Node, OpenNode
from bnp.parts._items import items_held
from master import Column, Floats, Indices, Key, Limits, Pair, Row, Tally, Use


@dataclass(frozen=True)
class Together:
    """A column has both keys, or neither."""

    first: Any
    """One key."""
    second: Any
    """The other key."""

    def allows(self, column: Column) -> bool:
        """Whether a plan may use this `column`."""
        return bool(column.entries.get(self.first)) == bool(column.entries.get(self.second))

    def _restriction(self) -> Pair:
        return Pair(self.first, self.second, together=True)


@dataclass(frozen=True)
class Apart:
    """No column has both keys."""

    first: Any
    """One key."""
    second: Any
    """The other key."""

    def allows(self, column: Column) -> bool:
        """Whether a plan may use this `column`."""
        return not (column.entries.get(self.first) and column.entries.get(self.second))

    def _restriction(self) -> Pair:
        return Pair(self.first, self.second, together=False)


@dataclass(frozen=True, init=False)
class AtMost:
    """A column has at most so many of some keys. A limit of 0 forbids its key."""

    limits: tuple[tuple[Any, float], ...]
    """Given as `{key: most}`, with limits of 0 or more. It is kept as pairs."""
    subproblems: frozenset[Any] | None
    """The names of the subproblems whose columns are limited. None stands for all."""

    def __init__(
        self,
        limits: Mapping[Any, float] | Iterable[tuple[Any, float]],
        subproblems: Iterable[Hashable] | None = None,
    ) -> None:
        pairs = tuple(dict(limits).items())
        for key, most in pairs:
            if isinstance(key, (Tally, Use)) or not most >= 0:
                raise InputError(
                    f"AtMost limits a column's entries to 0 or more, and not {key!r} to {most!r}"
                )
        if isinstance(subproblems, str):
            raise InputError(f"AtMost takes a set of subproblems: write {{{subproblems!r}}}")
        names = None if subproblems is None else frozenset(subproblems)
        object.__setattr__(self, "limits", pairs)
        object.__setattr__(self, "subproblems", names)

    def applies_to(self, subproblem: Hashable) -> bool:
        """Whether the limits hold for the columns of the `subproblem` with this name."""
        return self.subproblems is None or subproblem in self.subproblems

    def allows(self, column: Column) -> bool:
        """Whether a plan may use this `column`."""
        if not self.applies_to(column.subproblem):
            return True
        most = self._most
        return all(column.entries[key] <= most[key] for key in most.keys() & column.entries.keys())

    @cached_property
    def _most(self) -> dict[Any, float]:
        return dict(self.limits)

    def _restriction(self) -> Limits:
        return Limits(self.limits, self.subproblems)


class RyanFoster:
    """Branch on whether two items share a column (Ryan and Foster, 1981).

    A pair qualifies if one column in use has both items and another has only one. Where no pair
    does, the columns in use have equal or disjoint items, and the engine picks a plan among them.

    Args:
        items: Keys that some optimal plan has in exactly one column each. Their rows may
            partition. They may cover if an item can be left out of any column, at no cost and
            without breaking another row.
        priority: A function of two items. Pairs with a higher value are tried first.
    """

    name = "ryan-foster"
    """Its name in settings and statistics."""
    decisions = (Together, Apart)
    """The classes of the decisions that pricers must obey."""

    def __init__(
        self, items: Iterable[Key], priority: Callable[[Any, Any], float] | None = None
    ) -> None:
        self._items = list(items)
        self._priority = priority

    def __call__(self, node: Node) -> Iterator[Branching]:
        items = self._items
        holds, amounts = items_held(items, node.solution)
        alone, both = holds @ amounts, (holds.multiply(amounts) @ holds.T).tocoo()
        balance = np.minimum(both.data, (alone[both.row] + alone[both.col]) / 2 - both.data)
        kept = (both.row < both.col) & (balance > node.tolerance)
        first, second, priority = both.row[kept], both.col[kept], np.zeros(kept.sum())
        if self._priority:
            pairs = zip(first.tolist(), second.tolist(), strict=True)
            priority[:] = [self._priority(items[a], items[b]) for a, b in pairs]
        for place in np.lexsort((second, first, -balance[kept].round(6), -priority)):
            pair_items = items[first[place]], items[second[place]]
            yield Branching(
                [[Apart(*pair_items)], [Together(*pair_items)]], (self.name, *pair_items)
            )


class SumBranching:
    """Branch on a quantity that is a sum over columns, and whole in every plan.

    The flow on an arc, the number of vehicles and an assignment are such sums. A child only gains
    a row, so a pricer need only count the duals of these keys.

    Args:
        quantities: Keys, or `{label: {key: weight}}` for sums of keys.
        name: What settings and statistics call the rule.
    """

    decisions = ()
    """The classes of the decisions that pricers must obey."""

    def __init__(
        self,
        quantities: Collection[Key] | Mapping[Any, Mapping[Any, float]],
        name: str = "sums",
    ) -> None:
        self.name = name
        """Its name in settings and statistics."""
        self._sums: dict[Hashable, Mapping[Any, float]] = (
            dict(quantities)
            if isinstance(quantities, Mapping)
            else {key: {key: 1.0} for key in quantities}
        )

    def __call__(self, node: Node) -> Iterator[Branching]:
        names, keys, owners, weights, tallies = self._terms
        values = np.fromiter(map(node.totals.get, keys, repeat(0.0)), np.float64, len(keys))
        values[tallies] = [node.totals[keys[place]] for place in tallies]
        totals = np.bincount(owners, weights * values, len(names))
        distance = np.abs(totals - totals.round())
        fractional = np.flatnonzero(distance > 2 * node.tolerance)
        for place in fractional[np.argsort(-distance[fractional].round(6), kind="stable")]:
            name = names[place]
            yield whole_sum(self._sums[name], math.floor(totals[place]), (self.name, name))

    @cached_property
    def _terms(self) -> tuple[list[Hashable], list[Key], Indices, Floats, list[int]]:
        """The labels. Each term's key, sum and weight. The places of the terms on tallies."""
        sums = self._sums.values()
        keys = list(chain.from_iterable(sums))
        weights = np.fromiter(chain.from_iterable(terms.values() for terms in sums), np.float64)
        owners = np.repeat(np.arange(len(sums)), list(map(len, sums)) or 0)
        tallies = []
        if any(issubclass(kind, Tally) for kind in set(map(type, keys))):
            tallies = [place for place, key in enumerate(keys) if isinstance(key, Tally)]
        return list(self._sums), keys, owners, weights, tallies


def whole_sum(terms: Key | Mapping[Any, float], below: int, label: Hashable) -> Branching:
    """The two sides of a sum whose total lies between `below` and the next whole number."""
    return Branching([[Row(terms, lower=below + 1)], [Row(terms, upper=below)]], label)


def best_bound(node: OpenNode) -> tuple[float, float]:
    """The default node selection, `best-bound`: the `node` with the least bound goes next."""
    return node.bound, node.estimate


def depth_first(node: OpenNode) -> tuple[int, float]:
    """The node selection `depth-first`: the deepest `node` goes next."""
    return -node.depth, node.estimate
