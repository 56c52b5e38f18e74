"""Rounded capacity cuts (Laporte and Nobert, 1983): a set needs the vehicles that its load does."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from bnp import Node, Row
from bnp.problems._routing.branching import arc_flows, open_arcs
from bnp.problems.vrptw._network import Network

_LEAST_VIOLATION = 0.05
_LARGEST_SET = 50
_CUTS_PER_ROUND = 20
_CUTS_PER_CUSTOMER = 6


class CapacityCuts:
    """Grows a set from each customer, always by the one with the most flow to and from it.

    The cut is written on the arcs inside the set: at most its size less its vehicles.
    """

    name = "capacity"

    def __init__(self, network: Network) -> None:
        self._network = network

    def __call__(self, node: Node) -> Iterator[Row]:
        network = self._network
        if all(amount > 1 - 1e-6 for _, amount in node.solution):
            return
        flow = np.zeros((network.size, network.size))
        for arc, amount in arc_flows(node).items():
            flow[arc] = amount
        possible = open_arcs(network.windows(network.horizon).possible, node.decisions)
        used: Counter[int] = Counter()
        left = _CUTS_PER_ROUND
        for members in self._violated(flow + flow.T):
            if left and max(used[customer] for customer in members) < _CUTS_PER_CUSTOMER:
                used.update(members)
                left -= 1
                inside = {(i, j): 1.0 for i in members for j in members if possible[i, j]}
                vehicles = max(1, int(network.vehicles_for(network.demand[list(members)].sum())))
                yield Row(inside, upper=len(members) - vehicles)

    def _violated(self, between: np.ndarray) -> list[tuple[int, ...]]:
        """The most violated set of each seed, the best first."""
        network = self._network
        added = np.arange(1, network.size)
        seeds = np.arange(len(added))
        pull = np.zeros((len(added), network.size))
        pull[:, 0] = -np.inf
        inside, load = np.zeros(len(added)), np.zeros(len(added), dtype=np.int64)
        steps, violations = [], []
        for size in range(1, min(network.size, _LARGEST_SET + 1)):
            inside = inside + pull[seeds, added]
            load = load + network.demand[added]
            pull += between[added]
            pull[seeds, added] = -np.inf
            steps.append(added)
            violations.append(inside - size + np.maximum(1, network.vehicles_for(load)))
            added = pull.argmax(axis=1)
        table, order = np.array(violations).round(6), np.array(steps)
        found = {
            tuple(sorted(order[: last + 1, seed].tolist())): table[last, seed]
            for seed, last in enumerate(table.argmax(axis=0))
            if table[last, seed] > _LEAST_VIOLATION
        }
        return sorted(found, key=lambda members: (-found[members], len(members), members))
