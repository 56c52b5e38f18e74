"""The set-covering master of the stop number problem, with its pricers and branching rules."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from bnp import (
    Budget,
    Column,
    Duals,
    Pricer,
    PricingProblem,
    Problem,
    Row,
    Variable,
)
from bnp.problems.snmp import _plans
from bnp.problems.snmp._checker import check
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp._instance import Instance, Request
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp.exact._branching import branching_rules
from bnp.problems.snmp.exact._columns import VEHICLE, Translator, stop_key
from bnp.problems.snmp.exact._decisions import Apart, Once, Together
from bnp.problems.snmp.exact._prover import Prover
from bnp.problems.snmp.exact._special_pricers import SPECIAL_PRICERS
from bnp.problems.snmp.heuristics._schedule import Annealer
from pricing.snmp import (
    price_by_grasp,
    price_by_ilp,
    price_by_labelling,
    price_by_local_search,
    price_by_state_graph,
    price_by_stop_sets,
)

_OBEYS = (Together, Apart, Once)
_SEARCH = Pricer(partial(price_by_local_search, steps=30), "local-search/short", obeys=_OBEYS)
_LONG_SEARCH = Pricer(partial(price_by_local_search, steps=300), "local-search/long", obeys=_OBEYS)
_OTHERS = (
    Pricer(
        price_by_grasp, "grasp", obeys=_OBEYS, default=False, prepare=lambda: _call(price_by_grasp)
    ),
    Pricer(partial(price_by_labelling, beam=20), "labelling/20", obeys=_OBEYS, default=False),
    Pricer(partial(price_by_labelling, beam=200), "labelling/200", obeys=_OBEYS, default=False),
    Pricer(price_by_labelling, "labelling/exact", exact=True, obeys=_OBEYS),
    Pricer(price_by_state_graph, "labelling/graph", exact=True, obeys=_OBEYS),
    Pricer(price_by_stop_sets, "stop-sets", exact=True, obeys=_OBEYS),
    Pricer(price_by_ilp, "ilp", exact=True, obeys=_OBEYS, default=False),
    *SPECIAL_PRICERS,
)


def formulate(instance: Instance, parameters: Parameters) -> Problem:
    """Every request is covered, each station has its stops, and the fleet limit holds.

    An idle stop or vehicle is a variable that pays for one without using it. No plan needs them,
    but they keep the duals from making a stop or a vehicle cost less than nothing.
    """
    circuit = Circuit(instance)
    translator = Translator(circuit, parameters)
    stations = [station for station, least in enumerate(circuit.least_stops) if least]
    rows = [Row(dict.fromkeys(group, 1.0), lower=len(group)) for group in translator.groups]
    if parameters.station_rows:
        rows += [Row(stop_key(s), lower=circuit.least_stops[s]) for s in stations]
    if circuit.fleet_binds:
        rows.append(Row(VEHICLE, upper=circuit.fleet))
    idle = [Variable(float(circuit.cheapest_stop[s]), [stop_key(s)]) for s in stations]
    idle += [
        Variable(circuit.stop_cost[position], [key, stop_key(position % circuit.stations)])
        for position, key in enumerate(translator.position_keys)
    ]
    idle.append(Variable(circuit.vehicle_cost, [VEHICLE]))

    def to_plan(columns: Sequence[Column], _: Sequence[float]) -> Any:
        return _plans.solution(circuit, *_plans.assignment(circuit, translator.groups, columns))

    # Without laps, or where late ones cost more, an exact pass is cheaper than the long search.
    long_search = instance.waiting_laps > 0 and not circuit.stop_costs_vary_by_lap
    annealer = Annealer(translator)
    return Problem(
        instance=instance,
        rows=rows,
        variables=idle,
        step=instance._step,
        bound=circuit.station_bound(),
        max_columns=circuit.fleet,
        pricers=[_SEARCH, replace(_LONG_SEARCH, default=long_search), *_OTHERS],
        branching=branching_rules(translator),
        start=partial(annealer.from_scratch, iterations=parameters.start_iterations),
        heuristics=[annealer],
        to_subproblem=translator.subproblem,
        to_columns=translator.columns,
        to_plan=to_plan,
        check=partial(check, instance),
        prover=Prover(translator) if parameters.safe_bounds else None,
        prepare=compile_kernels,
        stored_types=_OBEYS,
    )


def compile_kernels() -> None:
    """Call each kernel of the default solve once."""
    for price in (_SEARCH.price, price_by_labelling, price_by_state_graph, price_by_stop_sets):
        _call(price)
    list(Annealer(_tiny_translator()).from_scratch(Budget(), iterations=1))


def _call(price: Callable[..., object]) -> None:
    """Price a subproblem that reaches all of a pricer's kernels."""
    task = PricingProblem(Duals({0: 3.0, 1: 3.0}), (Once(0),))
    price(_tiny_translator().subproblem(task), Budget())


def _tiny_translator() -> Translator:
    instance = Instance(3, [Request(0, 1), Request(0, 2)], capacity=1, waiting_laps=1)
    return Translator(Circuit(instance), Parameters())
