"""An instance in numbers and ticks, with the drives of a vehicle that is alone."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from bnp.problems.agv._instance import Instance, Vehicle, exact
from pricing.agv import ENTERS_MOVING, FOREVER, LEAVES_MOVING, Roads

Ints = Any


class Network:
    """Areas, vehicles and tasks go by their numbers here."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.tick = instance, exact(instance.tick)
        layout = instance.layout
        self.names: list[str] = list(layout)
        number = {name: place for place, name in enumerate(self.names)}
        self.successors = [[number[head] for head in layout.adj[name]] for name in self.names]
        self.borders: dict[tuple[int, int], int] = {}
        self.resources = len(self.names)
        arcs = [(tail, head) for tail, heads in enumerate(self.successors) for head in heads]
        for tail, head in arcs:
            if tail < head and layout.has_edge(self.names[head], self.names[tail]):
                self.borders[tail, head] = self.borders[head, tail] = self.resources
                self.resources += 1
        self.roads = Roads(
            np.cumsum([0, *map(len, self.successors)]),
            np.array([head for _, head in arcs], dtype=np.int64),
            np.array([self.borders.get(arc, -1) for arc in arcs], dtype=np.int64),
        )
        vehicles, tasks = instance.vehicles, instance.tasks
        self.vehicles = range(len(vehicles))
        self.starts = [number[str(vehicle.start)] for vehicle in vehicles]
        self.goals = [None if v.goal is None else number[str(v.goal)] for v in vehicles]
        self.loads = [(number[str(t.load)], self._rounded(t.load_time)) for t in tasks]
        self.unloads = [(number[str(t.unload)], self._rounded(t.unload_time)) for t in tasks]
        kinds: dict[tuple[Any, ...], int] = {}
        self._kind = [
            kinds.setdefault((v.speed, v.acceleration, v.deceleration), own)
            for own, v in enumerate(vehicles)
        ]
        tables = {own: self._move_ticks(vehicles[own]) for own in kinds.values()}
        self.ticks = [tables[kind] for kind in self._kind]
        self._backwards: dict[int, Any] = {}
        self._drives: dict[tuple[int, int], Ints] = {}
        self._legs: dict[tuple[int, int, int], int] = {}

    def drive(self, vehicle: int, area: int) -> Ints:
        """For each place, the ticks to a standstill in `area`."""
        key = kind, _ = self._kind[vehicle], area
        if key not in self._drives:
            if kind not in self._backwards:
                self._backwards[kind] = self._reversed_moves(self.ticks[kind])
            ticks = dijkstra(self._backwards[kind], indices=2 * area)
            self._drives[key] = np.minimum(ticks, FOREVER).astype(np.int64)
        return self._drives[key]

    def leg(self, vehicle: int, area: int, task: int) -> int:
        """The ticks from a standstill in `area` until the task is unloaded, or FOREVER."""
        key = self._kind[vehicle], area, task
        if key not in self._legs:
            (load, loading), (unload, unloading) = self.loads[task], self.unloads[task]
            drives = self.drive(vehicle, load)[2 * area] + self.drive(vehicle, unload)[2 * load]
            self._legs[key] = min(int(drives) + loading + unloading, FOREVER)
        return self._legs[key]

    def alone(self, vehicle: int, order: Any) -> int:
        """The completion of a vehicle that does these tasks in turn, and meets no other."""
        area, goal, total = self.starts[vehicle], self.goals[vehicle], 0
        if goal is not None:
            return int(self.drive(vehicle, goal)[2 * area])
        for task in order:
            total, area = total + self.leg(vehicle, area, task), self.unloads[task][0]
        return total

    @cached_property
    def carriers(self) -> list[list[int]]:
        """For each task, the vehicles that may do it."""
        vehicles = self.instance.vehicles
        able = [
            [k for k, v in enumerate(vehicles) if v.goal is None and t.vehicle in (None, v.name)]
            for t in self.instance.tasks
        ]
        able = [
            [k for k in own if self.leg(k, self.starts[k], task) < FOREVER]
            for task, own in enumerate(able)
        ]
        return able if self.instance.assignment == "free" else self._nearest(able)

    @cached_property
    def shared(self) -> list[int]:
        """The tasks whose vehicle the optimiser chooses."""
        return [task for task, able in enumerate(self.carriers) if len(able) > 1]

    def _nearest(self, able: list[list[int]]) -> list[list[int]]:
        """Equation (1) of Matsushita et al.: each task in turn to the vehicle first at its load."""
        free, where, chosen = [0] * len(self.starts), list(self.starts), []
        for task, own in enumerate(able):
            load = self.loads[task][0]
            _, vehicle = min((free[k] + self.drive(k, load)[2 * where[k]], k) for k in own)
            free[vehicle] += self.leg(vehicle, where[vehicle], task)
            where[vehicle] = self.unloads[task][0]
            chosen.append([vehicle])
        return chosen

    def _rounded(self, time: Any) -> int:
        return math.ceil(exact(time) / self.tick)

    def _move_ticks(self, vehicle: Vehicle) -> Ints:
        """L/v, plus v/2a from a standstill, plus v/2d to one."""
        speed = exact(vehicle.speed)
        starting, stopping = (
            0 if rate is None else speed / 2 / exact(rate)
            for rate in (vehicle.acceleration, vehicle.deceleration)
        )
        extra = [
            starting * (not kind & ENTERS_MOVING) + stopping * (not kind & LEAVES_MOVING)
            for kind in range(4)
        ]
        lengths = [length for _, length in self.instance.layout.nodes(data="length")]
        rows = {n: [self._rounded(exact(n) / speed + e) for e in extra] for n in set(lengths)}
        ticks = np.array([rows[length] for length in lengths], dtype=np.int64)
        if (ticks == ticks[:, :1]).all():
            ticks[:, 1:] = 0
        ticks[np.diff(self.roads.first) == 0, LEAVES_MOVING:] = 0
        return ticks

    def _reversed_moves(self, ticks: Ints) -> Any:
        heads = self.roads.head[:, None]
        tails = np.repeat(np.arange(len(ticks)), np.diff(self.roads.first))[:, None]
        kinds, spans = np.arange(4), ticks[self.roads.head]
        ends, begins = 2 * heads + (kinds >> 1), 2 * tails + (kinds & 1)
        real = spans > 0
        return csr_array(
            (
                spans[real].astype(float),
                (ends[real].astype(np.int32), begins[real].astype(np.int32)),
            ),
            shape=(2 * len(ticks),) * 2,
        )
