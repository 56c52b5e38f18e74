"""Routes as columns, and duals and decisions as a subproblem.

A column counts each visit under the customer's vertex, and each arc as `(tail, head)`. It may
visit a customer twice, as an ng-route. No plan does, since the rows partition.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp import Column, InputError, PricingProblem
from bnp.parts import SubsetRowTally, WithoutArcs
from bnp.problems.vrptw._network import Network, Visits
from bnp.problems.vrptw.exact._memory import Remembered, neighbourhoods
from bnp.problems.vrptw.exact._subset_rows import SubsetRow
from pricing.vrptw import Graph, NgRouteProblem

TALLIES = (SubsetRow, SubsetRowTally)


class Route(NamedTuple):
    """A column's data."""

    visits: Visits
    back: int


@dataclass(frozen=True)
class Deadline:
    """Every route is back by this tick."""

    back: int

    def allows(self, column: Column) -> bool:
        return bool(column.data.back <= self.back)


@dataclass(frozen=True)
class Eliminated(WithoutArcs):
    """Arcs that were closed for their reduced cost, and not by a branch."""


def is_arc(key: Any, size: int) -> bool:
    """A user's variables may count other tuples."""
    return type(key) is tuple and len(key) == 2 and key[0] in range(size) and key[1] in range(size)


def deadline_of(network: Network, decisions: Sequence[object]) -> int:
    return min((d.back for d in decisions if isinstance(d, Deadline)), default=network.horizon)


class Translator:
    def __init__(self, network: Network, neighbours: int) -> None:
        self._network, self._neighbours = network, neighbours

    def column(self, visits: Sequence[int]) -> Column:
        network = self._network
        cost = network.weight if network.by_vehicles else network.length(visits)
        route = Route(tuple(visits), network.back(visits))
        return Column(cost / network.scale, [*visits, *pairwise((0, *visits, 0))], route)

    def columns(self, _: Any, route: Sequence[int] | Column) -> list[Column]:
        return [route if isinstance(route, Column) else self.column(route)]

    @cached_property
    def memory(self) -> NDArray[np.bool_]:
        """The first ng-neighbourhoods: whether vertex `i` remembers a visit to `j`."""
        network = self._network
        possible = network.windows(network.horizon).possible
        free = (network.leg == 0) | (self._graph(network.horizon).leg == 0)
        return neighbourhoods(network.distance, possible, free, self._neighbours)

    def subproblem(self, task: PricingProblem) -> NgRouteProblem:
        network, duals = self._network, task.duals
        deadline = deadline_of(network, task.decisions)
        cuts = list(duals.tallies)
        if not all(isinstance(cut, TALLIES) and duals.tallies[cut] < 0 for cut in cuts):
            raise InputError("labelling charges no Tally but a subset row with an upper limit")
        keeps = np.zeros((network.size, network.size + len(cuts)), dtype=np.bool_)
        flips = np.eye(*keeps.shape, dtype=np.bool_)
        keeps[:, : network.size] = self.memory
        for decision in task.decisions:
            if isinstance(decision, Remembered):
                decision.widen(keeps)
        for mark, cut in enumerate(cuts, network.size):
            limited = isinstance(cut, SubsetRow)
            keeps[list(cut.memory) if limited else slice(1, None), mark] = True
            flips[list(cut.customers if limited else cut.items), mark] = True
        penalty = np.concatenate([np.full(network.size, np.inf), -duals.array(cuts)])
        allowed = WithoutArcs.still_open(network.windows(deadline).possible, task.decisions)
        cost = np.where(allowed, self._arc_costs(task), np.inf)
        routes = [column.data.visits for column in task.columns]
        return NgRouteProblem(self._graph(deadline), cost, keeps, flips, penalty, routes, task)

    def _arc_costs(self, task: PricingProblem) -> NDArray[np.float64]:
        """A customer's dual goes half to the arc in, and half to the arc out."""
        network, duals = self._network, task.duals
        if network.by_vehicles:
            cost: Any = np.zeros((network.size, network.size))
            cost[0] = duals.cost_weight * network.weight / network.scale
        else:
            cost = duals.cost_weight / network.scale * network.distance
        halves = np.concatenate([[0.0], duals.array(range(1, network.size))]) / 2
        cost -= halves[:, None] + halves
        if arcs := [key for key in duals if is_arc(key, network.size)]:
            tails, heads = zip(*arcs, strict=True)
            cost[tails, heads] -= duals.array(arcs)
        return cost

    def _graph(self, deadline: int) -> Graph:
        """Where no route can be late, the labels' clock counts the load, or else the visits.

        Where the day would hold a tour of all customers, their load counts visits, to curb cycles.
        """
        network = self._network
        demand, capacity = network.demand, network.capacity
        if not network.loads_bind and network.horizon > 0.75 * network.longest_route:
            demand, capacity = np.sign(np.arange(network.size)), network.size - 1
        earliest, latest, _ = network.windows(deadline)
        if network.limits_length or min(deadline, network.closes.min()) < network.longest_route:
            return Graph(network.leg, earliest, latest, demand, capacity, network.max_length)
        none = np.zeros(network.size, dtype=np.int64)
        return Graph(demand[:, None] + none, none, capacity - demand, none, 0)
