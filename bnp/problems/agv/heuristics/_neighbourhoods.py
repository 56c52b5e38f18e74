"""Plans by prioritised planning, and large neighbourhood search on them.

Both replan a few vehicles, one after the other, around the rest. Conflicts are removed as by Li,
Chen, Harabor, Stuckey and Koenig (2022), and plans improved as by the same authors (2021).
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bnp import Budget
from bnp.parts import Ints
from bnp.problems.agv._limits import MOST_MOVES, TooLarge
from bnp.problems.agv._network import Network
from bnp.problems.agv._routes import Reservations, Route, halted, route_from_search, total
from bnp.problems.agv._stages import StageGraphs
from bnp.problems.agv.heuristics._dispatch import Orders, inserted
from pricing.agv import FOREVER, WORK, TimedRouteSubproblem, Tolls
from pricing.agv._labelling import cheapest_route

_LARGEST_GROUP = 8
_LABELS = 2**19
_CLASH_PRICE = 30.0
"""In ticks, for each slot that is shared. A low price keeps the labelling small."""


class Planner:
    def __init__(self, network: Network, graphs: StageGraphs, reservations: Reservations) -> None:
        self._network, self._graphs, self._reservations = network, graphs, reservations
        self._nothing = np.zeros((0, 4), dtype=np.int64)

    def alone(self, orders: Orders, budget: Budget) -> list[Route] | None:
        """Each vehicle's quickest route. None if time is up, or if an order cannot be driven."""
        routes, moves = [], 0
        for k, order in enumerate(orders):
            route = self._route(k, order, self._nothing, 0.0, self._nothing, math.inf, budget)
            if route is None:
                return None
            routes.append(route)
            if (moves := moves + len(route.steps)) > MOST_MOVES:
                raise TooLarge(f"the vehicles' routes have more than {MOST_MOVES:,} moves in all")
        return routes

    def prioritised(self, routes: Sequence[Route], budget: Budget) -> list[Route]:
        """Routes that avoid those before them where they can. Some conflicts may be left."""
        turns = sorted(routes, key=lambda route: (not route.steps, route.completion))
        return self._softly(routes, [route.vehicle for route in turns], _CLASH_PRICE, budget)

    def repaired(self, routes: Sequence[Route], rounds: int, budget: Budget) -> list[Route]:
        """With as few vehicles in conflict as `rounds` of replanning achieve.

        The price of a clash doubles with each round that removes none. It may have to pay for
        waiting until the last vehicle has passed, as where one goal is on the only way to another.
        """
        rng, routes = budget.rng, list(routes)
        pairs, price = self._pairs(routes), _CLASH_PRICE
        for _ in range(rounds):
            if not pairs or budget.expired():
                break
            group, size = set(pairs[rng.integers(len(pairs))]), rng.integers(2, _LARGEST_GROUP + 1)
            near = [k for pair in pairs if group & set(pair) for k in pair]
            near += self._blockers(routes, next(iter(group)), budget)
            near += rng.integers(len(routes), size=2).tolist()
            group.update(rng.permutation(near)[: size - 2].tolist())
            trial = self._softly(routes, rng.permutation(list(group)).tolist(), price, budget)
            left, enough = self._pairs(trial), _CLASH_PRICE + max(r.completion for r in routes)
            price = _CLASH_PRICE if len(left) < len(pairs) else min(2 * price, enough)
            if len(left) <= len(pairs):
                routes, pairs = trial, left
        return routes

    def improvements(
        self, routes: Sequence[Route], patience: int, bound: float, budget: Budget
    ) -> Iterator[list[Route]]:
        """Ever better plans, until `patience` rounds in a row fail or `bound` ticks are reached."""
        plan, failures = halted(self._network, routes), 0
        while failures < patience and total(plan) > bound and not budget.expired():
            failures += 1
            orders, group = self._neighbourhood(plan, budget)
            if (trial := self._replanned(plan, orders, group, budget)) is not None:
                if total(trial) < total(plan):
                    failures = 0
                    yield trial
                plan = trial

    def tidied(self, routes: Sequence[Route], budget: Budget) -> list[Route]:
        """No worse a plan, in which finished vehicles move no more than the others make them."""
        routes = halted(self._network, routes)
        for k in 2 * [route.vehicle for route in routes]:
            if budget.expired():
                break
            route = routes[k]
            if route.steps and route.steps[-1][2] < WORK and self._network.goals[k] is None:
                table, limit = self._reservations.stacked(routes)[0], route.completion + 0.5
                better = self._route(k, route.order, table, math.inf, self._nothing, limit, budget)
                routes[k] = better or route
        return routes

    def _neighbourhood(self, plan: list[Route], budget: Budget) -> tuple[Orders, list[int]]:
        """A delayed vehicle and some that are in its way; or else those that trade tasks."""
        network, rng = self._network, budget.rng
        orders = [route.order for route in plan]
        delays = np.array([r.completion - network.alone(r.vehicle, r.order) for r in plan]) + 0.1
        group = [int(rng.choice(len(plan), p=delays / delays.sum()))]
        if (network.shared or len(orders[group[0]]) > 4) and rng.random() < 0.5:
            own = rng.permutation(orders[group[0]])[: rng.integers(3)].tolist()
            removed = list(
                dict.fromkeys([*rng.integers(len(network.loads), size=2).tolist(), *own])
            )
            rest = [tuple(task for task in order if task not in removed) for order in orders]
            orders = inserted(network, rest, removed)
            group = [r.vehicle for r in plan if r.order != orders[r.vehicle]] or group
        size = rng.integers(1, _LARGEST_GROUP + 1)
        for _ in range(3):
            if len(group) < size:
                near = self._blockers(plan, group[rng.integers(len(group))], budget)
                near = rng.permutation(near).tolist() if near else [int(rng.integers(len(plan)))]
                group += [k for k in near if k not in group][: size - len(group)]
        return orders, group if rng.random() < 0.4 else rng.permutation(group).tolist()

    def _replanned(
        self, plan: list[Route], orders: Orders, group: list[int], budget: Budget
    ) -> list[Route] | None:
        """A plan that is no worse. Finished vehicles give way: they are replanned if they must."""
        network, routes, queue = self._network, list(plan), deque(group)
        least = {k: network.alone(k, orders[k]) for k in network.vehicles}
        slack = sum(plan[k].completion - least[k] for k in group)
        firm = np.array([goal is not None for goal in network.goals])
        while queue:
            vehicle = queue.popleft()
            table, _ = self._reservations.stacked(routes)
            placed = np.ones(len(routes), dtype=bool)
            placed[[vehicle, *queue]] = False
            bans = table[placed[table[:, 3]]]
            ends = np.array([route.completion for route in routes])[bans[:, 3]]
            bans[:, 2] = np.where(firm[bans[:, 3]], bans[:, 2], np.minimum(bans[:, 2], ends))
            bans = bans[bans[:, 1] < bans[:, 2]]
            limit = least[vehicle] + slack + 0.5
            route = self._route(vehicle, orders[vehicle], bans, math.inf, table, limit, budget)
            if route is None:
                return None
            routes[vehicle], slack = route, slack - route.completion + least[vehicle]
            for other in [] if firm.all() else self._clashing(routes, route):
                if placed[other]:
                    firm[other], slack = True, slack + routes[other].completion - least[other]
                    queue.append(other)
        return halted(network, routes)

    def _softly(
        self, routes: Sequence[Route], turns: Sequence[int], price: float, budget: Budget
    ) -> list[Route]:
        routes, placed = list(routes), np.ones(len(routes), dtype=bool)
        placed[list(turns)] = False
        for k in turns:
            if budget.expired():
                break
            table, _ = self._reservations.stacked(routes)
            others = table[placed[table[:, 3]]]
            route = self._route(k, routes[k].order, others, price, table, math.inf, budget)
            routes[k], placed[k] = route or routes[k], True
        return routes

    def _pairs(self, routes: Sequence[Route]) -> list[tuple[int, int]]:
        pairs = self._reservations.conflicts(routes)[:, :2].tolist()
        return sorted({(min(pair), max(pair)) for pair in pairs})

    def _blockers(self, routes: Sequence[Route], vehicle: int, budget: Budget) -> list[int]:
        """Those in the way of a quickest route. Random prices on the others vary that route."""
        table, _ = self._reservations.stacked(routes)
        prices = budget.rng.random(len(routes))[table[:, 3]] * 0.01
        order = routes[vehicle].order
        route = self._route(vehicle, order, table, prices, self._nothing, math.inf, budget)
        return [] if route is None else self._clashing(routes, route)

    def _clashing(self, routes: Sequence[Route], route: Route) -> list[int]:
        table, _ = self._reservations.stacked(routes)
        own = self._reservations.of(route)
        near = table[np.isin(table[:, 0], own[:, 0]) & (table[:, 3] != route.vehicle)]
        # On one time axis that runs through the resources in turn, the route's spans are disjoint.
        ours, theirs = (rows[:, :1] * 2 * FOREVER + rows[:, 1:3] for rows in (own, near))
        begun = np.searchsorted(np.sort(ours[:, 0]), theirs[:, 1])
        ended = np.searchsorted(np.sort(ours[:, 1]), theirs[:, 0], "right")
        return np.unique(near[begun > ended, 3]).tolist()

    def _route(
        self, vehicle: int, order: tuple[int, ...], held: Ints, price: Any, hinted: Ints,
        limit: float, budget: Budget,
    ) -> Route | None:  # fmt: skip
        """The cheapest route that costs less than `limit`. None if there is none in time."""
        network = self._network
        with network.heeding(budget):
            stages = self._graphs.of_order(vehicle, order)
            problem = TimedRouteSubproblem(
                vehicle, network.starts[vehicle], network.roads, network.ticks(vehicle), stages,
                Tolls.of(network.resources, held, np.broadcast_to(price, len(held))),
                Tolls.of(network.resources, hinted, np.ones(len(hinted))),
            )  # fmt: skip
            steps = cheapest_route(problem, limit, budget.stop_flag, _LABELS).steps
            return None if steps is None else route_from_search(network, vehicle, stages, steps)
        return None
