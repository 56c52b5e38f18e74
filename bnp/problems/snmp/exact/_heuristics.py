"""When annealing runs, and from which plan."""

import math
from collections.abc import Iterator

import numpy as np

from bnp import Budget, Column, Node
from bnp.problems.snmp import _plans
from bnp.problems.snmp.exact._columns import Translator
from bnp.problems.snmp.heuristics import _annealing
from bnp.problems.snmp.heuristics._seating import riders_of

_HOT, _COLD, _COLDEST = 0.36, 0.28, 0.08
"""Temperatures, in mean costs of a stop. A small instance meets its optimum by wandering at nearly
constant heat. A large one has many parts that must all settle at once, so it cools further."""
_SMALL, _HUGE = 60, 1000
_RUN_ITERATIONS = 200
"""For each request of a small instance. Many short runs do better than a long one."""
_MOST_STEPS = 1_000_000
_NODE_ITERATIONS = 100
_MOST_CELLS = 20_000_000
"""Vehicles times positions. Annealing makes do with as many vehicles as fit into that."""


class Annealer:
    """The first plans, and a primal heuristic that starts from a node's solution."""

    name = "annealing"

    def __init__(self, translator: Translator) -> None:
        self._translator = translator
        self._circuit = circuit = translator.circuit
        stations = np.concatenate([circuit.origin, circuit.destination])
        order = np.argsort(stations, kind="stable")
        dearest = 2 * circuit.stop_cost.max() + circuit.vehicle_cost + circuit.lap_cost[-1]
        dearest += (circuit.waiting_cost * (circuit.last_lap + 1)).max(initial=0)
        self._constant = float(circuit.waiting_cost @ circuit.origin) / circuit.stations
        """What a seating costs beyond its plan."""
        self._unit = float(circuit.stop_cost.mean() or circuit.instance._step)
        self._fleet = min(circuit.fleet, _MOST_CELLS // len(circuit.stop_cost))
        self._size = max(1.0, circuit.count / _SMALL)
        self._data = _annealing.Data(
            riders=riders_of(circuit),
            lap_cost=circuit.lap_cost,
            vehicle_cost=circuit.vehicle_cost,
            penalty=float(2 * dearest + 2 * self._unit),
            station_starts=np.searchsorted(stations[order], np.arange(circuit.stations + 1)),
            station_requests=order % max(1, circuit.count),
        )

    def from_scratch(self, budget: Budget, iterations: int) -> Iterator[list[Column]]:
        """A greedy plan at once, then the best of each run. `iterations` are for each request."""
        circuit = self._circuit
        good = float(circuit.station_bound())
        if good == np.inf:
            return
        if self._fleet < circuit.fleet and not circuit.fleet_binds:
            yield self._translator.plan_columns(np.arange(circuit.count), circuit.first_lap)
        runs = math.ceil(iterations / (_RUN_ITERATIONS * self._size**2))
        hot = _HOT if circuit.count < _HUGE else _HOT / 2
        for run in range(runs + 1):
            if run and budget.expired():
                return
            nobody = np.full((circuit.count, 2), -1, dtype=np.int64)
            steps = self._steps(iterations // runs) if run else 0
            yield from self._anneal(nobody, steps, hot, good, np.inf, budget)

    def __call__(self, node: Node, budget: Budget) -> Iterator[list[Column]]:
        """Round the node's solution, most used columns first, and anneal from there."""
        circuit = self._circuit
        ranked = sorted(node.solution, key=lambda pair: -pair[1])
        columns = [column for column, amount in ranked for _ in range(self._uses(amount))]
        vehicle, lap = _plans.assignment(circuit, self._translator.groups, columns[: self._fleet])
        steps = self._steps(_NODE_ITERATIONS)
        ceiling = np.inf if node.objective is None else node.objective
        start = np.column_stack([vehicle, circuit.origin + lap * circuit.stations])
        return self._anneal(
            start, steps, (_HOT + _COLD) / 2 / self._size, node.bound, ceiling, budget
        )

    def _uses(self, amount: float) -> int:
        """Annealing soon mends a small instance's overlaps, and never all those of a large one."""
        return max(1, int(amount)) if self._size == 1 else round(amount)

    def _steps(self, iterations: int) -> int:
        """A step moves all riders of a few stops, so a table of many equal riders gets fewer."""
        count = self._circuit.count
        crowding = max(1.0, count / max(1, len(self._translator.groups)) / 2)
        return int(min(count * iterations, _MOST_STEPS) / crowding**1.5)

    def _anneal(
        self, best: np.ndarray, steps: int, hot: float, good: float, ceiling: float, budget: Budget
    ) -> Iterator[list[Column]]:
        """The best plan of one run, if it costs less than `ceiling`."""
        plan = _annealing.empty_plan(self._data, self._fleet, budget.rng)
        hot, cold = max(_COLDEST, hot) * self._unit, max(_COLDEST, _COLD / self._size) * self._unit
        good += self._constant
        cost = _annealing.anneal(self._data, plan, best, steps, hot, cold, good, budget.stop_flag)
        if cost - self._constant < ceiling - float(self._circuit.instance._step) / 2:
            yield self._translator.plan_columns(best[:, 0], best[:, 1] // self._circuit.stations)
