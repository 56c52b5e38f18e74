"""Subset-row cuts (Jepsen et al., 2008): at most one route serves two or more of three tasks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from bnp import Column, Node, Row, Tally, Use
from bnp.problems._routing.triples import violated_triples

_LEAST_VIOLATION = 0.05
_EACH_ROUND = 20
_EACH_TASK = 3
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
        shared = [(c.entries, amount) for c, amount in node.solution if amount < 1 - _WHOLE]
        if room <= 0 or not shared or abs(vehicles - round(vehicles)) > _WHOLE:
            return
        triples = violated_triples(
            shared, self.tasks, least_violation=_LEAST_VIOLATION, per_item=_EACH_TASK
        )
        for triple in islice(triples, min(room, _EACH_ROUND)):
            yield Row(TwoOfThree(triple), upper=1)


def _served(columns: Sequence[Column], tasks: int) -> np.ndarray:
    """Columns by the first so many tasks."""
    served = np.zeros((len(columns), tasks), dtype=np.int8)
    cells = [
        (n, task) for n, column in enumerate(columns) for task in column.entries if task < tasks
    ]
    served[tuple(np.array(cells, dtype=np.int64).reshape(-1, 2).T)] = 1
    return served
