"""Between the master and the pricers: duals to a subproblem, and services to columns.

A column's keys are its requests (by number), `stop_key(station)` and `VEHICLE`. Its data is its
rides, sorted. Equal requests may form a group, for which the first member stands.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bnp import Column, Decision, PricingProblem
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp.exact._decisions import DECISIONS, Once, RidesApart, RidesTogether
from pricing.snmp import Service, ServiceSubproblem

VEHICLE = "vehicle"
_LARGE_GROUP = 5
_NOISE = 1e-9
"""In steps."""


def stop_key(station: int) -> str:
    return f"stop {station}"


def position_key(position: int) -> str:
    return f"position {position}"


class Translator:
    """With `changeable`, users may add rows and decisions of their own."""

    def __init__(self, circuit: Circuit, parameters: Parameters, changeable: bool = False) -> None:
        self.circuit, self._changeable = circuit, changeable
        self.groups = _equal_requests(circuit, parameters)
        self._first = np.zeros(circuit.count, dtype=np.int64)
        self._copies = np.zeros(circuit.count, dtype=np.int64)
        for group in self.groups:
            self._first[group], self._copies[group[0]] = group[0], len(group)
        self._once = (self._copies == 1) & (not parameters.repeats)
        self._splits = parameters.split_services and circuit.vehicles_are_free
        self.position_keys: list[str] = []
        """Columns also count each position's stop, where rows may need that."""
        if circuit.stop_costs_vary_by_lap or changeable:
            self.position_keys = [position_key(p) for p in range(len(circuit.stop_cost))]
        symmetric = circuit.earlier_is_no_worse and not circuit.stop_costs_vary_by_lap
        self.shifts = parameters.lap_symmetry and symmetric
        self._stop_keys = [stop_key(station) for station in range(circuit.stations)]
        self._station = np.arange(len(circuit.stop_cost)) % circuit.stations
        rides = circuit.rides
        self._waiting = circuit.waiting_cost[rides.request] * rides.lap
        # Lists, since columns are built one by one and Python indexes them faster.
        self._ride_list = list(zip(*(a.tolist() for a in (*rides[:4], self._waiting)), strict=True))
        self._stop_list = [
            (self._stop_keys[position % circuit.stations], cost)
            for position, cost in enumerate(circuit.stop_cost.tolist())
        ]
        self._closing_list = (circuit.vehicle_cost + circuit.lap_cost).tolist()

    def subproblem(self, task: PricingProblem) -> ServiceSubproblem:
        circuit, duals, weight = self.circuit, task.duals, task.duals.cost_weight
        stop_cost = weight * circuit.stop_cost - duals.array(self._stop_keys)[self._station]
        if self.position_keys:
            stop_cost -= duals.array(self.position_keys)
        return self.restricted(
            task.decisions,
            profit=duals.array(range(circuit.count))[circuit.rides.request]
            - weight * self._waiting,
            stop_cost=self._without_noise(stop_cost),
            lap_cost=weight * circuit.lap_cost,
            fixed_cost=float(self._without_noise(weight * circuit.vehicle_cost - duals[VEHICLE])),
            hints=[column.data for column in task.columns],
            task=task,
        )

    def _without_noise(self, prices: Any) -> Any:
        """Only a user's row can put a price below zero by more than the LP's tolerance.

        The idle variables see to that, and the engine's bound charges for the remainder.
        """
        floor = -_NOISE * float(self.circuit.instance._step) if self._changeable else -math.inf
        return np.where(prices < floor, prices, np.maximum(prices, 0.0))

    def idle_key(self, key: str) -> str:
        """What an idle stop or vehicle counts. A user's rows must count only the real ones."""
        return f"idle {key}" if self._changeable else key

    def paid(self, keys: Sequence[str]) -> dict[str, float]:
        """The terms that count these stops or vehicles, idle ones included."""
        return dict.fromkeys([*keys, *map(self.idle_key, keys)], 1.0)

    def restricted(self, decisions: Sequence[Decision], **prices: Any) -> ServiceSubproblem:
        """The subproblem with these prices, among the services that the decisions allow."""
        circuit = self.circuit
        together = [p for d in decisions if isinstance(d, RidesTogether) for p in d.pairs]
        apart = [p for d in decisions if isinstance(d, RidesApart) for p in d.pairs]
        once = self._once.copy()
        once[[d.request for d in decisions if isinstance(d, Once)]] = True
        copies = np.where(once, 1, self._copies)[circuit.rides.request]
        copies[[max(pair) for pair in together if -1 in pair]] = 0
        others = [d for d in decisions if not isinstance(d, DECISIONS)]

        def meets_others(service: Service) -> bool:
            column = self.column(service)
            return all(decision.allows(column) for decision in others)

        return ServiceSubproblem(
            rides=circuit.rides,
            capacity=circuit.capacity,
            copies=copies,
            once=once,
            together=tuple(pair for pair in together if -1 not in pair),
            apart=tuple(apart),
            period=circuit.stations if self.shifts else 0,
            _further=meets_others if others else None,
            **prices,
        )

    def columns(self, sub: ServiceSubproblem, service: Service) -> Iterable[Column]:
        """The columns that a pricer's candidate makes."""
        if len(service) == 0:
            return []
        parts = self._parts(service, sub.together) if self._splits else [service]
        return [self.column(part) for part in parts]

    def plan_columns(self, vehicle: np.ndarray, lap: np.ndarray) -> list[Column]:
        """The columns of a plan that gives each request's vehicle and lap."""
        services: dict[int, list[int]] = defaultdict(list)
        rides = self.circuit.ride_of[self._first, lap]
        for number, ride in zip(vehicle.tolist(), rides.tolist(), strict=True):
            services[number].append(ride)
        return [self.column(service) for service in services.values()]

    def column(self, service: Service) -> Column:
        rides, ride_list = sorted(map(int, service)), self._ride_list
        if self.shifts and (early := ride_list[rides[0]][1]):
            ride_of = self.circuit.ride_of
            rides = [int(ride_of[ride_list[r][0], ride_list[r][1] - early]) for r in rides]
        entries: dict[int | str, int] = {VEHICLE: 1}
        cost, positions = self._closing_list[ride_list[rides[-1]][1]], set()
        for ride in rides:
            request, _, board, leave, waiting = ride_list[ride]
            entries[request] = entries.get(request, 0) + 1
            positions.add(board)
            positions.add(leave)
            cost += waiting
        for position in sorted(positions):
            key, stop_cost = self._stop_list[position]
            entries[key] = entries.get(key, 0) + 1
            cost += stop_cost
        if self.position_keys:
            entries.update((self.position_keys[position], 1) for position in sorted(positions))
        return Column(cost, entries, tuple(rides))

    def _parts(self, service: Service, together: Sequence[tuple[int, int]]) -> list[list[int]]:
        """The rides of a service, grouped by the stops they share and by `together`."""
        parts: list[tuple[set[int], list[int]]] = []
        for ride in service:
            _, _, board, leave, _ = self._ride_list[ride]
            ties = {board, leave}
            if together:
                ties.update(-1 - n for n, pair in enumerate(together) if ride in pair)
            rides, others = [int(ride)], []
            for part in parts:
                if ties.isdisjoint(part[0]):
                    others.append(part)
                else:
                    ties |= part[0]
                    rides += part[1]
            parts = [*others, (ties, rides)]
        return [rides for _, rides in parts]


def _equal_requests(circuit: Circuit, parameters: Parameters) -> list[list[int]]:
    """With laps, merging lets services repeat the requests. That only pays for large groups."""
    repeats_anyway = parameters.repeats or circuit.instance.waiting_laps == 0
    # Where laps differ in cost, trees are large, and a small master counts for more than its bound.
    eagerly = repeats_anyway or circuit.stop_costs_vary_by_lap
    least = (2 if eagerly else _LARGE_GROUP) if parameters.merge_requests else math.inf
    groups: dict[tuple[float, ...], list[int]] = defaultdict(list)
    fields = (circuit.origin, circuit.length, circuit.load, circuit.first_lap, circuit.last_lap)
    for request, key in enumerate(zip(*fields, circuit.waiting_cost, strict=True)):
        groups[key].append(request)
    parted = ([group] if len(group) >= least else [[r] for r in group] for group in groups.values())
    return [group for part in parted for group in part]
