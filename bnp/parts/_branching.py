"""Ready-made branching rules and node selections."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from bnp._model.constraints import Branching
from bnp._model.errors import InputError
from bnp._model.node import Node, OpenNode
from bnp._model.totals import weighted_total
from master import Column, Key, Limits, Pair, Row, Tally, Use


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
        self._places = {item: place for place, item in enumerate(self._items)}
        self._priority = priority

    def __call__(self, node: Node) -> Iterator[Branching]:
        alone: dict[int, float] = defaultdict(float)
        both: dict[tuple[int, int], float] = defaultdict(float)
        for column, amount in node.solution:
            entries = column.entries
            places = sorted(self._places[k] for k in entries if entries[k] and k in self._places)
            for place in places:
                alone[place] += amount
            for pair in combinations(places, 2):
                both[pair] += amount
        ranked = []
        for (a, b), shared in both.items():
            balance = min(shared, (alone[a] + alone[b]) / 2 - shared)
            if balance > node.tolerance:
                priority = self._priority(self._items[a], self._items[b]) if self._priority else 0
                ranked.append((-priority, -round(balance, 6), a, b))
        for *_, a, b in sorted(ranked):
            pair_items = self._items[a], self._items[b]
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
        totals = node.totals
        fractional = []
        for name, terms in self._sums.items():
            total = weighted_total(terms.items(), totals)
            distance = abs(total - round(total))
            if distance > 2 * node.tolerance:
                fractional.append((round(distance, 6), math.floor(total), name))
        for _, below, name in sorted(fractional, key=lambda entry: -entry[0]):
            yield whole_sum(self._sums[name], below, (self.name, name))


def whole_sum(terms: Key | Mapping[Any, float], below: int, label: Hashable) -> Branching:
    """The two sides of a sum whose total lies between `below` and the next whole number."""
    return Branching([[Row(terms, lower=below + 1)], [Row(terms, upper=below)]], label)


def best_bound(node: OpenNode) -> tuple[float, float]:
    """The default node selection, `best-bound`: the `node` with the least bound goes next."""
    return node.bound, node.estimate


def depth_first(node: OpenNode) -> tuple[int, float]:
    """The node selection `depth-first`: the deepest `node` goes next."""
    return -node.depth, node.estimate
