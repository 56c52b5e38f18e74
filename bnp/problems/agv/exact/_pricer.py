"""From duals and decisions to one vehicle's subproblem, and from its cheapest route to a column."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from bnp import Budget, InputError, Priced, PricingProblem
from bnp.problems.agv._network import Network
from bnp.problems.agv._routes import Reservations, Route, route_from_search
from bnp.problems.agv._stages import StageGraphs
from bnp.problems.agv.exact._branching import Avoids, FinishesAfter, FinishesBy, Holds
from bnp.problems.agv.exact._columns import DONE, PARKED, SERVES, TASK, Columns
from pricing.agv import FOREVER, TimedRouteSubproblem, Tolls
from pricing.agv._labelling import cheapest_route

_FIRST_WIDTH = 20
_NOISE = 1e-8
"""The labelling orders its labels on a grid, so its best may be this far from the very best."""


@dataclass(frozen=True)
class _Prices:
    """What all vehicles' subproblems of one round share."""

    source: tuple[Any, ...]
    """The duals and the decisions that they were made from."""
    tolls: Tolls
    finish_tolls: dict[int, dict[int, float]]


class RoutePricer:
    def __init__(
        self,
        network: Network,
        graphs: StageGraphs,
        reservations: Reservations,
        columns: Columns,
        orders: int,
    ) -> None:
        self._network, self._graphs, self._reservations = network, graphs, reservations
        self._columns, self._most_orders = columns, orders
        self._hints = Tolls.of(network.resources, [], [])
        self._last: _Prices | None = None
        self.budget = Budget()
        """That of the latest call, for separators, which are given none."""

    def steer_clear_of(self, routes: Sequence[Route], amounts: Sequence[float]) -> None:
        """Among routes of equal reduced cost, prefer those that avoid these. No bound changes."""
        table, owner = self._reservations.stacked(routes)
        self._hints = Tolls.of(self._network.resources, table, np.round(amounts, 2)[owner])

    def __call__(self, task: PricingProblem, budget: Budget) -> Priced:
        self.budget = budget
        with self._network.heeding(budget):
            return self._price(task, budget)
        return Priced()

    def _price(self, task: PricingProblem, budget: Budget) -> Priced:
        network, graphs, vehicle = self._network, self._graphs, task.subproblem
        problem, bonus = self._subproblem(task)
        limit, width, cut_off = budget.threshold + bonus, _FIRST_WIDTH, math.inf
        while True:
            if not graphs.few(vehicle):
                stages, cut_off = graphs.promising(
                    vehicle, problem.weight, problem.prizes, limit, width
                )
                problem = replace(problem, stages=stages)
            steps, cost, labels = cheapest_route(problem, limit, budget.stop_flag)
            # A wider beam is worth its time only for a proof.
            improves = steps is not None and cost < limit - 1e-6
            if improves or cut_off >= limit or width >= self._most_orders or budget.expired():
                break
            width = min(10 * width, self._most_orders)
        bound = None if budget.expired() else min(cost, cut_off) - bonus - _NOISE
        if steps is None:
            return Priced([], bound, labels)
        route = route_from_search(network, vehicle, problem.stages, steps)
        return Priced([self._columns.of(route)], bound, labels, [cost - bonus])

    def _subproblem(self, task: PricingProblem) -> tuple[TimedRouteSubproblem, float]:
        """With it comes a bonus: every route's reduced cost is its cost there less the bonus.

        The labelling takes no toll below zero. A route ends exactly once, so where a user's row
        rewards some completions, the greatest reward is added to the tolls of all.
        """
        network, graphs, vehicle = self._network, self._graphs, task.subproblem
        if task.duals.cost_weight < 0:
            raise InputError("the guided-vehicle pricer cannot maximise: routes have no horizon")
        prices, tasks = self._prices(task), graphs.tasks[vehicle]
        prizes = np.zeros(len(network.loads))
        prizes[tasks] = [task.duals[TASK, t] + task.duals[SERVES, vehicle, t] for t in tasks]
        own: list[Any] = [d for d in task.decisions if d.vehicle == vehicle]  # type: ignore[attr-defined]
        too_early = max((d.tick for d in own if isinstance(d, FinishesAfter)), default=-1)
        by_tick = prices.finish_tolls.get(vehicle, {})
        finish_tolls = np.zeros(max([too_early, *by_tick]) + 2)
        finish_tolls[list(by_tick)] = list(by_tick.values())
        bonus = -float(finish_tolls.min())
        finish_tolls[: too_early + 1] = math.inf
        subproblem = TimedRouteSubproblem(
            vehicle,
            network.starts[vehicle],
            network.roads,
            network.ticks(vehicle),
            graphs.complete(vehicle) if graphs.few(vehicle) else graphs.of_order(vehicle, ()),
            prices.tolls,
            self._hints,
            weight=task.duals.cost_weight * float(network.tick),
            prizes=prizes if (network.shared and tasks) or prizes.any() else None,
            finish_tolls=finish_tolls + bonus,
            deadline=min((d.tick for d in own if isinstance(d, FinishesBy)), default=FOREVER),
            visits=tuple((d.slot, d.area) for d in own if isinstance(d, Holds)),
        )
        return subproblem, bonus

    def _prices(self, task: PricingProblem) -> _Prices:
        """A conflict row has the one dual on all its keys, so the slots' keys tell every toll."""
        keys, last = list(task.duals), self._last
        values = task.duals.array(keys)
        source = keys, values.tobytes(), task.decisions
        if last is not None and last.source == source:
            return last
        rows, prices = [], []
        finish_tolls: dict[int, dict[int, float]] = defaultdict(dict)
        unmatched = 0.0
        for place in np.flatnonzero(values).tolist():
            key, dual = cast(Any, keys[place]), float(values[place])
            kind = key[0] if isinstance(key, tuple) and len(key) == 3 else None
            if isinstance(key, int | np.integer):
                slot, resource = divmod(int(key), self._network.resources)
                rows.append((resource, slot, slot + 1, Tolls.all_but(None)))
                prices.append(-dual)
                unmatched += dual * (slot + 1).bit_count() * (resource < len(self._network.names))
            elif kind == PARKED:
                unmatched -= dual
            elif kind == DONE and key[2] >= 0 and key[2] == int(key[2]):
                finish_tolls[key[1]][int(key[2])] = -dual
        if min(prices, default=0) < 0 or abs(unmatched) > 1e-9 * sum(prices):
            raise InputError(
                "a row counts a plain number or a 'parked' key, which only the conflict rows may. "
                "Count ('task', task), ('serves', vehicle, task) or ('done', vehicle, tick)"
            )
        for d in task.decisions:
            if isinstance(d, Avoids):
                rows.append((d.area, d.slot, d.slot + 1, Tolls.only(d.vehicle)))
            elif isinstance(d, Holds):
                rows.append((d.area, d.slot, d.slot + 1, Tolls.all_but(d.vehicle)))
            elif isinstance(d, FinishesBy) and d.goal is not None:
                rows.append((d.goal, d.tick, FOREVER, Tolls.all_but(d.vehicle)))
        prices += [math.inf] * (len(rows) - len(prices))
        tolls = Tolls.of(self._network.resources, rows, prices)
        self._last = last = _Prices(source, tolls, finish_tolls)
        return last
