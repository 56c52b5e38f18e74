"""Subset-row cuts (Jepsen et al., 2008) with limited memory (Pecin et al., 2017).

At most one route of a plan visits two of three customers. A route counts only where it goes from
one to the next within the cut's memory. That weakens the cut, and lets most labels forget it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from bnp import Column, Node, Tally

_STALL_ROUNDS, _STALL_SHARE = 3, 0.06
"""Branching takes over once this many rounds have closed less than this share of the gap."""
_MOST_LABELS = 150_000
"""Or once exact pricing needs this many."""


@dataclass(frozen=True)
class SubsetRow(Tally):
    """It is no `SubsetRowTally`, or a pricer that charges that would seem to charge this too."""

    customers: tuple[int, ...]
    memory: frozenset[int]
    """The customers themselves are in it."""

    @classmethod
    def separated(cls, customers: tuple[int, ...], node: Node) -> SubsetRow:
        """Its memory suffices for the routes in use, and for those of the cut that it replaces."""
        earlier: frozenset[int] = frozenset()
        for key, _ in (term for row in node.rows for term in row.terms[:1]):
            if isinstance(key, cls) and key.customers == customers:
                earlier = key.memory
        routes = [column.data.visits for column, amount in node.solution if amount < 1 - 1e-6]
        return cls(customers, _memory(customers, routes) | earlier)

    def count(self, column: Column) -> int:
        count = odd = 0
        for vertex in column.data.visits:
            if vertex in self.customers:
                count, odd = count + odd, 1 - odd
            elif vertex not in self.memory:
                odd = 0
        return count

    @classmethod
    def count_all(cls, keys: Sequence[Any], columns: Sequence[Column]) -> Any:
        steps = np.array(list(zip_longest(*(c.data.visits for c in columns), fillvalue=0)))
        size = 1 + max(steps.max(), *(max(key.memory) for key in keys))
        keeps, flips = np.zeros((2, size, len(keys)), dtype=np.bool_)
        for place, key in enumerate(keys):
            keeps[list(key.memory), place] = flips[list(key.customers), place] = True
        counts = np.zeros((len(columns), len(keys)), dtype=np.int32)
        odd = np.zeros(counts.shape, dtype=np.bool_)
        for vertices in steps:
            flipped = flips[vertices]
            counts += odd & flipped
            odd = (odd & keeps[vertices]) ^ flipped
        return counts


class TailingOff:
    """Says whether another round of cuts is likely to pay."""

    def __init__(self, labels: Callable[[], int], target: Callable[[Node], float]) -> None:
        self._labels, self._target = labels, target
        self._values: dict[int, list[float]] = {}
        """The LP values of recent nodes, round by round."""

    def reset(self) -> None:
        self._values.clear()

    def worth_cutting(self, node: Node) -> bool:
        return self._labels() <= _MOST_LABELS and not self._stalled(node)

    def _stalled(self, node: Node) -> bool:
        self._values.pop(node.number - 1000, None)
        values = self._values.setdefault(node.number, [])
        values.append(node.value)
        if len(values) <= _STALL_ROUNDS:
            return False
        before = values[-1 - _STALL_ROUNDS]
        return node.value - before <= _STALL_SHARE * abs(self._target(node) - before) + 1e-6


def _memory(triple: tuple[int, ...], routes: list[Any]) -> frozenset[int]:
    """Few vertices, with which each of these routes still counts in full."""
    memory = set(triple)
    for visits in routes:
        places = [place for place, vertex in enumerate(visits) if vertex in triple]
        choices = [
            {v for a, b in zip(ends[::2], ends[1::2], strict=False) for v in visits[a:b]}
            for ends in (places, places[len(places) % 2 :])
        ]
        memory |= min(choices, key=lambda choice: len(choice - memory))
    return frozenset(memory)
