"""The branching rules of the stop number problem, in the order in which they are tried."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import combinations

from bnp import Branching, Decision, Node, Row, SumBranching, Use
from bnp.problems.snmp.exact._columns import VEHICLE, Translator, stop_key
from bnp.problems.snmp.exact._decisions import DECISIONS, Once, RidesApart, RidesTogether

_NOISE = 1e-6
_MOST_SINGLED = 30
"""For one step of singling out. A large table of riders would swamp the master at once."""


def branching_rules(translator: Translator) -> list[Callable[[Node], Iterable[Branching]]]:
    """Counts first, as they leave pricing as it is. The last rule makes the search complete."""
    circuit = translator.circuit
    dear = [s for s, least in enumerate(circuit.least_stops) if least and circuit.cheapest_stop[s]]
    sums = {stop_key(s): translator.paid([stop_key(s)]) for s in dear}
    keys, stations = translator.position_keys, circuit.stations
    for position in range(stations, len(keys)) if circuit.stop_costs_vary_by_lap else ():
        sums[f"from {keys[position]}"] = translator.paid(keys[position::stations])
    vehicles = {VEHICLE: translator.paid([VEHICLE])} if circuit.vehicle_cost else {}
    return [
        SumBranching(vehicles, name="vehicles"),
        _Stops(sums, circuit.fleet_binds),
        _RyanFoster(translator),
    ]


class _Stops:
    """Branch on the number of stops at a station; where laps differ in cost, also from a lap on."""

    name = "stops"

    def __init__(self, sums: dict[str, dict[str, float]], fleet_binds: bool) -> None:
        self._rule, self._fleet_binds = SumBranching(sums, self.name), fleet_binds

    def __call__(self, node: Node) -> Iterable[Branching]:
        # While no plan is known the fleet may be too small, and stop counts say little about that.
        if self._fleet_binds and node.objective is None:
            return ()
        return self._rule(node)


class _RyanFoster:
    """Branch on whether two requests ride one vehicle, the second a given number of laps later.

    Pairs that would share a stop come first, the bulky ones before others. The objective turns on
    whether they do, while one vehicle with many laps can serve nearly any two requests.

    Only requests with a row of their own are paired. When no pair is left, those that are merged
    or repeated are singled out, in a branch with one child. When none of these is left either, the
    services in use are disjoint or the same but for a shift, and the engine picks a plan of them.
    """

    name = "ryan-foster"
    decisions = DECISIONS

    def __init__(self, translator: Translator) -> None:
        self._circuit = circuit = translator.circuit
        self._group_of = {member: group for group in translator.groups for member in group}
        self._rides = list(zip(*(array.tolist() for array in circuit.rides[:4]), strict=True))
        self._bulk = (circuit.load * circuit.length).tolist()

    def __call__(self, node: Node) -> Iterable[Branching]:
        singled = {decision.request for decision in node.decisions if isinstance(decision, Once)}
        alone = {request for request, group in self._group_of.items() if len(group) == 1}
        implied: list[Row | Decision] = []
        while True:
            for sharing_a_stop in (True, False):
                if pairs := self._ranked_pairs(node, alone | singled, sharing_a_stop):
                    return (self._branching(*pair, implied) for pair in pairs)
            requests = self._to_single_out(node, singled)
            if not requests:
                return ()
            singled.update(requests)
            implied += map(Once, requests)
            implied += [Row(request, lower=1) for request in requests if request not in alone]
            # Columns from other subtrees may have told these riders apart already. Then the
            # constraints cut nothing off, and go into the children of the next pair.
            if any(map(node.violation, implied)):
                return [Branching([implied])]

    def _ranked_pairs(
        self, node: Node, own_row: set[int], sharing_a_stop: bool
    ) -> list[tuple[int, int, int]]:
        """Those that some service in use joins and some parts: (first, second, laps later)."""
        joined: dict[tuple[int, int, int], float] = defaultdict(float)
        for column, amount in node.solution:
            rides = sorted(self._rides[r] for r in column.data if self._rides[r][0] in own_row)
            for (a, a_lap, board, leave), (b, b_lap, *b_stops) in combinations(rides, 2):
                if a != b and (not sharing_a_stop or board in b_stops or leave in b_stops):
                    joined[a, b, b_lap - a_lap] += amount
        ranked = []
        for (a, b, laps), shared in joined.items():
            balance = min(shared, (node.totals[a] + node.totals[b]) / 2 - shared)
            if balance > _NOISE:
                weight = self._bulk[a] * self._bulk[b]
                ranked.append((-round(balance * weight, 9), a, b, laps))
        return [entry[1:] for entry in sorted(ranked)]

    def _branching(
        self, first: int, second: int, laps: int, implied: list[Row | Decision]
    ) -> Branching:
        earlier, later = (
            dict(enumerate(self._circuit.ride_of[r].tolist())) for r in (first, second)
        )
        shifts = sorted({*earlier, *(lap - laps for lap in later)})
        pairs = [(earlier.get(lap, -1), later.get(lap + laps, -1)) for lap in shifts]
        apart = RidesApart(tuple(pair for pair in pairs if min(pair) >= 0))
        together = RidesTogether(tuple(pair for pair in pairs if max(pair) >= 0))
        return Branching(
            [[*implied, apart], [*implied, together]], (self.name, first, second, laps)
        )

    def _to_single_out(self, node: Node, singled: set[int]) -> list[int]:
        """The members of a few groups, the smallest, that are in use while merged or repeated."""
        firsts = {
            self._group_of[key][0]
            for column, _ in node.solution
            for key, count in column.entries.items()
            if key in self._group_of and key not in singled
            if count > 1 or len(self._group_of[key]) > 1
        }
        requests: list[int] = []
        for group in sorted((self._group_of[first] for first in sorted(firsts)), key=len):
            if len(requests) <= _MOST_SINGLED:
                requests += group
        return requests


class LapBranching:
    """Branch on whether a request boards by a given lap.

    Ryan-Foster branching leaves services that differ only by whole laps. Any of them will do in the
    unchanged problem, but a user's rows may tell them apart.
    """

    name = "laps"
    decisions = (RidesTogether,)

    def __init__(self, translator: Translator) -> None:
        self._circuit, self._symmetric = translator.circuit, translator.shifts
        self._alone = {group[0] for group in translator.groups if len(group) == 1}

    def __call__(self, node: Node) -> Iterable[Branching]:
        rides, ride_of = self._circuit.rides, self._circuit.ride_of
        own_row = self._alone | {d.request for d in node.decisions if isinstance(d, Once)}
        laps: dict[int, set[int]] = defaultdict(set)
        for column, amount in node.solution:
            for ride in column.data if amount > _NOISE and not self._symmetric else ():
                laps[int(rides.request[ride])].add(int(rides.lap[ride]))
        for request in sorted(own_row):
            if len(laps[request]) > 1:
                late = min(laps[request]) + 1
                halves = ride_of[request, :late], ride_of[request, late:]
                closed = [tuple((ride, -1) for ride in h.tolist() if ride >= 0) for h in halves]
                yield Branching([[RidesTogether(pairs)] for pairs in closed], (self.name, request))


class CountBranching:
    """Branch on the real stops or vehicles of which a user's row asks for more.

    The other rules count idle ones too, and so could leave these counts fractional for long.
    """

    name = "counts"

    def __init__(self, translator: Translator) -> None:
        stations = map(stop_key, range(translator.circuit.stations))
        self._whole = {VEHICLE, Use(), *stations, *translator.position_keys}

    def __call__(self, node: Node) -> Iterable[Branching]:
        wanted = [
            key
            for row in node.problem.rows
            for key, weight in row.terms
            if key in self._whole and math.isfinite(row.lower if weight > 0 else row.upper)
        ]
        return SumBranching(wanted, self.name)(node)
