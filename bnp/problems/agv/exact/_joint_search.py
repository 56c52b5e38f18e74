"""The exact search for a few vehicles in a tight space, where the tree would be large."""

import math
from collections.abc import Iterator, Sequence

from bnp import Budget
from bnp.problems.agv._network import Network
from bnp.problems.agv._routes import Route, route_from_search, total
from bnp.problems.agv._stages import StageGraphs
from pricing.agv import Stages
from pricing.agv._joint import JointSearch, Member
from pricing.agv._multipliers import good_prices
from pricing.agv._orders import best_order

_MOST_VEHICLES, _AREAS_A_VEHICLE, _MOST_SHARED = 8, 4, 4
_FEW_VEHICLES, _FEW_AREAS = 3, 60
_MOST_NODES = 50_000
"""Pairs of a stage and a place, over all vehicles."""
_MOST_CELLS = 5 * 10**6
"""In the table of costs by tick, stage and place."""
_FIRST_WIDTH, _GROWTH, _LAST_WIDTH = 250, 5, 200_000
_NEARLY = 0.35
"""Beams widen for as long as they leave only this share of the Lagrangean gap open."""


def is_tight(network: Network) -> bool:
    """Whether the vehicles can be placed in few enough ways for a joint search."""
    vehicles, areas = len(network.vehicles), len(network.names)
    crowded = vehicles <= _MOST_VEHICLES and areas <= _AREAS_A_VEHICLE * vehicles
    return crowded or (1 < vehicles <= _FEW_VEHICLES and areas <= _FEW_AREAS)


def suits(network: Network, graphs: StageGraphs) -> bool:
    if not is_tight(network) or not all(map(graphs.few, network.vehicles)):
        return False
    stages = sum(len(graphs.complete(k).first) for k in network.vehicles)
    few_shared = not network.shared or len(network.loads) <= _MOST_SHARED
    return few_shared and 2 * len(network.names) * stages <= _MOST_NODES


def exactly(
    network: Network, graphs: StageGraphs, plan: Sequence[Route], megabytes: int, budget: Budget
) -> Iterator[tuple[list[Route] | None, float]]:
    """Each step gives a better plan or None, and a proved bound in ticks."""
    stages = [graphs.complete(k) for k in network.vehicles]
    shared = len(network.loads) if network.shared else 0
    return _search(network, stages, shared, plan, megabytes, budget)


def improved(
    network: Network, graphs: StageGraphs, plan: Sequence[Route], budget: Budget
) -> Sequence[Route]:
    """By two narrow beams, in which every vehicle keeps its tasks."""
    stages = [graphs.of_order(route.vehicle, route.order) for route in plan]
    for better, _ in _search(network, stages, 0, plan, 0, budget):
        plan = better or plan
    return plan


def _search(
    network: Network, stages: Sequence[Stages], shared: int,
    plan: Sequence[Route], megabytes: int, budget: Budget,
) -> Iterator[tuple[list[Route] | None, float]]:  # fmt: skip
    """Beams over the ticks find plans, and the search over orders of moves ends the proof."""
    roads = network.roads
    members = [Member.of(network.starts[k], network.ticks(k), own) for k, own in enumerate(stages)]
    longest = _MOST_CELLS // sum(member.alone.size for member in members)
    prices, priced_for, value, width, ordered = None, math.inf, 0.0, _FIRST_WIDTH, False
    bound = 0.0
    while not ordered and not budget.expired():
        best, end = total(plan), max(route.completion for route in plan)
        if bound >= best or (not megabytes and width > _GROWTH * _FIRST_WIDTH):
            return
        if width > _FIRST_WIDTH and best < 0.95 * priced_for:
            horizon, priced_for = max(1, min(end + end // 8, longest)), best
            prices, value = good_prices(roads, members, shared, horizon, best, budget)
            yield None, value - 1e-5
        widen = width <= _GROWTH * _FIRST_WIDTH or best - bound <= _NEARLY * (best - value)
        if prices is None or (widen and _GROWTH * width <= _LAST_WIDTH):
            search = JointSearch(roads, members, prices=prices, shared=shared)
            steps, bound, _ = search.sweep(best - 1, width, budget.stop_flag)
            width *= _GROWTH
        else:
            steps, bound, _ = best_order(roads, members, prices, best - 1, megabytes, budget)
            ordered = True
        if steps is not None:
            plan = [
                route_from_search(network, k, members[k].stages, s) for k, s in enumerate(steps)
            ]
        yield None if steps is None else list(plan), bound
