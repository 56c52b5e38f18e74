"""The branching rules of the stop number problem, in the order in which they are tried."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from bnp import Branching, Node, RyanFoster, SumBranching
from bnp.problems.snmp._columns import VEHICLE, Translator, stop_key
from bnp.problems.snmp._decisions import SingleOut

Rule = Callable[[Node], Iterable[Branching]]


def branching_rules(translator: Translator) -> list[Rule]:
    """Counts first, as they leave pricing as it is. The last two make the search complete."""
    circuit = translator.circuit
    ends = [
        {*pair} for pair in zip(circuit.origin.tolist(), circuit.destination.tolist(), strict=True)
    ]
    dear = [s for s, least in enumerate(circuit.least_stops) if least and circuit.cheapest_stop[s]]
    return [
        SumBranching([VEHICLE] if circuit.vehicle_cost else [], name="vehicles"),
        _Stops([stop_key(station) for station in dear], circuit.fleet_binds),
        _Requests(translator, priority=lambda a, b: bool(ends[a] & ends[b])),
    ]


class _Stops:
    """Branch on the number of stops at a station."""

    name = "stops"

    def __init__(self, keys: list[str], fleet_binds: bool) -> None:
        self._rule, self._fleet_binds = SumBranching(keys, self.name), fleet_binds

    def __call__(self, node: Node) -> Iterable[Branching]:
        # While no plan is known the fleet may be too small, and stop counts say little about that.
        if self._fleet_binds and node.objective is None:
            return ()
        return self._rule(node)


class _Requests:
    """Ryan-Foster branching, once every request in the solution is singled out.

    Pairs that share a station come first: parting two others often costs nothing.
    """

    name = RyanFoster.name
    decisions = RyanFoster.decisions + SingleOut.decisions

    def __init__(self, translator: Translator, priority: Callable[[int, int], float]) -> None:
        self._single_out = SingleOut(translator.groups)
        self._pairs = RyanFoster(range(translator.circuit.count), priority)

    def __call__(self, node: Node) -> Iterable[Branching]:
        return list(self._single_out(node)) or self._pairs(node)
