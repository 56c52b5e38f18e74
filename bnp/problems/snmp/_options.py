"""The options that shape an instance as it is read."""

from __future__ import annotations

from dataclasses import replace

from bnp import Option
from bnp.problems.snmp._instance import Instance, require_whole

OPTIONS = (
    Option("capacity", int, "The vehicles' capacity, in place of the file's."),
    Option("waiting_laps", int, "How many laps a request may wait, in place of the file's."),
    Option("vehicles", int, "The fleet limit, in place of the file's."),
    Option("spare_vehicles", int, "Limit the fleet to this many above the load bound."),
)


def with_spare_vehicles(instance: Instance, spare: int) -> Instance:
    """A restriction: an optimum may need more vehicles, so its bounds are not the original's."""
    from bnp.problems.snmp._circuit import Circuit

    require_whole("the number of spare vehicles", spare, 0)
    circuit = Circuit(instance)
    return replace(instance, vehicles=min(circuit.fleet, circuit.least_vehicles + spare))
