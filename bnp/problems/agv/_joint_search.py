"""The exact search for a few vehicles in a tight space, where the master's bound is weak."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from bnp import Budget
from bnp.problems.agv._network import Network
from bnp.problems.agv._routes import Route, route_from_search, total
from bnp.problems.agv._stages import Errands
from pricing.agv._joint import JointSearch, Member
from pricing.agv._multipliers import good_prices

_MOST_VEHICLES, _AREAS_A_VEHICLE, _MOST_TASKS = 10, 6, 62
_MOST_CELLS = 10**7
"""In the table of costs by stage, tick and place."""
_PRICING_CELLS, _PRICING_STEPS = 6 * 10**7, 1500
_FIRST_WIDTH, _GROWTH = 300, 6


def suits(network: Network, errands: Errands) -> bool:
    vehicles = len(network.vehicles)
    return (
        vehicles <= _MOST_VEHICLES
        and len(network.names) <= _AREAS_A_VEHICLE * vehicles
        and len(network.loads) <= _MOST_TASKS
        and all(map(errands.few, network.vehicles))
    )


def joint_search(
    network: Network, errands: Errands, plan: Sequence[Route], most_width: int, budget: Budget
) -> Iterator[tuple[list[Route] | None, float]]:
    """Ever wider beams. Each gives a better plan or None, and a proved bound in ticks."""
    members = [
        Member.of(network.starts[k], network.ticks[k], errands.complete(k))
        for k in network.vehicles
    ]
    shared, best = len(network.loads) if network.shared else 0, total(plan)
    end = max(route.completion for route in plan)
    cells = sum(member.alone.size for member in members)
    width, search = _FIRST_WIDTH, JointSearch(network.roads, members, shared=shared)
    while True:
        steps, bound, _ = search.sweep(best - 1, min(width, most_width), budget.stop_flag)
        routes = None
        if steps is not None:
            routes = [
                route_from_search(network, k, members[k].stages, own) for k, own in enumerate(steps)
            ]
            best, end = total(routes), max(route.completion for route in routes)
        yield routes, bound
        if bound >= best or width >= most_width or budget.expired():
            return
        if width == _FIRST_WIDTH:
            horizon = max(1, min(end + end // 8, _MOST_CELLS // cells))
            rounds = min(_PRICING_STEPS, _PRICING_CELLS // (cells * horizon))
            prices, value = good_prices(network.roads, members, shared, horizon, best, rounds, budget)
            search = JointSearch(network.roads, members, prices=prices, shared=shared)
            yield None, value - 1e-5
        width *= _GROWTH
