"""An instance in numbers and ticks, with the driving times of a vehicle that is alone.

A shortest-path search on the largest layout takes milliseconds and megabytes, and an instance may
need millions of them. So they are made on demand, heed a budget, and are kept in bounded caches.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from bnp.parts import Ints
from bnp.problems.agv._instance import Instance, exact
from bnp.problems.agv._limits import Cache, OutOfTime
from pricing.agv import ENTERS_MOVING, FOREVER, LEAVES_MOVING, Roads

if TYPE_CHECKING:
    from bnp import Budget

_ENTRY_BYTES = 150
"""What a dictionary needs for an entry with a tuple as its key."""


class Network:
    """Areas, vehicles and tasks go by their numbers here.

    Vehicles with the same speed and rates share their driving times. Their `model` is the number of
    the first of them.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.tick = instance, exact(instance.tick)
        layout, vehicles, tasks = instance.layout, instance.vehicles, instance.tasks
        self.names: list[str] = list(layout)
        number = {name: place for place, name in enumerate(self.names)}
        heads = [number[head] for _, successors in layout.adjacency() for head in successors]
        degrees = [len(successors) for _, successors in layout.adjacency()]
        self._tails = np.repeat(np.arange(len(number)), degrees)
        head = np.array(heads, dtype=np.int64)
        self.roads = Roads(np.cumsum([0, *degrees]), head, _borders(self._tails, head, len(number)))
        self.resources = len(number) + int((self.roads.border >= 0).sum()) // 2

        self.vehicles = range(len(vehicles))
        self.starts = [number[str(vehicle.start)] for vehicle in vehicles]
        self.goals = [None if v.goal is None else number[str(v.goal)] for v in vehicles]
        self.loads = [(number[str(t.load)], self._rounded(t.load_time)) for t in tasks]
        self.unloads = [(number[str(t.unload)], self._rounded(t.unload_time)) for t in tasks]
        models: dict[tuple[Any, ...], int] = {}
        self._model = [
            models.setdefault((v.speed, v.acceleration, v.deceleration), own)
            for own, v in enumerate(vehicles)
        ]
        terminals = sorted({*self.starts, *(area for area, _ in self.loads + self.unloads)})
        self._terminals = np.array(terminals)
        self._terminal = {area: place for place, area in enumerate(terminals)}

        self._thread = threading.local()
        self._ticks = Cache(self._move_ticks, lambda ticks: ticks.nbytes)
        self._backwards = Cache(self._reversed_moves, lambda graph: 2 * graph.data.nbytes)
        self._drives = Cache(self._drive, lambda ticks: ticks.nbytes + _ENTRY_BYTES)
        self._from_terminals = Cache[tuple[int, int], Ints](
            lambda key: self._drives[key][2 * self._terminals],
            lambda ticks: ticks.nbytes + _ENTRY_BYTES,
        )
        self._legs = Cache(self._leg, lambda _: _ENTRY_BYTES)

    @contextmanager
    def heeding(self, budget: Budget) -> Iterator[None]:
        """A block that is left as soon as it needs a new driving time after the budget's end."""
        outer, self._thread.budget = getattr(self._thread, "budget", None), budget
        try:
            with suppress(OutOfTime):
                yield
        finally:
            self._thread.budget = outer

    def heed(self) -> None:
        """Leave this thread's `heeding` block, if its budget has expired."""
        budget = getattr(self._thread, "budget", None)
        if budget is not None and budget.expired():
            raise OutOfTime

    @cached_property
    def successors(self) -> list[list[int]]:
        first, heads = self.roads.first.tolist(), self.roads.head.tolist()
        return [heads[first[area] : first[area + 1]] for area in range(len(self.names))]

    @cached_property
    def borders(self) -> dict[tuple[int, int], int]:
        """For each arc between areas that are joined both ways, its border as a resource."""
        arcs = zip(self._tails.tolist(), self.roads.head.tolist(), strict=True)
        return {a: b for a, b in zip(arcs, self.roads.border.tolist(), strict=True) if b >= 0}

    def ticks(self, vehicle: int) -> Ints:
        """The duration of a move, by its area and its kind."""
        return self._ticks[self._model[vehicle]]

    def drive(self, vehicle: int, area: int) -> Ints:
        """For each place, the ticks to a standstill in `area`."""
        return self._drives[self._model[vehicle], area]

    def drives(self, vehicle: int, terminals: Ints, area: int) -> Ints:
        """The same from a standstill in some areas in which a vehicle starts, loads or unloads."""
        places = np.searchsorted(self._terminals, terminals)
        return self._from_terminals[self._model[vehicle], area][places]

    def leg(self, vehicle: int, area: int, task: int) -> int:
        """The ticks from a standstill in `area` until the task is unloaded, or FOREVER."""
        return self._legs[self._model[vehicle], area, task]

    def alone(self, vehicle: int, order: Any) -> int:
        """The completion of a vehicle that does these tasks in turn, and meets no other."""
        area, goal, total = self.starts[vehicle], self.goals[vehicle], 0
        if goal is not None:
            return self._between(self._model[vehicle], area, goal)
        for task in order:
            total, area = total + self.leg(vehicle, area, task), self.unloads[task][0]
        return total

    def by_model(self, vehicles: Sequence[int]) -> list[list[int]]:
        """The vehicles, in groups that share their driving times."""
        groups: dict[int, list[int]] = {}
        for vehicle in vehicles:
            groups.setdefault(self._model[vehicle], []).append(vehicle)
        return list(groups.values())

    @cached_property
    def carriers(self) -> list[list[int]]:
        """For each task, the vehicles that may do it."""
        masks = self.instance._able
        members = {mask: [k for k in self.vehicles if mask >> k & 1] for mask in set(masks)}
        able = [members[mask] for mask in masks]
        return able if self.instance.assignment == "free" else self._nearest(able)

    @cached_property
    def shared(self) -> list[int]:
        """The tasks whose vehicle the optimiser chooses."""
        masks = self.instance._able if self.instance.assignment == "free" else []
        return [task for task, mask in enumerate(masks) if mask.bit_count() > 1]

    def _nearest(self, able: list[list[int]]) -> list[list[int]]:
        """Equation (1) of Matsushita et al.: each task in turn to the vehicle first at its load."""
        where, chosen = np.array(self.starts), []
        free = np.zeros_like(where)
        for task, own in enumerate(able):
            arrival = np.full_like(where, np.iinfo(where.dtype).max)
            for group in self.by_model(own):
                drives = self.drives(group[0], where[group], self.loads[task][0])
                arrival[group] = free[group] + drives
            vehicle = int(arrival.argmin())
            free[vehicle] += self.leg(vehicle, int(where[vehicle]), task)
            where[vehicle] = self.unloads[task][0]
            chosen.append([vehicle])
        return chosen

    def _between(self, model: int, origin: int, area: int) -> int:
        if origin in self._terminal:
            return int(self._from_terminals[model, area][self._terminal[origin]])
        return int(self._drives[model, area][2 * origin])

    def _leg(self, key: tuple[int, int, int]) -> int:
        self.heed()
        model, area, task = key
        (load, loading), (unload, unloading) = self.loads[task], self.unloads[task]
        drives = self._between(model, area, load) + self._between(model, load, unload)
        return min(drives + loading + unloading, FOREVER)

    def _drive(self, key: tuple[int, int]) -> Ints:
        self.heed()
        model, area = key
        ticks = dijkstra(self._backwards[model], indices=2 * area)
        return np.minimum(ticks, FOREVER).astype(np.int64)

    def _rounded(self, time: Any) -> int:
        return math.ceil(exact(time) / self.tick)

    @cached_property
    def _lengths(self) -> tuple[list[Any], Ints]:
        """The different lengths, and which of them each area has."""
        known: dict[Any, int] = {}
        lengths = self.instance.layout.nodes(data="length")
        which = np.array([known.setdefault(length, len(known)) for _, length in lengths])
        return list(known), which

    def _move_ticks(self, model: int) -> Ints:
        """L/v, plus v/2a from a standstill, plus v/2d to one."""
        vehicle = self.instance.vehicles[model]
        speed, (lengths, which) = exact(vehicle.speed), self._lengths
        starting, stopping = (
            0 if rate is None else speed / 2 / exact(rate)
            for rate in (vehicle.acceleration, vehicle.deceleration)
        )
        extra = [
            starting * (not kind & ENTERS_MOVING) + stopping * (not kind & LEAVES_MOVING)
            for kind in range(4)
        ]
        times = np.array(lengths, float)[:, None] / float(speed) + np.array(extra, float)
        spans = times / float(self.tick)
        table = np.ceil(spans).astype(np.int64)
        # Floating point decides only where it is far from a whole tick, even in single precision.
        for row, kind in np.argwhere(np.abs(spans - spans.round()) <= 1e-6 * spans).tolist():
            table[row, kind] = self._rounded(exact(lengths[row]) / speed + extra[kind])
        ticks = table[which]
        if (ticks == ticks[:, :1]).all():
            ticks[:, 1:] = 0
        ticks[np.diff(self.roads.first) == 0, LEAVES_MOVING:] = 0
        return ticks

    def _reversed_moves(self, model: int) -> Any:
        heads, tails = self.roads.head[:, None], self._tails[:, None]
        kinds, spans = np.arange(4), self._ticks[model][self.roads.head]
        ends, begins = 2 * heads + (kinds >> 1), 2 * tails + (kinds & 1)
        real = spans > 0
        arcs = ends[real].astype(np.int32), begins[real].astype(np.int32)
        return csr_array((spans[real].astype(float), arcs), shape=(2 * len(self.names),) * 2)


def _borders(tails: Ints, heads: Ints, areas: int) -> Ints:
    """Each arc's border, or -1. Borders are numbered after the areas, as their first arcs come."""
    pairs = np.minimum(tails, heads) * areas + np.maximum(tails, heads)
    _, first, pair, arcs = np.unique(pairs, True, True, True)
    number = areas + np.searchsorted(np.sort(first[arcs == 2]), first)
    return np.where(arcs == 2, number, -1)[pair]
