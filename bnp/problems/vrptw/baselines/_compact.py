"""The ILP of Martínez Vera (2017), completed with the time constraints at which the text ends.

The paper's variables are `tracked` (here `drives`), `arrivingTime` (`start`), `nVehicles` and
`lastDone` (`latest`). Loads, route lengths, and an order that rules out cycles of no duration, are
added where they are needed. Arcs that no route can drive are left out.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bnp import Session
from bnp.parts import CompactModel, routes_along
from bnp.problems.vrptw._network import Network

_TOO_SHORT = 1e-5
"""A leg below this share of the horizon is lost in SCIP's tolerance, and rules out no cycle."""
_LP_TICKS = 10_000
"""The LP need not tell apart times that differ by less than this many ticks, or one unit."""


def solve_compact(session: Session) -> None:
    network, bound = Network(session.instance), session.problem.bound
    assert bound is not None
    session.prove(bound)
    if network.size == 1:
        session.offer(network.solution([]))
    if network.size == 1 or bound == math.inf:
        return
    with CompactModel(session) as model:
        drives = _build(model, network)

        def to_plan(value_of: Callable[[Any], float]) -> Any:
            driven = [arc for arc, drive in drives.items() if value_of(drive) > 0.5]
            return network.solution(routes_along(driven, 0))

        model.solve_mip(to_plan, _spread(network))


def compact_lp(session: Session) -> bool:
    network, bound = Network(session.instance), session.problem.bound
    assert bound is not None
    if network.size == 1 or bound == math.inf:
        session.prove(bound)
        return True
    # Only what the LP is sure to reach may stand for it if time runs out.
    session.prove(network.value(network.least_vehicles, 0) if network.by_vehicles else bound)
    with CompactModel(session) as model:
        _build(model, network)
        # A row that is off by a tick changes an LP's value by next to nothing, and loses no plan.
        return model.solve_lp(_spread(network, ticks=min(network.scale, _LP_TICKS)))
    return False


def _spread(network: Network, ticks: int = 1) -> float:
    """With times measured in this many ticks.

    The objective's tolerance is a thousand times finer than that of the rows.
    """
    load = network.capacity / max(1, np.gcd.reduce([network.capacity, *network.demand]))
    objective = network.weight * network.fleet if network.by_vehicles else 0
    return float(max((network.horizon + network.departure) / ticks, load, objective / ticks / 1000))


def _build(model: CompactModel, network: Network) -> dict[tuple[int, int], Any]:
    """State the model, in the user's units. Returns the variable of each arc."""
    drives = {}
    earliest, last, possible = network.windows(network.horizon)
    scale, customers = network.scale, range(1, network.size)
    for tail, head in np.argwhere(possible).tolist():
        cost = 0 if network.by_vehicles else network.distance.item(tail, head) / scale
        drives[tail, head] = model.addVar(vtype="B", obj=cost)
    weight = network.weight / scale if network.by_vehicles else 0
    vehicles = model.addVar(vtype="I", lb=network.least_vehicles, ub=network.fleet, obj=weight)
    for vertex in range(network.size):
        heads, tails = (np.flatnonzero(arcs[vertex]).tolist() for arcs in (possible, possible.T))
        degree = 1 if vertex else vehicles
        model.addCons(quicksum(drives[vertex, v] for v in heads) == degree)
        model.addCons(quicksum(drives[v, vertex] for v in tails) == degree)

    # As the end of a route, the depot's time is the latest return.
    low, high = (earliest + network.departure) / scale, (last + network.departure) / scale
    start = [
        model.addVar(lb=low[v], ub=high[v], obj=float(network.by_vehicles and v == 0))
        for v in range(network.size)
    ]
    if network.by_vehicles and scale == 1:
        model.chgVarType(start[0], "I")
    load = {
        v: model.addVar(lb=network.demand.item(v), ub=network.capacity)
        for v in (customers if network.loads_bind else ())
    }
    order = {v: model.addVar(ub=network.size) for v in customers}
    limit = network.max_length / scale
    length = {v: model.addVar(ub=limit) for v in (customers if network.limits_length else ())}
    for (tail, head), drive in drives.items():
        leg = network.leg.item(tail, head) / scale
        before, latest_before = (start[tail], high[tail]) if tail else (low[0], low[0])
        if (slack := latest_before + leg - low[head]) > 0:
            model.addCons(start[head] >= before + leg - slack * (1 - drive))
        if tail and head and load:
            added = network.demand.item(head) - network.capacity * (1 - drive)
            model.addCons(load[head] >= load[tail] + added)
        if length:
            so_far = length.get(tail, 0) + leg - (limit + leg) * (1 - drive)
            model.addCons(so_far <= length.get(head, limit))
        if tail and head and leg <= _TOO_SHORT * high[0]:
            model.addCons(order[head] >= order[tail] + 1 - (network.size + 1) * (1 - drive))
    return drives
