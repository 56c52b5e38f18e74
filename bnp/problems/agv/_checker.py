"""Replays a plan in continuous time. It shares no code with the solvers.

All that it takes from elsewhere is the nearest-neighbour assignment, which is part of the instance.
"""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise
from typing import Any

from bnp import InvalidPlan
from bnp.problems.agv._instance import Instance, Vehicle, exact
from bnp.problems.agv._motion import MOVES, Action, actions_of, phases_of

_CLOSE = 1e-6
"""Relative, for lengths; in ticks, for times."""


def check(instance: Instance, solution: Any) -> Fraction:
    """The sum of the completion times."""
    replay, total = _Replay(instance), Fraction(0)
    for number, actions in enumerate(actions_of(instance, solution)):
        completion = replay.drive(number, actions)
        stated = solution["vehicles"][number].get("completion", completion)
        if not isinstance(stated, (int, float, Fraction)) or not (
            completion - _CLOSE <= stated <= completion + _CLOSE
        ):
            name = instance.vehicles[number].name
            raise InvalidPlan(f"vehicle {name!r} completes at {float(completion):g}, not as stated")
        total += completion
    for task in range(len(instance.tasks)):
        if task not in replay.loaded:
            raise InvalidPlan(f"task {task} is not done")
    replay.require_apart()
    return total


