"""The two-stage grouping heuristic of Zeng et al. (2013), section 4.

Stage 1 joins tasks into groups, pair by pair, in turn by sequential and by mixed loading. Stage 2
chains the groups into queues by savings, and each queue is a vehicle's route.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import product, zip_longest

import numpy as np

from bnp import Budget, Session
from bnp.parts import Floats
from bnp.problems.pdp._model import Model, begin
from bnp.problems.pdp._network import Driver, Progress, Route
from pricing.pdp import Network

_KEPT_ORDERS = 6
"""Partial orders kept while two groups are interleaved. The paper asks for one "good enough"."""

Rule = tuple[tuple[int, int], ...]
"""Pairs of stops, of which the first must come before the second."""


def grouping(session: Session) -> None:
    if (model := begin(session)) is None:
        return
    driver, tasks = Driver(model.network), model.network.tasks

    def offer(routes: list[Route]) -> None:
        if len(routes) <= model.fleet and all(driver.cost(route) < math.inf for route in routes):
            model.offer(session, routes)

    offer([(task, tasks + task) for task in range(tasks)])
    groups = task_groups(model.network, driver, session.budget)
    offer(groups)
    offer(task_queues(model, driver, groups, session.budget))


def task_groups(network: Network, driver: Driver, budget: Budget) -> list[Route]:
    """Stage 1. Two groups are joined only if that lowers the cost."""
    tasks = network.tasks
    group_of: list[Route] = [(task, tasks + task) for task in range(tasks)]
    costs = {group: driver.cost(group) for group in group_of}
    hopeless: set[tuple[Route, Route]] = set()
    for i, j, rule in _pairs(network):
        if budget.expired():
            break
        first, second = sorted((group_of[i], group_of[j]))
        if first == second or (first, second) in hopeless:
            continue
        apart = costs[first] + costs[second]
        cost, joined = _interleaved(driver, first, second, rule, apart, budget)
        if cost < apart:
            costs[joined] = cost
            for stop in joined:
                group_of[stop % tasks] = joined
        elif (
            len(first + second) > 4
            and _interleaved(driver, first, second, (), apart, budget)[0] >= apart
        ):
            hopeless.add((first, second))
    return list(dict.fromkeys(group_of))


def _pairs(network: Network) -> Iterator[tuple[int, int, Rule]]:
    """Steps 1 and 2 in turn. Pairs without any empty run between them come before all others."""
    tasks, place = network.tasks, network.place
    sources, targets, loads = place[:tasks], place[tasks:-1], network.load[:tasks]
    alone = network.claim[:tasks] > 1
    main = (alone | (2 * loads >= network.capacity - 2e-9)).astype(np.int64)
    others = ~np.eye(tasks, dtype=np.bool_)

    def below_mean(gaps: Floats, allowed: np.ndarray) -> list[tuple[int, int]]:
        """From near to far. Of equally near pairs, those with more main tasks come first."""
        mean = gaps.sum(where=others) / max(1, others.sum())
        i, j = np.nonzero(allowed & ((gaps < mean) | (gaps == 0)))
        order = np.lexsort((-main[i] - main[j], gaps[i, j]))
        return list(zip(i[order].tolist(), j[order].tolist(), strict=True))

    empty_run = network.distance[np.ix_(targets, sources)]
    spread = network.distance[np.ix_(sources, sources)] + network.distance[np.ix_(targets, targets)]
    mixable = (loads[:, None] + loads <= network.capacity) & ~alone & ~alone[:, None]
    sequential = below_mean(empty_run, others)
    mixed = below_mean(np.minimum(spread, spread.T), np.triu(mixable, 1))
    touching = int((others & (empty_run == 0)).sum())
    for i, j in sequential[:touching]:
        yield i, j, ((tasks + i, j),)
    for one, other in zip_longest(sequential[touching:], mixed):
        if other:
            i, j = other
            yield i, j, ((i, tasks + j), (j, tasks + i))
        if one:
            i, j = one
            yield i, j, ((tasks + i, j),)


def _interleaved(
    driver: Driver, first: Route, second: Route, rule: Rule, limit: float, budget: Budget
) -> tuple[float, Route]:
    """Steps 3 to 8: a cheap route below `limit` that keeps both groups' orders, and the rule."""
    after = {later: earlier for earlier, later in rule}
    orders: dict[tuple[int, int], list[Progress]] = {(0, 0): [driver.start]}
    for x, y in product(range(len(first) + 1), range(len(second) + 1)):
        kept = sorted(orders.pop((x, y), ()))[:_KEPT_ORDERS]
        if (x, y) == (len(first), len(second)) and kept:
            return min((driver.finish(order), order.stops) for order in kept)
        if not (kept or orders) or (y == 0 and budget.expired()):
            break
        for rest, state in ((first[x:], (x + 1, y)), (second[y:], (x, y + 1))):
            for order in kept if rest else ():
                if rest[0] not in after or after[rest[0]] in order.stops:
                    further = driver.step(order, rest[0])
                    if further is not None and further.cost < limit:
                        orders.setdefault(state, []).append(further)
    return math.inf, ()


def task_queues(model: Model, driver: Driver, groups: list[Route], budget: Budget) -> list[Route]:
    """Stage 2, after Clarke and Wright. A loss is accepted only to get within the fleet limit."""
    queues: dict[Route, float] = {}
    losses: list[tuple[float, Route, Route]] = []

    def add(queue: Route) -> None:
        own = driver.cost(queue)
        for other, cost in queues.items() if not budget.expired() else ():
            for first, second in ((queue, other), (other, queue)):
                if (joined := driver.cost(first + second)) < math.inf:
                    heapq.heappush(losses, (joined - own - cost, first, second))
        queues[queue] = own

    for group in groups:
        add(group)
    while losses and not budget.expired():
        loss, first, second = heapq.heappop(losses)
        if loss >= 0 and len(queues) <= model.fleet:
            break
        if first in queues and second in queues:
            del queues[first], queues[second]
            add(first + second)
    return list(queues)
