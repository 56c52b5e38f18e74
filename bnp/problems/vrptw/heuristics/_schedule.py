"""The annealing's schedules: for least distance, and for fewer vehicles and an earlier return."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bnp import Budget, Column, Node
from bnp.parts import random_state
from bnp.problems.vrptw._instance import Instance, Place
from bnp.problems.vrptw._network import Network
from bnp.problems.vrptw.heuristics._annealing import Guide, anneal, new_copy
from bnp.problems.vrptw.heuristics._tours import Prices, new_map, new_tours, routes_of

Plan = list[list[int]]

_SLICE = 100
"""Steps between two looks at the clock, the temperature and the prices."""
_HOT, _COLD = 10.0, 0.1
"""Temperatures, in typical legs."""
_HOT_SIZE = 150
"""Larger instances start cooler, since they get too few steps to recover."""
_SQUEEZE_HEAT, _SQUEEZE_PRICES = 30.0, (30.0, 300.0)
"""In a search for any feasible plan, distance is only a faint guide."""
_REMOVED, _SQUEEZE_REMOVED = 10.0, 5.0
_SPARE_ROUTES = 10
_FEASIBLE_SHARE = 0.25
_PRICE_STEP, _PRICE_RANGE = 1.1, (0.05, 1e7)
_NO_RECORD = 2**62
_FIRST_NODE = 5
_TIME_SHARE = 0.25
"""In the tree, a round takes at most this much of the time that is left."""


class InTree:
    """A round before the root, and longer ones at ever rarer nodes."""

    name = "annealing"

    def __init__(self, network: Network, iterations: int, column: Callable[[Any], Column]) -> None:
        self._network, self._iterations, self._column = network, iterations, column
        self.reset()

    def reset(self) -> None:
        self._due = _FIRST_NODE

    def first_plans(self, budget: Budget) -> Iterator[list[Column]]:
        return self._round(budget, None, self._iterations)

    def __call__(self, node: Node, budget: Budget) -> Iterator[list[Column]]:
        if node.number >= self._due:
            self._due = 2 * node.number
            best = [list(column.data.visits) for column in node.incumbent] or None
            yield from self._round(budget, best, int(self._iterations * math.sqrt(node.number)))

    def _round(self, budget: Budget, best: Plan | None, iterations: int) -> Iterator[list[Column]]:
        if iterations and not budget.expired():
            annealer = Annealer(self._network, budget)
            for routes in annealer.round(best, iterations, _TIME_SHARE * budget.seconds_left()):
                yield [self._column(route) for route in routes]


def prepare() -> None:
    network = Network(Instance([Place(0), Place(1)], np.ones((2, 2))))
    list(Annealer(network, Budget()).round(None, 1, math.inf))


class Annealer:
    def __init__(self, network: Network, budget: Budget) -> None:
        self._network, self._budget = network, budget
        self._state = random_state(budget.rng)
        self._guide = _guide(network)
        nearest = np.sort(network.distance + network.distance.T, axis=1)[1:, 1:6]
        self._leg = max(1.0, float(nearest.mean()) / 2)
        self._per_load = self._leg / max(1.0, float(network.demand[1:].mean()))
        """What makes a unit of overload comparable to a tick of lateness."""

    def round(self, best: Plan | None, iterations: int, seconds: float) -> Iterator[Plan]:
        """Yields feasible plans. It fits `iterations` for each customer into `seconds`.

        Under the objective `vehicles`, it goes on from `best`.
        """
        network = self._network
        steps, end = iterations * (network.size - 1), time.perf_counter() + seconds
        if not network.by_vehicles or best is None:
            best = self._squeezed([], network.fleet, network.horizon, steps, end)
            yield from [best] if best else []
        if not network.by_vehicles:
            yield from self._shortened(best or [], steps, end)
        elif best:
            yield from self._by_levels(best, steps, end)

    def _shortened(self, start: Plan, steps: int, end: float) -> Iterator[Plan]:
        """The prices of lateness and overload follow how often the plan is free of them."""
        area = new_map(self._network)
        slots = 2 * len(start) + _SPARE_ROUTES if start else math.inf
        tours = new_tours(area, int(min(slots, self._network.fleet)), start)
        undo, best, record, told = new_copy(tours), new_copy(tours), _NO_RECORD, _NO_RECORD
        warp = overload = 10.0
        hot = _HOT * min(1.0, _HOT_SIZE / self._network.size)
        for number, progress in enumerate(self._slices(steps, end)):
            heat = self._leg * hot * (_COLD / hot) ** progress
            prices = Prices(warp, overload * self._per_load, 0.0)
            record, done, punctual, light = anneal(
                area,
                self._guide,
                tours,
                prices,
                undo,
                best,
                record,
                heat,
                _SLICE,
                False,
                self._state,
            )
            warp, overload = _adjusted(warp, punctual / done), _adjusted(overload, light / done)
            if record < told and number % 100 == 99:
                told = record
                yield routes_of(*best)
        if record < told:
            yield routes_of(*best)

    def _by_levels(self, best: Plan, steps: int, end: float) -> Iterator[Plan]:
        """Drop a route for as long as the rest can take its customers. Then do so with the end."""
        network, rng = self._network, self._budget.rng
        halfway = (time.perf_counter() + end) / 2
        while len(best) > network.least_vehicles:
            kept = sorted(best, key=lambda route: len(route) * rng.uniform(1, 2))[1:]
            if not (fewer := self._squeezed(kept, len(kept), network.horizon, steps, halfway)):
                break
            yield (best := fewer)
        first, latest = network.first_return(), max(map(network.back, best))
        stride = (latest - first) // 8
        while latest > first:
            deadline = max(first, latest - max(1, stride))
            effort = steps // (2 if stride <= 1 else 16)
            if earlier := self._squeezed(best, len(best), deadline, effort, end):
                yield (best := earlier)
                latest = max(map(network.back, best))
            elif stride <= 1:
                break
            else:
                stride //= 4

    def _squeezed(
        self, start: Plan, slots: int, deadline: int, steps: int, end: float
    ) -> Plan | None:
        """The first feasible plan on this many routes, as lateness and overload grow dearer.

        Short attempts come first, since most plans are easy to repair.
        """
        area = new_map(self._network, deadline)
        tours = new_tours(area, slots, start)
        undo, best = new_copy(tours), new_copy(tours)
        guide, (low, high) = self._guide._replace(removed=_SQUEEZE_REMOVED), _SQUEEZE_PRICES
        attempts = [(_SLICE, _PRICE_RANGE[1], 1.0), (steps // 8, low, high), (steps, low, high)]
        for length, first_price, last_price in attempts:
            for progress in self._slices(length, end):
                price = first_price * (last_price / first_price) ** progress
                prices = Prices(price, price * self._per_load, 0.0)
                record, *_ = anneal(
                    area, guide, tours, prices, undo, best,
                    _NO_RECORD, _SQUEEZE_HEAT * self._leg, _SLICE, True, self._state,
                )  # fmt: skip
                if record < _NO_RECORD:
                    return routes_of(*best)
        return None

    def _slices(self, steps: int, end: float) -> Iterator[float]:
        """The progress from 0 to 1, by the steps or by the clock, whichever is further."""
        start = time.perf_counter()
        for done in range(0, max(1, steps), _SLICE):
            now = time.perf_counter()
            if now >= end or self._budget.expired():
                return
            # Pauses too short to matter must not change the course of a run.
            by_clock = (now - start) / (end - start)
            yield max(done / max(1, steps), (by_clock - 0.1) / 0.9)


def _adjusted(price: float, feasible_share: float) -> float:
    price *= _PRICE_STEP if feasible_share < _FEASIBLE_SHARE else 1 / _PRICE_STEP
    return min(max(price, _PRICE_RANGE[0]), _PRICE_RANGE[1])


def _guide(network: Network) -> Guide:
    """Customers are related if one can follow the other with little travel, waiting or lateness."""
    opens, closes, leg = network.opens, network.closes, network.leg
    waiting = np.maximum(0, opens - closes[:, None] - leg)
    lateness = np.maximum(0, opens[:, None] + leg - closes)
    apart = network.distance + 0.2 * waiting + lateness
    apart = np.minimum(apart, apart.T)
    np.fill_diagonal(apart, -1)
    neighbours = 1 + np.argsort(apart[:, 1:], axis=1, kind="stable")
    orders = [-network.distance[0], network.distance[0], closes - opens, opens, -closes]
    orders += [-network.demand] * 2 * network.loads_bind
    return Guide(np.ascontiguousarray(neighbours), np.array(orders, dtype=np.float64), _REMOVED)
