"""The set-covering master of the stop number problem. `_variants.py` has the one for users."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from bnp import Column, Problem, Row, Variable
from bnp.problems.snmp import _plans
from bnp.problems.snmp._checker import check
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp.exact._branching import branching_rules
from bnp.problems.snmp.exact._columns import VEHICLE, Translator, stop_key
from bnp.problems.snmp.exact._decisions import DECISIONS
from bnp.problems.snmp.exact._heuristics import Annealer
from bnp.problems.snmp.exact._pricers import compile_kernels, pricers_for
from bnp.problems.snmp.exact._prover import Prover


def formulate(instance: Instance, parameters: Parameters) -> Problem:
    """Every request is covered, each station has its stops, and the fleet limit holds."""
    return problem_of(Translator(Circuit(instance), parameters), parameters)


def problem_of(translator: Translator, parameters: Parameters) -> Problem:
    circuit, instance = translator.circuit, translator.circuit.instance
    rows = [Row(dict.fromkeys(group, 1.0), lower=len(group)) for group in translator.groups]
    rows += station_rows(translator) if parameters.station_rows else []

    def to_plan(columns: Sequence[Column], _: Sequence[float]) -> Any:
        return _plans.solution(circuit, *_plans.assignment(circuit, translator.groups, columns))

    annealer = Annealer(translator)
    return Problem(
        instance=instance,
        rows=[*rows, *fleet_rows(circuit)],
        variables=idle_variables(translator),
        step=instance._step,
        bound=circuit.station_bound(),
        max_columns=circuit.fleet,
        pricers=pricers_for(circuit),
        branching=branching_rules(translator),
        start=partial(annealer.from_scratch, iterations=parameters.start_iterations),
        heuristics=[annealer],
        to_subproblem=translator.subproblem,
        to_columns=translator.columns,
        to_plan=to_plan,
        check=partial(check, instance),
        prover=Prover(translator) if parameters.safe_bounds else None,
        prepare=compile_kernels,
        stored_types=DECISIONS,
    )


def station_rows(translator: Translator) -> list[Row]:
    least_stops = enumerate(translator.circuit.least_stops)
    return [Row(translator.paid([stop_key(s)]), lower=least) for s, least in least_stops if least]


def fleet_rows(circuit: Circuit) -> list[Row]:
    return [Row(VEHICLE, upper=circuit.fleet)] if circuit.fleet_binds else []


def idle_variables(translator: Translator) -> list[Variable]:
    """Each pays for a stop or a vehicle without using it.

    No plan needs them, but they keep the duals from making either cost less than nothing.
    """
    circuit, idle = translator.circuit, translator.idle_key
    stations = [station for station, least in enumerate(circuit.least_stops) if least]
    variables = [Variable(float(circuit.cheapest_stop[s]), [idle(stop_key(s))]) for s in stations]
    if circuit.stop_costs_vary_by_lap:
        variables += [
            Variable(circuit.stop_cost[p], [idle(key), idle(stop_key(p % circuit.stations))])
            for p, key in enumerate(translator.position_keys)
        ]
    return [*variables, Variable(circuit.vehicle_cost, [idle(VEHICLE)])]
