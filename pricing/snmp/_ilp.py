"""The pricing ILP (18)-(23) of Pimenta et al. (2016), on SCIP."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from pricing._budget import Budget
from pricing._protocol import Priced
from pricing.snmp._subproblem import ServiceSubproblem

_BASE = 1000


Constrain = Callable[[Any, Sequence[Any], Sequence[Any], ServiceSubproblem], Any]
"""Gets the model, the variables by ride and by position, and the subproblem. It adds constraints,
and may return a further part of the objective."""


class _Variables(NamedTuple):
    """The paper's Z (`takes`, by ride) and T (`stops`, by position)."""

    takes: dict[int, Any]
    stops: dict[int, Any]
    reaches: list[Any]
    """For each lap: whether someone boards in it or later."""


def price_by_ilp(
    subproblem: ServiceSubproblem,
    budget: Budget,
    tuned: bool = True,
    constrain: Constrain | None = None,
) -> Priced:
    """Exact at any prices. It takes no request in two laps. `tuned=False` leaves SCIP as it is."""
    # Otherwise a best service has no ride without profit, and the empty one improves nothing.
    general = constrain is not None or budget.threshold > 0 or not subproblem.costs_are_monotone
    model = Model()
    try:
        model.hideOutput()
        variables = _build(model, subproblem, budget, tuned, general)
        if variables is None:
            return Priced()
        if general:
            _generalise(model, subproblem, variables, constrain)
        if tuned:
            _tune(model, budget)
        budget.optimize(model)
        services = [
            [ride for ride, take in variables.takes.items() for _ in range(round(solution[take]))]
            for solution in model.getSols()[: budget.columns]
        ]
        candidates = [service for service in services if subproblem.allows(service)]
        if constrain is None:
            candidates = [s for s in candidates if subproblem.reduced_cost(s) < budget.threshold]
        elif len(candidates) < len(services):
            wrong = next(service for service in services if service not in candidates)
            raise ValueError(f"the constraints allow the rides {wrong}, which a decision forbids")
        status = model.getStatus()
        if status == "optimal":
            return Priced(candidates, min(model.getDualbound(), math.inf if general else 0.0))
        # No service is below the objective limit.
        return Priced(candidates, budget.threshold if status == "infeasible" and tuned else None)
    finally:
        model.free()


def _generalise(
    model: Model, sub: ServiceSubproblem, variables: _Variables, constrain: Constrain | None
) -> None:
    """Allow only real stops, real laps and no empty service. Then add the user's part."""
    (takes, stops, reaches), nothing = variables, model.addVar(ub=0)
    users: dict[int, list[Any]] = defaultdict(list)
    boarders: list[list[Any]] = [[] for _ in reaches]
    for ride, take in takes.items():
        users[int(sub.rides.board[ride])].append(take)
        users[int(sub.rides.leave[ride])].append(take)
        boarders[sub.rides.lap[ride]].append(take)
    for position, stop in stops.items():
        model.addCons(stop <= quicksum(users[position]))
    for own, here, later in zip(boarders, reaches, [*reaches[1:], nothing], strict=True):
        model.addCons(here <= quicksum(own) + later)
    model.addCons(reaches[0] >= 1)
    if constrain is not None:
        by_ride = [takes.get(ride, nothing) for ride in range(len(sub.profit))]
        by_position = [stops.get(position, nothing) for position in range(len(sub.stop_cost))]
        if (further := constrain(model, by_ride, by_position, sub)) is not None:
            # A variable of its own keeps the objective free of a constant.
            extra = model.addVar(lb=None, obj=1.0)
            model.addCons(extra == further)


def _build(
    model: Model, sub: ServiceSubproblem, budget: Budget, tuned: bool, general: bool
) -> _Variables | None:
    """None if time ran out."""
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
        if copies == 0 or (sub.profit[ride] <= 0 and ride not in paired and not general):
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
        if general or not sub.splittable:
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
    return _Variables(takes, stops, reaches)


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
