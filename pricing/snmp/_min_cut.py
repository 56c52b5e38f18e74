"""Pricing as a maximum closure, which one minimum cut solves.

Without the capacity, all that a service must keep to is "a ride needs its stops". Theorem 3 of
Pimenta et al. (2016) shows this case to be hard only if the number of stops is prescribed.
"""

import importlib
import math
from typing import Any

import numpy as np

from pricing._budget import Budget
from pricing._protocol import Priced
from pricing.snmp._subproblem import ServiceSubproblem

MAX_RIDES = 5_000
"""Beyond this it declines, and proves nothing: no time limit reaches into NetworkX."""
_SCALE = 2**40
"""Flows are exact only in whole numbers. Gains are rounded up, so that the bound stays valid."""


def load_networkx() -> None:
    importlib.import_module("networkx")


def price_by_min_cut(sub: ServiceSubproblem, budget: Budget) -> Priced:
    """Ignores the capacity, `apart` and `once`. The bound holds anyway; the service may not."""
    import networkx

    if len(sub.profit) > MAX_RIDES:
        return Priced()
    gains: dict[Any, float] = {}
    graph = networkx.DiGraph()
    graph.add_nodes_from(["source", "sink"])
    most = np.minimum(sub.copies, sub.capacity // sub.rides.load)
    for ride, (_, lap, board, leave, _) in enumerate(np.column_stack(sub.rides).tolist()):
        gains[ride] = sub.profit[ride] * (most[ride] if sub.profit[ride] > 0 else 1)
        needs = [("stop", board), ("stop", leave), ("lap", lap) if most[ride] else "sink"]
        graph.add_edges_from((ride, need) for need in needs)
    gains |= {("stop", position): -cost for position, cost in enumerate(sub.stop_cost)}
    gains |= {("lap", lap): -step for lap, step in enumerate(np.diff(sub.lap_cost, prepend=0.0))}
    graph.add_edges_from((("lap", lap), ("lap", lap - 1)) for lap in range(1, len(sub.lap_cost)))
    graph.add_edges_from([*sub.together, *((b, a) for a, b in sub.together)])
    total = 0
    for node, gain in gains.items():
        whole = math.ceil(float(gain) * _SCALE)
        if whole > 0:
            graph.add_edge("source", node, capacity=whole)
            total += whole
        elif whole < 0:
            graph.add_edge(node, "sink", capacity=-whole)
    if budget.expired():
        return Priced()
    # Reversed, because NetworkX returns the smallest side for the sink, and the service should
    # hold no ride that it does not need.
    cut, (_, closure) = networkx.minimum_cut(graph.reverse(copy=False), "sink", "source")
    rides = sorted(node for node in closure if isinstance(node, int))
    service = [ride for ride in rides for _ in range(most[ride] if sub.profit[ride] > 0 else 1)]
    improves = service and sub.reduced_cost(service) < budget.threshold and sub.allows(service)
    bound = min(0.0, sub.fixed_cost - (total - cut) / _SCALE)
    return Priced([service] if improves else [], bound)
