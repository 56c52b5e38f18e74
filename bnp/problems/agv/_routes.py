"""A vehicle's timed route, the resources that it holds, and routes as a result's solution."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp.parts import Ints
from bnp.problems.agv._limits import MOST_MOVES
from bnp.problems.agv._network import Network
from pricing.agv import ENTERS_MOVING, FOREVER, WORK, Stages

LOAD, UNLOAD = WORK, WORK + 1
ACTIONS = ("accelerate and brake", "brake", "accelerate", "cruise", "load", "unload")
"""By kind."""

_REMEMBERED_ROUTES, _REMEMBERED_STEPS = 5000, 2 * MOST_MOVES
_MOST_CLASHES = 1_000_000

Step = tuple[int, int, int, int]
"""The start tick, the area, the kind, and the task or -1. Waits fill the gaps between steps."""


class Route(NamedTuple):
    """One vehicle's timed route: a column's `data`. After its last step, the vehicle stays put."""

    vehicle: int
    """Its place among the instance's vehicles, counted from 0."""
    start: int
    """The area in which it starts. Areas go by their places in `list(instance.layout)`."""
    completion: int
    """The tick at which it has unloaded its last task, or has reached its goal for good."""
    steps: tuple[Step, ...]
    """Each action's start tick, area, kind, and task or -1. The vehicle waits in any gaps.

    The kinds are 0 accelerate and brake, 1 brake, 2 accelerate, 3 cruise, 4 load and 5 unload."""

    def area_at(self, slot: int) -> int:
        """The area that the vehicle holds from tick `slot` to the next."""
        done = bisect_right(self.steps, (slot, FOREVER))
        return self.steps[done - 1][1] if done else self.start

    @property
    def order(self) -> tuple[int, ...]:
        """The vehicle's tasks, in the order in which it loads them."""
        return tuple(task for _, _, kind, task in self.steps if kind == LOAD)


def route_of(network: Network, vehicle: int, steps: Sequence[Step]) -> Route:
    """A last move that ends at speed is made to brake, in the same area."""
    steps = list(steps)
    if steps and steps[-1][2] < WORK:
        tick, area, kind, task = steps[-1]
        steps[-1] = tick, area, kind & ENTERS_MOVING, task
    counted = steps if network.goals[vehicle] is not None else [s for s in steps if s[2] == UNLOAD]
    completion = end_of(network, vehicle, counted[-1]) if counted else 0
    return Route(vehicle, network.starts[vehicle], completion, tuple(steps))


def route_from_search(network: Network, vehicle: int, stages: Stages, found: Ints) -> Route:
    steps = []
    for tick, area, kind in found.tolist():
        if kind < WORK:
            steps.append((tick, area, kind, -1))
        elif (task := int(stages.task[kind - WORK])) >= 0:
            steps.append((tick, area, LOAD if stages.loads[kind - WORK] else UNLOAD, task))
    return route_of(network, vehicle, steps)


def end_of(network: Network, vehicle: int, step: Step) -> int:
    tick, area, kind, task = step
    if kind < WORK:
        return tick + int(network.ticks(vehicle)[area, kind])
    return tick + (network.loads if kind == LOAD else network.unloads)[task][1]


def total(routes: Sequence[Route]) -> int:
    return sum(route.completion for route in routes)


def does_each_task_once(network: Network, routes: Sequence[Route]) -> bool:
    return sorted(task for route in routes for task in route.order) == [*range(len(network.loads))]


def halted(network: Network, routes: Sequence[Route]) -> list[Route]:
    """Once the last vehicle has finished, each brakes in the area that it is in.

    So routes are a plan as soon as they have no conflict before that tick.
    """
    end = max(route.completion for route in routes)
    return [
        route_of(network, r.vehicle, [s for s in r.steps if s[0] < end or s[2] >= WORK])
        if r.steps and r.steps[-1][0] >= end
        else r
        for r in routes
    ]


class Reservations:
    """What routes hold: rows of resource, since, until and vehicle."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._known: dict[int, tuple[Route, Ints]] = {}
        self._steps = 0

    def of(self, route: Route) -> Ints:
        # Routes are remembered by identity, since hashing a long one costs as much as reading it.
        known = self._known.get(id(route))
        if known is None:
            if len(self._known) > _REMEMBERED_ROUTES or self._steps > _REMEMBERED_STEPS:
                self._known, self._steps = {}, 0
            self._steps += len(route.steps)
            self._known[id(route)] = known = route, self._of(route)
        return known[1]

    def _of(self, route: Route) -> Ints:
        rows, area, since, vehicle = [], route.start, 0, route.vehicle
        borders = self._network.borders
        for tick, head, kind, _ in route.steps:
            if kind < WORK:
                if tick > since:
                    rows.append((area, since, tick, vehicle))
                if (border := borders.get((area, head))) is not None:
                    rows.append((border, tick, tick + 1, vehicle))
                area, since = head, tick
        return np.array([*rows, (area, since, FOREVER, vehicle)], dtype=np.int64)

    def stacked(self, routes: Sequence[Route]) -> tuple[Ints, Ints]:
        """The reservations of all, and for each the place of its route."""
        own = [self.of(route) for route in routes]
        table = np.concatenate([np.zeros((0, 4), dtype=np.int64), *own])
        return table, np.repeat(np.arange(len(own)), [len(rows) for rows in own])

    def clashes(self, routes: Sequence[Route]) -> Ints:
        """Rows of two routes' places, a resource, and the first slot in which both hold it.

        The first of the two was there first. Routes of the same vehicle do not clash.
        Of millions of clashes only some are listed. A plan's first clash is always among them.
        """
        table, owner = self.stacked(routes)
        order = np.lexsort((table[:, 1], table[:, 0]))
        (resource, since, until, vehicle), owner = table[order].T, owner[order]
        found, one, gap = [np.zeros((0, 4), dtype=np.int64)], np.arange(len(owner)), 1
        room = _MOST_CLASHES
        while room > 0 and len(one := one[one + gap < len(owner)]):
            one = one[(resource[one + gap] == resource[one]) & (since[one + gap] < until[one])]
            a = one[vehicle[one] != vehicle[one + gap]]
            found.append(np.column_stack([owner[a], owner[a + gap], resource[a], since[a + gap]]))
            gap, room = gap + 1, room - len(a)
        return np.concatenate(found)

    def conflicts(self, routes: Sequence[Route]) -> Ints:
        """The clashes that matter: see `halted`."""
        clashes = self.clashes(routes)
        return clashes[clashes[:, 3] < max(route.completion for route in routes)]


def solution_of(network: Network, routes: Sequence[Route]) -> dict[str, Any]:
    numerator, denominator = network.tick.as_integer_ratio()

    def time(tick: int) -> float:
        whole, rest = divmod(tick * numerator, denominator)
        return tick * numerator / denominator if rest else whole

    def action(name: str, area: int, start: int, end: int) -> dict[str, Any]:
        return {"action": name, "area": network.names[area], "start": time(start), "end": time(end)}

    vehicles = []
    for route in halted(network, sorted(routes)):
        actions, now, here = [], 0, route.start
        for step in route.steps:
            tick, area, kind, task = step
            if tick > now:
                actions.append(action("wait", here, now, tick))
            now, here = end_of(network, route.vehicle, step), area
            actions.append(action(ACTIONS[kind], area, tick, now))
            if kind >= WORK:
                actions[-1]["task"] = task
        name = network.instance.vehicles[route.vehicle].name
        vehicles.append({"name": name, "completion": time(route.completion), "actions": actions})
    return {"tick": time(1), "vehicles": vehicles}
