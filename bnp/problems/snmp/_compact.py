"""The compact ILP (1)-(7) of Pimenta et al. (2016) on SCIP, and its LP relaxation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, Model, quicksum

from bnp import Budget, InputError, InvalidPlan, Session
from bnp.problems.snmp import _plans
from bnp.problems.snmp._checker import check
from bnp.problems.snmp._circuit import Circuit

MAX_COEFFICIENTS = 3_000_000


@dataclass(frozen=True)
class _Vehicle:
    takes: dict[int, Any]
    """The paper's Z, by ride."""
    stops: dict[int, Any]
    """The paper's T, by position."""


def solve_compact(session: Session) -> None:
    """Vehicles are numbered by their first request, which removes symmetry and no plan."""
    circuit = Circuit(session.instance)
    _require_size(circuit, circuit.fleet)
    session.prove(circuit.station_bound())
    model = Model()
    try:
        model.hideOutput()
        fleet = _build(model, circuit, session.budget, relaxed=False)
        if fleet is None:
            return
        model.setParam("randomization/randomseedshift", session.seed % 2**31)
        if session.node_limit is not None:
            model.setParam("limits/totalnodes", min(session.node_limit, 2**62))
        errors: list[Exception] = []

        def publish(model: Model, _: Any = None) -> None:
            try:
                _publish(session, circuit, model, fleet)
            except Exception as error:  # SCIP would swallow it.
                errors.append(error)
                model.interruptSolve()

        events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED]
        model.attachEventHandlerCallback(publish, events)
        session.budget.optimize(model)
        if errors:
            raise errors[0]
        _publish(session, circuit, model, fleet)
        if model.getStatus() == "infeasible":
            session.prove(math.inf)
    finally:
        model.free()


def compact_lp(session: Session) -> bool:
    """Averaging over vehicles keeps an LP solution optimal, so one vehicle stands for all."""
    circuit = Circuit(session.instance)
    _require_size(circuit, 1)
    session.prove(0 if circuit.fleet or not circuit.count else math.inf)
    if circuit.fleet == 0:
        return True
    model = Model()
    try:
        model.hideOutput()
        if _build(model, circuit, session.budget, relaxed=True) is None:
            return False
        session.budget.optimize(model)
        if model.getStatus() not in ("optimal", "infeasible"):
            return False
        session.prove(model.getDualbound() if model.getStatus() == "optimal" else math.inf)
        return True
    finally:
        model.free()


def _require_size(circuit: Circuit, vehicles: int) -> None:
    rides = circuit.rides
    boardings = np.unique(rides.board)
    legs = np.searchsorted(boardings, rides.leave) - np.searchsorted(boardings, rides.board)
    size = vehicles * int((legs + 5).sum())
    if size > MAX_COEFFICIENTS:
        raise InputError(
            f"the compact model would have {size:,} coefficients, above the limit of "
            f"{MAX_COEFFICIENTS:,}: set a smaller fleet, or use branch-and-price"
        )


def _build(model: Model, circuit: Circuit, budget: Budget, relaxed: bool) -> list[_Vehicle] | None:
    """None if time ran out."""
    fleet = []
    serving: list[list[Any]] = [[] for _ in range(circuit.count)]
    for number in range(1 if relaxed else circuit.fleet):
        own = np.flatnonzero(circuit.rides.request >= number)
        vehicle = _add_vehicle(model, circuit, own, circuit.fleet if relaxed else None, budget)
        if vehicle is None:
            return None
        for ride, take in vehicle.takes.items():
            serving[circuit.rides.request[ride]].append(take)
        fleet.append(vehicle)
    for takes in serving:
        model.addCons(quicksum(takes) == 1)
    return fleet


def _add_vehicle(
    model: Model, circuit: Circuit, own: np.ndarray, stands_for: int | None, budget: Budget
) -> _Vehicle | None:
    """Variables and rows for one vehicle, or for the sum over `stands_for` relaxed ones."""
    rides, copies = circuit.rides, stands_for or 1

    def variable(cost: Any) -> Any:
        return model.addVar(vtype="C" if stands_for else "B", ub=copies, obj=float(cost))

    used = variable(circuit.vehicle_cost) if circuit.vehicle_cost else None
    last_lap = model.addVar(obj=circuit.lap_cost[1]) if circuit.lap_cost[-1] else None
    stops = {
        p: variable(circuit.stop_cost[p]) for p in np.union1d(rides.board[own], rides.leave[own])
    }
    takes = {}
    for ride in own.tolist():
        if budget.expired():
            return None
        lap = int(rides.lap[ride])
        takes[ride] = take = variable(lap * circuit.waiting_cost[rides.request[ride]])
        model.addCons(take <= stops[rides.board[ride]])
        model.addCons(take <= stops[rides.leave[ride]])
        if used is not None:
            model.addCons(take <= used)
        if last_lap is not None and lap:
            model.addCons(lap * take <= last_lap)
    for position in np.unique(rides.board[own]):
        if budget.expired():
            return None
        crossing = own[(rides.board[own] <= position) & (position < rides.leave[own])]
        load = quicksum(int(rides.load[ride]) * takes[ride] for ride in crossing)
        model.addCons(load <= circuit.capacity * (copies if used is None else used))
    return _Vehicle(takes, stops)


def _publish(session: Session, circuit: Circuit, model: Model, fleet: list[_Vehicle]) -> None:
    """Pass on SCIP's best plan and bound."""
    if model.getNSols():
        best = model.getBestSol()
        if session.objective is None or model.getSolObjVal(best) < session.objective:
            _offer(session, circuit, model, best, fleet)
    if model.getStageName() in ("SOLVING", "SOLVED"):
        session.count_nodes(model.getNTotalNodes())
        if not model.isInfinity(abs(model.getDualbound())):
            session.prove(model.getDualbound())


def _offer(
    session: Session, circuit: Circuit, model: Model, best: Any, fleet: list[_Vehicle]
) -> None:
    vehicle = np.full(circuit.count, -1, dtype=np.int64)
    lap = np.zeros(circuit.count, dtype=np.int64)
    for number, variables in enumerate(fleet):
        for ride, take in variables.takes.items():
            if model.getSolVal(best, take) > 0.5:
                request = circuit.rides.request[ride]
                vehicle[request], lap[request] = number, circuit.rides.lap[ride]
    solution = _plans.solution(circuit, vehicle, lap)
    try:
        check(circuit.instance, solution)
    except InvalidPlan:
        return  # SCIP's tolerance is relative, so it can overfill a very large vehicle by a unit.
    session.offer(solution)