class _Replay:
    """It counts time in whole ticks, once it has seen that the plan keeps to them."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._tick = instance, exact(instance.tick)
        self._float_tick = float(self._tick)
        self.loaded: set[int] = set()
        self._stays: dict[Any, list[tuple[int, Any, Any]]] = defaultdict(list)
        self._crossings: dict[tuple[Any, Any, int], Any] = {}
        self._moves: set[tuple[Any, ...]] = set()

    def drive(self, number: int, actions: list[Action]) -> Fraction:
        """Follow one vehicle, and give its completion time."""
        vehicle = self._instance.vehicles[number]
        area, moving, on_board = vehicle.start, False, None
        now = entered = unloaded = arrived = 0
        for action in actions:
            who = f"vehicle {vehicle.name!r} at time {action.start:g}"
            start, end = self._on_tick(action.start, who), self._on_tick(action.end, who)
            if start != now or end < start:
                raise InvalidPlan(
                    f"{who}: its actions must follow each other from time 0, unbroken"
                )
            enters_moving, leaves_moving = MOVES.get(action.name, (False, False))
            if moving and not enters_moving:
                raise InvalidPlan(f"{who} stops without braking")
            if enters_moving and not moving:
                raise InvalidPlan(f"{who} is at top speed without accelerating")
            if action.name in MOVES:
                if not self._instance.layout.has_edge(area, action.area):
                    raise InvalidPlan(f"{who}: no arc leads from {area!r} to {action.area[:40]!r}")
                self._require_motion(vehicle, action, end - start, who)
                if start > entered:
                    self._stays[area].append((entered, start, vehicle.name))
                self._crossings[area, action.area, start] = vehicle.name
                area, entered, arrived = action.area, start, end
            elif action.area != area:
                raise InvalidPlan(f"{who} is in area {area!r}, not in {action.area[:40]!r}")
            elif action.task is not None:
                on_board = self._work(number, action, (end - start) * self._tick, on_board, who)
                unloaded = end
            now, moving = end, leaves_moving
        who = f"vehicle {vehicle.name!r}"
        if moving:
            raise InvalidPlan(f"{who} stops without braking at time {self._shown(now)}")
        if on_board is not None:
            raise InvalidPlan(f"{who} never unloads task {on_board}")
        if vehicle.goal not in (None, area):
            raise InvalidPlan(f"{who} ends in area {area!r}, and its goal is {vehicle.goal!r}")
        self._stays[area].append((entered, math.inf, vehicle.name))
        return (unloaded if vehicle.goal is None else arrived) * self._tick

    def require_apart(self) -> None:
        """One vehicle in an area at a time also rules out overtaking."""
        for area, stays in self._stays.items():
            for (_, until, first), (since, _, second) in pairwise(sorted(stays)):
                if since < until:
                    both = f"vehicles {first!r} and {second!r}"
                    raise InvalidPlan(
                        f"{both} collide in area {area!r} at time {self._shown(since)}"
                    )
        for (tail, head, time), first in self._crossings.items():
            if (second := self._crossings.get((head, tail, time))) is not None:
                raise InvalidPlan(
                    f"vehicles {first!r} and {second!r} swap areas {tail!r} and {head!r} at time "
                    f"{self._shown(time)}"
                )

    def _on_tick(self, time: float, who: str) -> int:
        ticks = time / self._float_tick
        if abs(ticks - round(ticks)) > _CLOSE:
            raise InvalidPlan(f"{who}: {time:g} is no multiple of the tick {self._shown(1)}")
        return round(ticks)

    def _shown(self, ticks: int) -> str:
        return f"{ticks * self._float_tick:g}"

    def _require_motion(self, vehicle: Vehicle, action: Action, ticks: int, who: str) -> None:
        length = self._instance.layout.nodes[action.area]["length"]
        rates = vehicle.acceleration, vehicle.deceleration
        if (case := (*rates, vehicle.speed, action.name, length, ticks)) in self._moves:
            return
        time = ticks * self._tick
        top, ramp_time, ramp_length = exact(vehicle.speed), Fraction(0), Fraction(0)
        for at_speed, rate in zip(MOVES[action.name], rates, strict=True):
            if rate is not None and not at_speed:
                ramp_time += top / exact(rate)
                ramp_length += exact(rate) * (top / exact(rate)) ** 2 / 2
        what = f"{who}: to {action.name} in area {action.area!r}"
        self._require_time(time, ramp_time + (exact(length) - ramp_length) / top, what)
        phases = phases_of(vehicle, action.name, length, float(time))
        covered, taken = sum(p.distance for p in phases), sum(p.time for p in phases)
        if abs(covered / float(length) - 1) > _CLOSE or abs(taken / float(time) - 1) > _CLOSE:
            raise InvalidPlan(f"{what} in {float(time):g} is beyond the vehicle's limits")
        self._moves.add(case)

    def _require_time(self, time: Fraction, least: Fraction, what: str) -> None:
        if time < least:
            raise InvalidPlan(f"{what} takes at least {float(least):g}, not {float(time):g}")
        if time >= least + self._tick:
            cause = f"{what} takes {float(least):g} rounded up to a tick, not {float(time):g}"
            raise InvalidPlan(cause)

    def _work(
        self, number: int, action: Action, time: Fraction, on_board: int | None, who: str
    ) -> int | None:
        """The task on board afterwards."""
        instance, index = self._instance, action.task
        if index is None or index >= len(instance.tasks):
            raise InvalidPlan(f"{who}: there is no task {index}")
        task, loading = instance.tasks[index], action.name == "load"
        area, least = (task.load, task.load_time) if loading else (task.unload, task.unload_time)
        if action.area != area:
            raise InvalidPlan(f"{who} must {action.name} task {index} in area {area!r}")
        self._require_time(time, exact(least), f"{who}: to {action.name} task {index}")
        if not loading:
            if on_board != index:
                raise InvalidPlan(f"{who} unloads task {index}, which is not on board")
            return None
        if on_board is not None:
            raise InvalidPlan(f"{who} loads task {index} with task {on_board} on board")
        if index in self.loaded:
            raise InvalidPlan(f"{who} loads task {index}, which is loaded twice")
        vehicle = instance.vehicles[number]
        barred = vehicle.goal is not None or task.vehicle not in (None, vehicle.name)
        nearest = instance.assignment != "free"
        if barred or (nearest and number not in instance._network.carriers[index]):
            raise InvalidPlan(f"{who} loads task {index}, which is assigned to another vehicle")
        self.loaded.add(index)
        return index
