"""Rounded capacity cuts (Laporte and Nobert, 1983): a set needs the vehicles that its load does."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bnp._model.errors import InputError
from bnp._model.node import Node
from bnp.parts._arcs import WithoutArcs, arc_flows
from bnp.parts._items import require_at_most_once
from master import Row, tolerances

_LEAST_VIOLATION = 0.05
_LARGEST_SET = 50
_CUTS_PER_ROUND = 20
_CUTS_PER_CUSTOMER = 6
_LOAD_NOISE = 1e-9


class CapacityCuts:
    """A separator of rounded capacity cuts, for routes from the depot 0 and back.

    A cut limits the arcs inside a set of customers: to the set's size, less the vehicles that its
    demand needs. Sets grow from each customer, always by the one with the most flow to and from it.

    A column counts each customer `v` under the key `v`, and each arc under `(tail, head)`. Each
    customer needs a row that allows at most one visit, such as `Row(v, 1, 1)`. The cuts reach
    pricers as duals of arcs.

    Args:
        demands: For each vertex, the depot first.
        capacity: The most demand that any route serves.
        possible: A square matrix that says which arcs exist. It only keeps the rows short.
    """

    name = "capacity"
    """What settings call this separator."""
    lazy = False
    """Every plan meets these cuts, so plans are not tested against them."""

    def __init__(
        self, demands: ArrayLike, capacity: float, possible: ArrayLike | None = None
    ) -> None:
        loads = np.asarray(demands, dtype=np.float64)
        if loads.ndim != 1 or not (loads >= 0).all() or not capacity > 0:
            raise InputError("capacity cuts need demands of 0 or more, and a capacity above 0")
        # A customer whose demand is too large is on no route, so it must not need two of them.
        self._shares = np.minimum(loads / capacity, 1)
        self._size = size = len(loads)
        self._possible = ~np.eye(size, dtype=np.bool_) if possible is None else np.asarray(possible)

    def __call__(self, node: Node) -> Iterator[Row]:
        require_at_most_once("a capacity cut", range(1, self._size), node.problem)
        if self._size < 3 or all(x > 1 - tolerances.INTEGRALITY for _, x in node.solution):
            return
        flow = np.zeros((self._size, self._size))
        for arc, amount in arc_flows(node, self._size).items():
            flow[arc] = amount
        possible = WithoutArcs.still_open(self._possible, node.decisions)
        used: Counter[int] = Counter()
        left = _CUTS_PER_ROUND
        for members in self._violated(flow + flow.T):
            if left and max(used[customer] for customer in members) < _CUTS_PER_CUSTOMER:
                used.update(members)
                left -= 1
                inside = {(i, j): 1.0 for i in members for j in members if possible[i, j]}
                vehicles = int(_vehicles(self._shares[list(members)].sum()))
                yield Row(inside, upper=len(members) - vehicles)

    def _violated(self, between: np.ndarray) -> list[tuple[int, ...]]:
        """The most violated set of each seed, the best first."""
        added = np.arange(1, self._size)
        seeds = np.arange(len(added))
        pull = np.zeros((len(added), self._size))
        pull[:, 0] = -np.inf
        inside, load = np.zeros((2, len(added)))
        steps, violations = [], []
        for size in range(1, min(self._size, _LARGEST_SET + 1)):
            inside = inside + pull[seeds, added]
            load = load + self._shares[added]
            pull += between[added]
            pull[seeds, added] = -np.inf
            steps.append(added)
            violations.append(inside - size + _vehicles(load))
            added = pull.argmax(axis=1)
        table, order = np.array(violations).round(6), np.array(steps)
        found = {
            tuple(sorted(order[: last + 1, seed].tolist())): table[last, seed]
            for seed, last in enumerate(table.argmax(axis=0))
            if table[last, seed] > _LEAST_VIOLATION
        }
        return sorted(found, key=lambda members: (-found[members], len(members), members))


def _vehicles(load: Any) -> Any:
    """The fewest that serve a set with this many full loads."""
    return np.maximum(1, np.ceil(load - _LOAD_NOISE))
