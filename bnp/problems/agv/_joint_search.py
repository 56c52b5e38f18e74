"""The exact search for a few vehicles in a tight space, where the tree would be large."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from bnp import Budget
from bnp.problems.agv._network import Network
from bnp.problems.agv._routes import Route, route_from_search, total
from bnp.problems.agv._stages import Errands
from pricing.agv._joint import JointSearch, Member
from pricing.agv._multipliers import good_prices
from pricing.agv._orders import best_order

_MOST_VEHICLES, _AREAS_A_VEHICLE, _MOST_TASKS = 8, 4, 62
_MOST_CELLS = 5 * 10**6
"""In the table of costs by tick, stage and place."""
_WIDTHS = (300, 1000, None, 10_000)
"""The beams that look for plans. None stands for the exact search over orders of moves."""


def suits(network: Network, errands: Errands) -> bool:
    vehicles = len(network.vehicles)
    return (
        vehicles <= _MOST_VEHICLES
        and len(network.names) <= _AREAS_A_VEHICLE * vehicles
        and len(network.loads) <= _MOST_TASKS
        and all(map(errands.few, network.vehicles))
    )


def joint_search(
    network: Network, errands: Errands, plan: Sequence[Route], megabytes: int, budget: Budget
) -> Iterator[tuple[list[Route] | None, float]]:
    """Each step gives a better plan or None, and a proved bound in ticks."""
    roads, shared = network.roads, len(network.loads) if network.shared else 0
    members = [
        Member.of(network.starts[k], network.ticks[k], errands.complete(k))
        for k in network.vehicles
    ]
    longest = _MOST_CELLS // sum(member.alone.size for member in members)
    prices, priced_for = None, math.inf
    for width in _WIDTHS:
        best, end = total(plan), max(route.completion for route in plan)
        if budget.expired():
            return
        if width != _WIDTHS[0] and best < 0.95 * priced_for:
            horizon, priced_for = max(1, min(end + end // 8, longest)), best
            prices, value = good_prices(roads, members, shared, horizon, best, budget)
            yield None, value - 1e-5
        if width is None:
            assert prices is not None
            steps, bound, _ = best_order(roads, members, prices, best - 1, megabytes, budget)
        else:
            search = JointSearch(roads, members, prices=prices, shared=shared)
            steps, bound, _ = search.sweep(best - 1, width, budget.stop_flag)
        if steps is not None:
            plan = [
                route_from_search(network, k, members[k].stages, s) for k, s in enumerate(steps)
            ]
        yield None if steps is None else list(plan), bound
