"""Pricing and arc elimination, each out of a few sweeps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing import Budget, Priced
from pricing._kernel.bit_set import packed
from pricing.vrptw._labelling import DROP, EXTEND, FULL, JOIN, Arcs, Found, sweep
from pricing.vrptw._labels import Labels, Marks, new_labels
from pricing.vrptw._subproblem import Graph, NgRouteProblem

_FIRST_LABELS = 1 << 13
_MOST_LABELS = 1 << 21
"""For one sweep. A search that needs more gives up, and proves nothing."""
_ELIMINATION_LABELS, _ELIMINATION_FACTOR = 20_000, 4
"""Elimination gives up beyond this many labels, plus this many times those of pricing."""
_TURN_STEP = 0.03


class Labelling:
    """Bidirectional labelling (Righini and Salani, 2006). It is exact unless it is restricted.

    `arcs` keeps only that many of the cheapest arcs into and out of each vertex. `hasty` asks for
    heuristic dominance, which compares labels by cost and time alone.

    What it remembers between calls changes only its speed.
    """

    def __init__(self, arcs: int | None = None, hasty: bool = False) -> None:
        self._arcs, self._heuristic = arcs, hasty
        self._share = 0.5
        """Where the sweeps meet. It drifts to where they make equally many labels."""
        self.labels = 0
        """How many the last call made."""

    def reset(self) -> None:
        """Forget earlier calls, so that a new solve takes the course of the first."""
        self._share, self.labels = 0.5, 0

    def __call__(self, subproblem: NgRouteProblem, budget: Budget) -> Priced:
        """The cheapest routes below the threshold, each as its customers in order."""
        cost = subproblem.cost if self._arcs is None else _cheapest(subproblem.cost, self._arcs)
        sweeps = _Sweeps(subproblem, cost, budget, self._heuristic, self.labels, _MOST_LABELS)
        turn = self._turn(subproblem.graph)
        backward = sweeps.run(True, sweeps.deadline - turn - 1, DROP, None)
        behind = sweeps.made
        forward = backward and sweeps.run(False, turn, JOIN, backward)
        self.labels = behind + sweeps.made
        if backward is None or forward is None:
            self.labels = _MOST_LABELS
            return Priced()
        if abs(behind - sweeps.made) > 0.15 * self.labels:
            moved = self._share + (_TURN_STEP if behind > sweeps.made else -_TURN_STEP)
            self._share = min(1.0, max(0.0, moved))
        found = sweeps.found
        places = [p for p in np.argsort(found.cost, kind="stable").tolist() if found.own[p] >= 0]
        routes = [
            (*reversed(_path(forward, found.own[p])), *_path(backward, found.other[p]))
            for p in places
        ]
        exact = self._arcs is None and not self._heuristic
        bound = float(found.cost.min()) if exact else None
        return Priced(routes, bound, reduced_costs=found.cost[places].tolist())

    def useful_arcs(self, subproblem: NgRouteProblem, budget: Budget) -> NDArray[np.bool_] | None:
        """The arcs of all routes below the threshold, or None if the search gave up.

        Each sweep is complete for those routes, so the next may drop what it cannot join to it.
        """
        most = min(_MOST_LABELS, _ELIMINATION_LABELS + _ELIMINATION_FACTOR * self.labels)
        sweeps = _Sweeps(subproblem, subproblem.cost, budget, False, most, most)
        turn = self._turn(subproblem.graph)
        half = sweeps.run(True, sweeps.deadline - turn - 1, DROP, None)
        forward = half and sweeps.run(False, turn, EXTEND, half)
        if forward is None or sweeps.run(True, -1, EXTEND, forward) is None:
            return None
        useful = np.zeros(subproblem.cost.shape, dtype=np.bool_)
        useful.T[np.isfinite(subproblem.cost.T)] = sweeps.arcs.useful
        return useful

    @staticmethod
    def prepare() -> None:
        zeros, none = np.zeros(2, dtype=np.int64), np.zeros((2, 1), dtype=np.bool_)
        graph = Graph(np.ones((2, 2), dtype=np.int64), zeros, zeros, zeros, 0)
        Labelling()(NgRouteProblem(graph, np.zeros((2, 2)), none, none, np.zeros(1)), Budget())

    def _turn(self, graph: Graph) -> int:
        first, last = graph.opens[1:].min(), graph.closes[1:].max()
        return int(min(first + self._share * (last - first), graph.closes[0]))


class _Sweeps:
    """The sweeps of one call. `arcs`, `found` and `made` are those of the latest."""

    def __init__(
        self,
        problem: NgRouteProblem,
        cost: Any,
        budget: Budget,
        heuristic: bool,
        size: int,
        most: int,
    ) -> None:
        self._graph, self._cost = problem.graph, cost
        self._budget, self._heuristic = budget, heuristic
        self._marks = Marks(packed(problem.keeps), packed(problem.flips), problem.penalty)
        self._size, self._most = min(most, max(_FIRST_LABELS, 2 * size)), most
        self.deadline = int(problem.graph.closes[0])
        self.made = 0

    def run(self, backward: bool, turn: int, beyond: int, other: Labels | None) -> Labels | None:
        graph = self._graph.mirrored() if backward else self._graph
        cost = self._cost.T if backward else self._cost
        is_open = np.isfinite(cost)
        start = np.concatenate([[0], np.cumsum(is_open.sum(axis=1))])
        heads = np.flatnonzero(is_open) % len(cost)
        self.arcs = Arcs(start, heads, cost[is_open], np.zeros(len(heads), dtype=np.bool_))
        budget, marks = self._budget, self._marks
        while True:
            wanted = max(1, budget.columns)
            none = np.full(wanted, -1)
            self.found = Found(np.full(wanted, float(budget.threshold)), none, none.copy())
            labels = new_labels(self._size, len(cost), marks.keeps.shape[1])
            self.made = sweep(
                graph, self.arcs, marks, labels, other or labels, self.found,
                turn, beyond, self._heuristic, budget.stop_flag,
            )  # fmt: skip
            if self.made != FULL or self._size == self._most:
                return labels if self.made > 0 else None
            self._size = min(self._most, 4 * self._size)


def _cheapest(cost: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """All arcs at the depot, and the `count` cheapest into and out of each customer."""
    if count >= len(cost):
        return cost
    kept = np.zeros(cost.shape, dtype=np.bool_)
    np.put_along_axis(kept, np.argpartition(cost, count, axis=1)[:, :count], True, axis=1)
    np.put_along_axis(kept, np.argpartition(cost, count, axis=0)[:count], True, axis=0)
    kept[0] = kept[:, 0] = True
    return np.where(kept, cost, np.inf)


def _path(labels: Labels, label: int) -> list[int]:
    """The customers of a label, from the last one back."""
    visits = []
    while label > 0:
        visits.append(labels.vertex.item(label))
        label = labels.parent.item(label)
    return visits
