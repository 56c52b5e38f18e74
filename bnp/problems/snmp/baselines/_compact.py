"""Solving the compact model on SCIP or a peer, and its LP relaxation."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bnp import InvalidPlan, Session
from bnp.parts import CompactModel
from bnp.problems.snmp import _plans
from bnp.problems.snmp._checker import check
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp.baselines import _peers
from bnp.problems.snmp.baselines._compact_model import IntegerProgram, build


def solve_compact(session: Session) -> None:
    circuit, parameters = Circuit(session.instance), session.parameters
    session.prove(circuit.station_bound())
    program = build(
        circuit, session.budget, relaxed=False, station_rows=parameters.compact_station_rows
    )
    if program is None:
        return

    def to_plan(value_of: Callable[[int], float]) -> Any:
        vehicle = np.full(circuit.count, -1, dtype=np.int64)
        lap = np.zeros(circuit.count, dtype=np.int64)
        for take, (number, ride) in program.takes.items():
            if value_of(take) > 0.5:
                request = circuit.rides.request[ride]
                vehicle[request], lap[request] = number, circuit.rides.lap[ride]
        return _plans.solution(circuit, vehicle, lap)

    def offer(value_of: Callable[[int], float]) -> None:
        with suppress(InvalidPlan):  # A peer has tolerances, and the checker has none.
            check(circuit.instance, plan := to_plan(value_of))
            session.offer(plan)

    if circuit.count == 0:
        offer(float)
    elif parameters.solver in _peers.SOLVERS:
        _peers.SOLVERS[parameters.solver](session, program, offer)
    else:
        with CompactModel(session) as model:
            variables = stated(model, program, "I")
            for stop in program.stops:
                model.chgVarBranchPriority(variables[stop], 1)
            model.solve_mip(lambda value: to_plan(lambda v: value(variables[v])), program.spread())


def compact_lp(session: Session) -> bool:
    circuit = Circuit(session.instance)
    session.prove(0 if circuit.fleet or not circuit.count else math.inf)
    if circuit.fleet == 0:
        return True
    if (program := build(circuit, session.budget, relaxed=True)) is not None:
        with CompactModel(session) as model:
            stated(model, program, "C")
            # Large loads mislead the integer search. The LP is tested on them against other bounds.
            return model.solve_lp(spread=1)
    return False


def stated(model: CompactModel, program: IntegerProgram, kind: str) -> list[Any]:
    """State the program in the model. Returns its variables, which are of SCIP's type `kind`."""
    variables = [
        model.addVar(vtype="B" if kind == "I" and upper == 1 else kind, ub=upper, obj=cost)
        for cost, upper in zip(program.costs, program.uppers, strict=True)
    ]
    for lower, terms, upper in program.rows:
        total = quicksum(weight * variables[variable] for variable, weight in terms)
        if lower == upper:
            model.addCons(total == upper)
        else:
            model.addCons(total <= upper if upper < math.inf else total >= lower)
    return variables
