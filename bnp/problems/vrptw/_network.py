"""An instance as the solvers see it: whole numbers, and what follows from the windows.

Vertex `i` is `instance.places[i]`. Times and distances are in ticks, `scale` to one of the user's
units, and the clock starts when the vehicles leave.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp.parts import Ints
from bnp.problems.vrptw._instance import DECIMALS, Instance
from pricing.vrptw import UNLIMITED

Visits = tuple[int, ...]

_NEVER = 2**62


class Windows(NamedTuple):
    """When service can start on a route that is back by a deadline, and the arcs that leaves."""

    earliest: Ints
    latest: Ints
    possible: NDArray[np.bool_]


class Network:
    def __init__(self, instance: Instance) -> None:
        places = instance.places
        self.instance = instance
        self.size = len(places)
        self.by_vehicles = instance.objective == "vehicles"
        horizon = instance.horizon
        times = np.array([(p.ready, min(p.due, horizon), p.service) for p in places], np.float64)
        self.scale = _scale(instance.travel, times, instance.weight if self.by_vehicles else 0)
        ready, due, self.service = _ticks(times, self.scale).T.copy()
        self.departure = int(ready[0])
        self.opens, self.closes = np.maximum(ready - ready[0], 0), due - ready[0]
        self.distance = _ticks(instance.travel, self.scale)
        self.inward = self.distance.T.copy()
        self.leg = self.distance + self.service[:, None]
        """From the start of service at the tail to the arrival at the head."""
        self.longest_route = int(self.opens.max() + self.leg.max(axis=1).sum())
        """No route that visits each customer at most once takes longer."""
        self.max_length = UNLIMITED
        """The most that a route's legs may add up to, where the windows do not already say so."""
        if instance.max_length < math.inf:
            limit = math.floor(Fraction(str(instance.max_length)) * self.scale)
            if not self.opens.any():  # No vehicle waits, so a route's length is its time of return.
                self.closes[0] = min(self.closes[0], limit)
            elif limit < self.closes[0]:
                self.max_length = limit
        self.limits_length = self.max_length < UNLIMITED
        self.horizon = int(self.closes[0])
        self.weight = round(Fraction(str(instance.weight)) * self.scale)

        total = math.ceil(sum(place.demand for place in places)) + 1
        loads = np.array([min(instance.capacity, total), *(p.demand for p in places)], np.float64)
        units = _ticks(loads, _scale(loads))
        self.capacity, self.demand = int(units[0]), units[1:].copy()
        self.loads_bind = int(self.demand.sum()) > self.capacity
        if not self.loads_bind:
            self.capacity, self.demand = 0, np.zeros_like(self.demand)

        customers = self.size - 1
        self.fleet = customers if instance.vehicles is None else min(customers, instance.vehicles)
        self.least_vehicles = max(min(1, customers), self.vehicles_for(self.demand.sum()))
        self.windows = lru_cache(maxsize=16)(self._windows)

    def vehicles_for(self, load: Any) -> Any:
        """The fewest that can carry this load, or each of these."""
        return -(-load // max(1, self.capacity))

    def unreachable(self) -> list[int]:
        """The customers that are on no walk from the depot and back."""
        possible = self.windows(self.horizon).possible
        return [v for v in range(1, self.size) if not (possible[v].any() and possible[:, v].any())]

    def first_return(self) -> int:
        """No plan has all its vehicles back before this."""
        return int((self.earliest_starts + self.shortest_ways[1]).max())

    def back(self, visits: Sequence[int]) -> int:
        """When a route returns."""
        time = here = 0
        for there in (*visits, 0):
            time, here = max(time + self.leg.item(here, there), self.opens.item(there)), there
        return time

    def length(self, visits: Sequence[int]) -> int:
        return sum(map(self.distance.item, (0, *visits), (*visits, 0)))

    def value(self, vehicles: int, back: int) -> float:
        """The objective `vehicles` in the user's units."""
        return (self.weight * vehicles + back + self.departure) / self.scale

    def solution(self, routes: Sequence[Sequence[int]]) -> dict[str, Any]:
        """A plan as results hold it."""
        places, routes = self.instance.places, sorted(routes, key=tuple)
        latest = max((self.back(route) + self.departure for route in routes), default=0)
        solution: dict[str, Any] = {
            "routes": [{"visits": [places[v].number for v in route]} for route in routes],
            "vehicles": len(routes),
            "latest_return": self.units(latest),
            "distance": self.units(sum(map(self.length, routes))),
        }
        if self.by_vehicles:
            solution["vehicle_weight"] = self.instance.weight
        if self.instance.rounding:
            solution["rounding"] = self.instance.rounding
        return solution

    def units(self, ticks: int) -> float:
        return int(ticks) / self.scale if ticks % self.scale else int(ticks) // self.scale

    def _windows(self, deadline: int) -> Windows:
        """These are shortest paths, since a detour may be faster than the direct leg."""
        closes = np.minimum(self.closes, deadline)
        earliest = _earliest(self.leg, self.opens, closes)
        latest = deadline - _earliest(self.leg.T, deadline - closes, deadline - self.opens)
        usable = earliest <= latest
        possible = (earliest[:, None] + self.leg <= latest) & usable & usable[:, None]
        possible &= self.demand[:, None] + self.demand <= self.capacity
        if self.limits_length:
            outward, home = self.shortest_ways
            possible &= outward[:, None] + self.leg + home <= self.max_length
        np.fill_diagonal(possible, False)
        return Windows(np.where(usable, earliest, 0), np.where(usable, latest, 0), possible)

    @cached_property
    def earliest_starts(self) -> Ints:
        """Of service at each vertex."""
        return _earliest(self.leg, self.opens, self.closes)

    @cached_property
    def shortest_ways(self) -> tuple[Ints, Ints]:
        """The least sum of legs from the depot to each vertex, and from there back."""
        free = np.zeros(self.size, dtype=np.int64)
        return _earliest(self.leg, free, free + _NEVER), _earliest(self.leg.T, free, free + _NEVER)


def _earliest(leg: Ints, opens: Ints, closes: Ints) -> Ints:
    """Dijkstra's method from the depot. A vertex that is reached too late leads nowhere."""
    time = np.full(len(leg), _NEVER)
    time[0] = 0
    waiting = np.ones(len(leg), dtype=np.bool_)
    while (ready := np.flatnonzero(waiting & (time <= closes) & (time < _NEVER))).size:
        vertex = ready[time[ready].argmin()]
        waiting[vertex] = False
        time = np.minimum(time, np.maximum(time[vertex] + leg[vertex], opens))
    return time


def _scale(*tables: Any) -> int:
    """The least power of ten that makes all these numbers whole."""
    whole = (d for d in range(DECIMALS) if all((np.round(t, d) == t).all() for t in tables))
    return int(10 ** next(whole, DECIMALS))


def _ticks(values: Any, scale: int) -> Ints:
    return np.rint(values * scale).astype(np.int64)
