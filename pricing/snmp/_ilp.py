"""The pricing ILP (18)-(23) of Pimenta et al. (2016), on SCIP."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from pricing._budget import Budget
from pricing._protocol import Priced
from pricing.snmp._subproblem import Subproblem

_BASE = 1000


def price_by_ilp(subproblem: Subproblem, budget: Budget, tuned: bool = True) -> Priced:
    """Exact, and takes no request in two laps. `tuned=False` leaves SCIP at its defaults."""
    model = Model()
    try:
        model.hideOutput()
        takes = _build(model, subproblem, budget, tuned)
        if takes is None:
            return Priced()
        if tuned:
            _tune(model, budget)
        budget.optimize(model)
        services = [
            [ride for ride, take in takes.items() for _ in range(round(solution[take]))]
            for solution in model.getSols()[: budget.columns]
        ]
        candidates = [
            service
            for service in services
            if subproblem.reduced_cost(service) < budget.threshold and subproblem.allows(service)
        ]
        status = model.getStatus()
        if status == "optimal":
            return Priced(candidates, min(model.getDualbound(), 0.0))
        # Only the objective limit can make it infeasible, since the empty service is allowed.
        return Priced(candidates, budget.threshold if status == "infeasible" and tuned else None)
    finally:
        model.free()


def _build(model: Model, sub: Subproblem, budget: Budget, tuned: bool) -> dict[int, Any] | None:
    """The paper's Z (here `takes`, by ride) and T (`stops`). None if time ran out."""
    rides = sub.rides
    paired = {ride for pair in sub.together for ride in pair}
    used = model.addVar(vtype="B", obj=sub.fixed_cost)
    steps = np.diff(sub.lap_cost, prepend=0.0)
    reaches = [model.addVar(vtype="B", obj=step) for step in steps.tolist()]
    for earlier, later in zip([used, *reaches], reaches, strict=False):
        model.addCons(later <= earlier)
    takes: dict[int, Any] = {}
    stops: dict[int, Any] = {}
    of_request: dict[int, list[Any]] = defaultdict(list)
    for ride, (request, lap, board, leave, _) in enumerate(np.column_stack(rides).tolist()):
        copies = int(sub.copies[ride])
        if copies == 0 or (sub.profit[ride] <= 0 and ride not in paired):
            continue
        if budget.expired():
            return None
        takes[ride] = take = model.addVar(vtype="I", ub=copies, obj=-sub.profit[ride])
        of_request[request].append(take)
        for position in (board, leave):
            if position not in stops:
                stops[position] = model.addVar(vtype="B", obj=sub.stop_cost[position])
                if tuned:
                    model.chgVarBranchPriority(stops[position], 1)
            model.addCons(take <= copies * stops[position])
        if not sub.splittable:
            model.addCons(take <= copies * reaches[lap])
    for parts in of_request.values():
        if len(parts) > 1:
            model.addCons(quicksum(parts) <= max(take.getUbOriginal() for take in parts))
    taken = np.array(list(takes), dtype=np.int64)
    for position in np.unique(rides.board[taken]):
        if budget.expired():
            return None
        crossing = taken[(rides.board[taken] <= position) & (position < rides.leave[taken])]
        _add_capacity_row(model, [(int(rides.load[r]), takes[r]) for r in crossing], sub.capacity)
    nothing = model.addVar(ub=0)
    for a, b in sub.together:
        model.addCons(takes.get(a, nothing) == takes.get(b, nothing))
    for a, b in sub.apart:
        model.addCons(takes.get(a, nothing) + takes.get(b, nothing) <= 1)
    return takes


def _add_capacity_row(model: Model, loads: list[tuple[int, Any]], capacity: int) -> None:
    """SCIP's tolerance is relative, so a large row is split into digits with whole carries."""
    while capacity > _BASE**2 // 10:
        carry = model.addVar(vtype="I")
        last_digits = quicksum(load % _BASE * take for load, take in loads)
        model.addCons(last_digits <= capacity % _BASE + _BASE * carry)
        loads = [(1, carry), *((load // _BASE, take) for load, take in loads)]
        capacity //= _BASE
    model.addCons(quicksum(load * take for load, take in loads) <= capacity)


def _tune(model: Model, budget: Budget) -> None:
    """The trees are small, so anything but plain branching on stops costs more than it saves."""
    model.setObjlimit(budget.threshold)
    model.setPresolve(SCIP_PARAMSETTING.FAST)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParam("branching/pscost/priority", 1_000_000)
    model.setParam("misc/usesymmetry", 0)
