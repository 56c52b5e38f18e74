"""Ready-made branching rules and node selections."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from bnp._model.node import Branching, Node, NodeSelection, OpenNode, weighted_total
from master import Column, Key, Row, tolerances


@dataclass(frozen=True)
class Together:
    """A column has both keys, or neither."""

    first: Any
    second: Any

    def allows(self, column: Column) -> bool:
        return bool(column.entries.get(self.first)) == bool(column.entries.get(self.second))


@dataclass(frozen=True)
class Apart:
    """No column has both keys."""

    first: Any
    second: Any

    def allows(self, column: Column) -> bool:
        return not (column.entries.get(self.first) and column.entries.get(self.second))


class RyanFoster:
    """Branch on whether two items share a column (Ryan and Foster, 1981).

    `items` are keys that some optimal plan has in exactly one column each; their rows may cover or
    partition. A pair qualifies if one column in use has both and another has only one. Where none
    does, the columns in use have equal or disjoint items, and the engine picks a plan among them.
    `priority(first, second)` puts pairs with a higher value first.
    """

    name = "ryan-foster"
    decisions = (Together, Apart)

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
            if balance > tolerances.INTEGRALITY:
                priority = self._priority(self._items[a], self._items[b]) if self._priority else 0
                ranked.append((-priority, -round(balance, 6), a, b))
        for *_, a, b in sorted(ranked):
            pair_items = self._items[a], self._items[b]
            yield Branching(
                [[Apart(*pair_items)], [Together(*pair_items)]], (self.name, *pair_items)
            )


class SumBranching:
    """Branch on a quantity that is a sum over columns, and whole in every plan.

    `quantities` are keys, or `{name: {key: weight}}` for sums of keys: the flow on an arc, the
    number of vehicles, an assignment. A child only gains a row, so pricers need no change beyond
    counting the duals of these keys.
    """

    decisions = ()

    def __init__(
        self,
        quantities: Collection[Key] | Mapping[Any, Mapping[Any, float]],
        name: str = "sums",
    ) -> None:
        self.name = name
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
            if distance > 10 * tolerances.INTEGRALITY:
                fractional.append((round(distance, 6), math.floor(total), name))
        for _, below, name in sorted(fractional, key=lambda entry: -entry[0]):
            terms = self._sums[name]
            children = [[Row(terms, lower=below + 1)], [Row(terms, upper=below)]]
            yield Branching(children, (self.name, name))


def best_bound(node: OpenNode) -> tuple[float, float]:
    return node.bound, node.estimate


def depth_first(node: OpenNode) -> tuple[int, float]:
    return -node.depth, node.estimate


NODE_SELECTIONS: Mapping[str, NodeSelection] = {
    "best-bound": best_bound,
    "depth-first": depth_first,
}
