"""The compact model: that of Zeng et al. (2013), completed and without its vehicle index.

The paper has no rows for flow, precedence or loads. Here each stop has a position, which rules out
subtours even over legs of no length, and the name of its route, which is its first stop (Furtado,
Munari and Morabito, 2017). The load is a flow on the legs, so that its cost is linear.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bnp.parts import Floats
from bnp.problems.pdp._legs import short_leg
from bnp.problems.pdp._model import Model
from bnp.problems.pdp._reach import compatible
from pricing.pdp import Network, Shortcuts


class ArcModel:
    """`drives[tail, head]` says whether a vehicle goes straight from one stop to the other."""

    def __init__(self, scip: Any, model: Model) -> None:
        self._scip, self._model = scip, model
        self._network, self._short = _in_moderate_units(model.network, model.shortcuts)
        self._depot = 2 * model.network.tasks
        self._stops = range(self._depot)
        self.drives: dict[tuple[int, int], Any] = {}
        self.spread = 1.0
        """The largest number of a row over what is small in it. It is known once it is built."""
        network = self._network
        self._routes()
        self._pairing()
        self._flow(network.load, network.capacity, network.load_cost)
        if network.claim.max() > 1:
            self._flow(network.claim, network.tasks, 0.0)
        self._times()
        if network.mileage < math.inf:
            self._mileage()

    def _routes(self) -> None:
        network, scip, depot = self._network, self._scip, self._depot
        leaving, entering = defaultdict(list), defaultdict(list)
        rows = enumerate(self._possible())
        for tail, head in ((t, h) for t, row in rows for h in np.flatnonzero(row).tolist()):
            cost = network.distance_cost * self._leg(network.distance, tail, head)
            cost += network.vehicle_cost * (tail == depot)
            self.drives[tail, head] = drive = scip.addVar(vtype="B", obj=cost)
            leaving[tail].append(drive)
            entering[head].append(drive)
        longest = max((self._leg(network.distance, *arc) for arc in self.drives), default=0)
        self._widen(longest, short := short_leg(network.distance))
        # The objective's tolerance is a thousand times finer than that of the rows.
        self._widen(network.vehicle_cost / 1000, network.distance_cost * short)
        for stop in self._stops:
            scip.addCons(quicksum(leaving[stop]) == 1)
            scip.addCons(quicksum(entering[stop]) == 1)
        scip.addCons(quicksum(leaving[depot]) <= self._model.fleet)
        scip.addCons(quicksum(leaving[depot]) >= self._model.least_vehicles)

    def _possible(self) -> Any:
        network, short, tasks = self._network, self._short, self._network.tasks
        leaves = network.earliest + network.service
        possible = (
            leaves[:, None] + network.time[np.ix_(network.place, network.place)] <= short.latest
        )
        possible[:-1, :-1] &= np.tile(compatible(network, short), (2, 2))
        possible[-1, tasks:] = possible[:tasks, -1] = False
        possible[range(tasks, 2 * tasks), range(tasks)] = False
        np.fill_diagonal(possible, False)
        return possible

    def _pairing(self) -> None:
        scip, tasks, depot = self._scip, self._network.tasks, self._depot
        position = [scip.addVar(lb=1, ub=depot) for _ in self._stops]
        route = 2 * [scip.addVar(ub=tasks) for _ in range(tasks)]
        for task in range(tasks):
            scip.addCons(position[tasks + task] >= position[task] + 1)
        for (tail, head), drive in self.drives.items():
            if depot not in (tail, head):
                scip.addCons(position[head] >= position[tail] + 1 - depot * (1 - drive))
            if head not in (depot, tail + tasks):
                name = head if tail == depot else route[tail]
                scip.addCons(route[head] - name <= tasks * (1 - drive))
                scip.addCons(name - route[head] <= tasks * (1 - drive))

    def _flow(self, change: Floats, limit: float, cost: float) -> None:
        """What is on board along each leg. Nothing is on the way from or to the depot."""
        scip, tasks = self._scip, self._network.tasks
        limit = min(limit, float(change[:tasks].sum()) * (1 + 1e-9))
        self._widen(limit, change[change > 0].min(initial=limit))
        balance = defaultdict(list)
        for (tail, head), drive in self.drives.items():
            if self._depot not in (tail, head):
                carried = scip.addVar(obj=cost * self._leg(self._network.distance, tail, head))
                least = max(0, change[tail]) + (head != tail + tasks) * max(0, -change[head])
                scip.addCons(carried >= float(least) * drive)
                scip.addCons(
                    carried <= (limit - float(max(0, change[head], -change[tail]))) * drive
                )
                balance[tail].append(carried)
                balance[head].append(-carried)
        for stop in self._stops:
            scip.addCons(quicksum(balance[stop]) == float(change[stop]))

    def _times(self) -> None:
        """The start at each stop, and its route's departure. The clock starts at the opening."""
        network, scip, depot = self._network, self._scip, self._depot
        opening, service = network.earliest[-1], network.service.tolist()
        slowest = np.where(np.isinf(network.time), 0, network.time).max(axis=1)[network.place].sum()
        earliest = np.maximum(network.earliest - opening, 0)
        waits = earliest.any() and network.working_time < math.inf
        horizon = earliest.max() + slowest + sum(service) + 1
        horizon = horizon if waits else min(horizon, network.working_time)
        latest = np.maximum(np.minimum(self._short.latest - opening, horizon), earliest).tolist()
        self._widen(max(latest), short_leg(network.time) + network.service.min())
        start = [scip.addVar(lb=earliest[stop], ub=latest[stop]) for stop in self._stops]
        departure = [scip.addVar(ub=latest[stop] if waits else 0) for stop in self._stops]
        for (tail, head), drive in self.drives.items():
            time = service[tail] + self._leg(network.time, tail, head)
            before = departure[head] if tail == depot else start[tail]
            after = latest[depot] if head == depot else start[head]
            most = latest[head if tail == depot else tail] + time
            scip.addCons(before + time - after <= most * (1 - drive))
            if waits and head == depot:
                scip.addCons(
                    before + time - departure[tail] <= network.working_time + most * (1 - drive)
                )
            elif waits and tail != depot:
                scip.addCons(departure[head] - departure[tail] <= latest[head] * (1 - drive))

    def _mileage(self) -> None:
        network, scip, depot = self._network, self._scip, self._depot
        limit = min(network.mileage, float(network.distance.max(axis=1)[network.place].sum()) + 1)
        self._widen(limit, short_leg(network.distance))
        driven = [scip.addVar(ub=limit) for _ in self._stops]
        for (tail, head), drive in self.drives.items():
            before = 0 if tail == depot else driven[tail]
            after = limit if head == depot else driven[head]
            length = self._leg(network.distance, tail, head)
            scip.addCons(before + length - after <= (limit + length) * (1 - drive))

    def _widen(self, large: float, small: float) -> None:
        self.spread = max(self.spread, large / small if small > 0 else 1.0)

    def _leg(self, matrix: Floats, tail: int, head: int) -> float:
        return float(matrix[self._network.place[tail], self._network.place[head]])


def _in_moderate_units(network: Network, short: Shortcuts) -> tuple[Network, Shortcuts]:
    """With metres, seconds or grams, SCIP's tolerances would not suit the rows. Costs stay."""

    def unit(*arrays: Floats) -> float:
        """A power of two, so that dividing by it rounds nothing."""
        values = np.concatenate([array[(array > 0) & np.isfinite(array)] for array in arrays])
        return 2.0 ** round(math.log2(np.median(values))) if len(values) else 1.0

    length, load = unit(network.distance), unit(network.load)
    time = unit(network.time, network.service)
    scaled = network._replace(
        distance=network.distance / length,
        time=network.time / time,
        earliest=network.earliest / time,
        latest=network.latest / time,
        service=network.service / time,
        load=network.load / load,
        capacity=network.capacity / load,
        working_time=network.working_time / time,
        mileage=network.mileage / length,
        distance_cost=network.distance_cost * length,
        load_cost=network.load_cost * length * load,
    )
    parts = short.distance / length, short.time / time, short.latest / time, short.toll / length
    return scaled, Shortcuts(*parts)
