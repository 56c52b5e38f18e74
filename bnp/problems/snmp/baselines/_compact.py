"""Solving the compact model on SCIP, and its LP relaxation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyscipopt import Model, quicksum

from bnp import InvalidPlan, Session
from bnp.problems._scip import scip_model, solve_lp, solve_mip
from bnp.problems.snmp import _plans
from bnp.problems.snmp._checker import check
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp.baselines import _peers
from bnp.problems.snmp.baselines._compact_model import CompactModel, build


def solve_compact(session: Session) -> None:
    circuit, parameters = Circuit(session.instance), session.parameters
    session.prove(circuit.station_bound())
    compact = build(
        circuit, session.budget, relaxed=False, station_rows=parameters.compact_station_rows
    )
    if compact is None:
        return

    def offer(value_of: Callable[[int], float]) -> None:
        vehicle = np.full(circuit.count, -1, dtype=np.int64)
        lap = np.zeros(circuit.count, dtype=np.int64)
        for take, (number, ride) in compact.takes.items():
            if value_of(take) > 0.5:
                request = circuit.rides.request[ride]
                vehicle[request], lap[request] = number, circuit.rides.lap[ride]
        solution = _plans.solution(circuit, vehicle, lap)
        try:
            check(circuit.instance, solution)
        except InvalidPlan:
            return  # The solver has tolerances, and the checker has none.
        session.offer(solution)

    if circuit.count == 0:
        offer(float)
        return
    solvers = {"scip": _on_scip, "highs": _peers.on_highs, "cp-sat": _peers.on_cp_sat}
    solvers[parameters.solver](session, compact, offer)


def compact_lp(session: Session) -> bool:
    circuit = Circuit(session.instance)
    session.prove(0 if circuit.fleet or not circuit.count else math.inf)
    if circuit.fleet == 0:
        return True
    compact = build(circuit, session.budget, relaxed=True)
    if compact is None:
        return False
    with _scip_model(session, compact, "C") as (model, _):
        # Large loads mislead the integer search. The LP is tested on them against other bounds.
        return not session.budget.expired() and solve_lp(session, model, spread=1)


def _on_scip(session: Session, compact: CompactModel, offer: _peers.Offer) -> None:
    with _scip_model(session, compact, "I") as (model, variables):
        if session.budget.expired():
            return
        for stop in compact.stops:
            model.chgVarBranchPriority(variables[stop], 1)

        def offer_if_better(value_of: Callable[[Any], float]) -> None:
            known = math.inf if session.objective is None else session.objective
            if model.getSolObjVal(model.getBestSol()) < known:
                offer(lambda variable: value_of(variables[variable]))

        solve_mip(session, model, offer_if_better, compact.spread())


@contextmanager
def _scip_model(
    session: Session, compact: CompactModel, kind: str
) -> Iterator[tuple[Model, list[Any]]]:
    """The model and its variables. It is incomplete if the budget has expired."""
    with scip_model() as model:
        variables = []
        for cost, upper in zip(compact.costs, compact.uppers, strict=True):
            if session.budget.expired():
                break
            vtype = "B" if kind == "I" and upper == 1 else kind
            variables.append(model.addVar(vtype=vtype, ub=upper, obj=cost))
        for lower, terms, side in compact.rows:
            if session.budget.expired():
                break
            total = quicksum(weight * variables[variable] for variable, weight in terms)
            model.addCons(
                total == side
                if lower == side
                else total <= side
                if side < math.inf
                else total >= lower
            )
        yield model, variables
