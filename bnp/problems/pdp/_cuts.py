"""Subset-row cuts (Jepsen et al., 2008): at most one route serves two or more of three tasks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bnp import Column, Node, Row, Tally, Use

_LEAST_VIOLATION = 0.05
_EACH_ROUND = 20
_EACH_TASK = 3
"""Cuts on one task in one round. Near copies of a cut add little."""
_WHOLE = 1e-5


@dataclass(frozen=True)
class TwoOfThree(Tally):
    tasks: tuple[int, ...]

    def count(self, column: Column) -> int:
        return sum(task in column.entries for task in self.tasks) // 2

    @classmethod
    def count_all(cls, keys: Sequence[TwoOfThree], columns: Sequence[Column]) -> ArrayLike:
        triples = np.array([key.tasks for key in keys])
        return _served(columns, triples.max() + 1)[:, triples].sum(axis=2) // 2


@dataclass(frozen=True)
class SubsetRows:
    """It waits for a whole number of vehicles, since branching on that gains far more."""

    tasks: int
    most: int
    name = "subset-rows"

    def __call__(self, node: Node) -> Iterator[Row]:
        vehicles = node.totals.get(Use(), 0.0)
        room = self.most - sum(isinstance(row.terms[0][0], TwoOfThree) for row in node.rows)
        shared = [(column, amount) for column, amount in node.solution if amount < 1 - _WHOLE]
        if room <= 0 or not shared or abs(vehicles - round(vehicles)) > _WHOLE:
            return
        uses: Counter[int] = Counter()
        for _, triple in sorted(self._violated(shared)):
            if max(uses[task] for task in triple) < _EACH_TASK:
                uses.update(triple)
                yield Row(TwoOfThree(triple), upper=1)
                if uses.total() >= 3 * min(room, _EACH_ROUND):
                    return

    def _violated(
        self, shared: list[tuple[Column, float]]
    ) -> Iterator[tuple[float, tuple[int, ...]]]:
        """A triple's total is that of its three pairs, less twice that of routes with all three."""
        served = _served([column for column, _ in shared], self.tasks).astype(np.float64)
        weighted = served * np.array([amount for _, amount in shared])[:, None]
        pairs = served.T @ weighted
        for first in range(self.tasks):
            others = first + 1 + np.flatnonzero(pairs[first, first + 1 :])
            all_three = (served[:, others] * served[:, [first]]).T @ weighted[:, others]
            with_first = pairs[first, others]
            totals = (
                with_first[:, None] + with_first + pairs[np.ix_(others, others)] - 2 * all_three
            )
            for a, b in np.argwhere(np.triu(totals, 1) > 1 + _LEAST_VIOLATION):
                yield -round(totals[a, b], 6), (first, int(others[a]), int(others[b]))


def _served(columns: Sequence[Column], tasks: int) -> np.ndarray:
    """Columns by the first so many tasks."""
    served = np.zeros((len(columns), tasks), dtype=np.int8)
    cells = [
        (n, task) for n, column in enumerate(columns) for task in column.entries if task < tasks
    ]
    served[tuple(np.array(cells, dtype=np.int64).reshape(-1, 2).T)] = 1
    return served
