"""ng-neighbourhoods: the first ones, and their growth wherever the master uses a cycle."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from bnp import Column, Node

_NEARLY_ALL = 1.5
"""With at most this many times a neighbourhood's customers, elementary routes are cheaper."""
_MOST_REMEMBERED = 24
"""By one vertex. Cycles that this leaves are removed by cuts and branching."""


def neighbourhoods(distance: Any, possible: Any, free: Any, size: int) -> NDArray[np.bool_]:
    """Whether vertex `i` remembers a visit to `j`: the nearest that a route could come back to.

    Customers that are joined by cycles of `free` arcs, on which the clock stands still, all
    remember each other. Otherwise labelling could go round for ever.
    """
    if len(distance) - 1 <= _NEARLY_ALL * size:
        size = len(distance)
    inner = possible.copy()
    inner[0] = inner[:, 0] = False
    nearness = np.where(_together(inner), distance + distance.T, np.inf)
    nearness += np.where(inner & inner.T, 0, 2.0 * distance.max())
    np.fill_diagonal(nearness, -1)
    memory = np.zeros(inner.shape, dtype=np.bool_)
    np.put_along_axis(memory, np.argsort(nearness, kind="stable")[:, :size], True, axis=1)
    return (memory & np.isfinite(nearness)) | _together(inner & free)


def _together(arcs: Any) -> NDArray[np.bool_]:
    _, part = connected_components(csr_array(arcs), connection="strong")
    return np.asarray(part[:, None] == part)


def cycles(visits: Sequence[int]) -> Iterator[tuple[int, Sequence[int]]]:
    """Each customer that a route comes back to, with the visits between."""
    if len(set(visits)) < len(visits):
        last: dict[int, int] = {}
        for place, customer in enumerate(visits):
            if customer in last:
                yield customer, visits[last[customer] + 1 : place]
            last[customer] = place


@dataclass(frozen=True)
class Remembered:
    """No route comes back to one of these customers by way of its listed vertices alone."""

    places: tuple[tuple[int, frozenset[int]], ...]

    def allows(self, column: Column) -> bool:
        return not any(
            customer == own and places.issuperset(between)
            for customer, between in cycles(column.data.visits)
            for own, places in self.places
        )

    def widen(self, memory: NDArray[np.bool_]) -> None:
        for customer, places in self.places:
            memory[list(places), customer] = True


class GrowMemory:
    """Forbids the cycles in a node's solution (Roberti and Mingozzi, 2014)."""

    name = "cycles"
    decisions = (Remembered,)
    lazy = False

    def __init__(self, first: Callable[[], NDArray[np.bool_]]) -> None:
        self._first = first

    def __call__(self, node: Node) -> Iterator[Remembered]:
        found = [cycle for column, _ in node.solution for cycle in cycles(column.data.visits)]
        if not found:
            return
        memory = self._first().copy()
        for decision in node.decisions:
            if isinstance(decision, Remembered):
                decision.widen(memory)
        grown = {}
        for customer, between in sorted(found, key=lambda cycle: len(cycle[1])):
            new = [vertex for vertex in between if not memory[vertex, customer]]
            if memory[new].sum(axis=1).max(initial=0) < _MOST_REMEMBERED:
                memory[new, customer] = True
                grown[customer] = frozenset(np.flatnonzero(memory[:, customer]).tolist())
        if grown:
            yield Remembered(tuple(grown.items()))
