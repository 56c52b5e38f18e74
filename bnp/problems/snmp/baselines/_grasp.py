"""The methods `grasp`, `grasp-rr-fast` and `grasp-rr` of Pimenta et al. (2016, section 4)."""

import numpy as np

from bnp import Session
from bnp.problems.snmp import _plans
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp.baselines._grasp_kernel import (
    DESCENT,
    FULL,
    NO_REFINING,
    Rules,
    replicate,
    scratch_for,
)
from bnp.problems.snmp.heuristics._seating import idle_fleet, riders_of

_MOST_CELLS = 50_000_000
"""Vehicles times positions. A replication that needs more vehicles than fit gives no plan."""


def grasp(session: Session) -> None:
    _run(session, NO_REFINING)


def grasp_rr_fast(session: Session) -> None:
    _run(session, DESCENT)


def grasp_rr(session: Session) -> None:
    _run(session, FULL)


def _run(session: Session, refining: int) -> None:
    """As in the paper, a plan may exceed the fleet on the way. Only the others are offered."""
    circuit, budget = Circuit(session.instance), session.budget
    riders, vehicles = riders_of(circuit), min(circuit.count, _MOST_CELLS // len(circuit.stop_cost))
    seating = idle_fleet(riders, vehicles, budget.rng)
    scratch, nobody = scratch_for(seating), seating.place.copy()
    state = riders, seating, scratch, _rules(circuit, session.parameters, refining), nobody
    with session.compiling():
        replicate(*state, 0, np.inf, budget.stop_flag)
    session.prove(circuit.station_bound())
    left, least = session.parameters.replications, np.inf
    while left and not (budget.expired() and circuit.count):
        done, score = replicate(*state, left, least, budget.stop_flag)
        left, least = left - done, min(least, score)
        vehicle, board = scratch.best.T
        if score < np.inf and len(np.unique(vehicle)) <= circuit.fleet:
            session.offer(_plans.solution(circuit, vehicle, board // circuit.stations))


def _rules(circuit: Circuit, parameters: Parameters, refining: int) -> Rules:
    dearest = 2 * circuit.stop_cost.max() + circuit.vehicle_cost + circuit.lap_cost[-1]
    waiting = float(circuit.waiting_cost @ (circuit.last_lap + 1))
    unit = float(circuit.stop_cost.mean() or circuit.instance._step)
    return Rules(
        refining=refining,
        fleet=circuit.fleet,
        penalty=float(circuit.count * dearest + waiting + 10 * unit),
        vehicle_cost=circuit.vehicle_cost,
        lap_cost=float(circuit.instance._last_lap_cost),
        unit=unit,
        unpaired_probability=parameters.unpaired_probability,
        removal_probability=parameters.removal_probability,
        patience=parameters.patience,
    )
