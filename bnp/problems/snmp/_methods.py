"""The heuristic method, and the bounds that need no compact model."""

from dataclasses import replace

from bnp import Session
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp.exact._columns import Translator
from bnp.problems.snmp.exact._formulation import formulate
from bnp.problems.snmp.exact._heuristics import Annealer
from bnp.problems.snmp.exact._pricers import compile_kernels


def heuristic(session: Session) -> None:
    """Annealing alone. Its only bound is the station bound."""
    with session.compiling():
        compile_kernels()
    circuit = Circuit(session.instance)
    session.prove(circuit.station_bound())
    annealer = Annealer(Translator(circuit, session.parameters))
    for columns in annealer.from_scratch(session.budget, session.parameters.heuristic_iterations):
        session.offer_columns(columns)


def station(session: Session) -> bool:
    session.prove(Circuit(session.instance).station_bound())
    return True


def set_covering(session: Session) -> bool:
    """The LP (15)-(16) of Pimenta et al. (2016), with the fleet limit where it can bind."""
    return _set_covering(session, station_rows=False)


def set_covering_stations(session: Session) -> bool:
    return _set_covering(session, station_rows=True)


def _set_covering(session: Session, station_rows: bool) -> bool:
    instance, parameters = session.instance, session.parameters
    merge = parameters.merge_requests and instance.waiting_laps == 0
    parameters = replace(parameters, station_rows=station_rows, merge_requests=merge, repeats=False)
    circuit = Circuit(instance)
    # Before any pricing, only what this LP is sure to reach may be reported as its bound.
    stops = [load and max(1, load / circuit.capacity) for load in circuit.station_load]
    counts = zip(circuit.least_stops if station_rows else stops, circuit.cheapest_stop, strict=True)
    bound = sum(count * float(cost) for count, cost in counts)
    return session.relax(replace(formulate(instance, parameters), bound=bound))
