"""A plan in continuous time: the actions of a result, and the speed inside an area."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from bnp import InputError, InvalidPlan, Json
from bnp.problems.agv._instance import Instance, Vehicle

MOVES = {
    "accelerate": (False, True),
    "cruise": (True, True),
    "brake": (True, False),
    "accelerate and brake": (False, False),
}
"""Whether the vehicle is at top speed as it enters the area, and as it leaves."""
STANDING = ("wait", "load", "unload")


@dataclass(frozen=True)
class Action:
    name: str
    area: str
    start: float
    end: float
    task: int | None


class Phase(NamedTuple):
    """A span of uniform acceleration."""

    time: float
    speed: float
    """At its start."""
    acceleration: float

    @property
    def distance(self) -> float:
        return self.time * (self.speed + self.acceleration * self.time / 2)


def actions_of(instance: Instance, solution: Any) -> list[list[Action]]:
    """Each vehicle's. Raises `InvalidPlan` if the solution has not the documented form."""
    try:
        entries = list(Json(solution, place=("solution",))["vehicles"])
        if len(entries) != len(instance.vehicles):
            raise InvalidPlan(f"the plan has {len(entries)} vehicles, not {len(instance.vehicles)}")
        for entry, vehicle in zip(entries, instance.vehicles, strict=True):
            if entry.get("name", vehicle.name).text() != vehicle.name:
                raise entry.error(f"must be vehicle {vehicle.name!r}")
        return [[_action(one) for one in entry["actions"]] for entry in entries]
    except InputError as error:
        raise InvalidPlan(error.cause) from None


def _action(entry: Json) -> Action:
    name = entry["action"].text()
    if name not in MOVES and name not in STANDING:
        raise entry.error(f"has the unknown action {name[:40]!r}")
    task = entry["task"].whole(0) if name in ("load", "unload") else None
    return Action(
        name, entry["area"].text(), entry["start"].number(0), entry["end"].number(0), task
    )


def phases_of(vehicle: Vehicle, move: str, length: float, time: float) -> tuple[Phase, ...]:
    """A change of speed, a steady stretch and another change, which take `time` in all.

    The steady speed is the one that covers `length`, or top speed if even that falls short.
    """
    rates = [float(rate or math.inf) for rate in (vehicle.acceleration, vehicle.deceleration)]
    return _phases(float(vehicle.speed), *rates, move, float(length), round(time, 9))


@lru_cache(maxsize=4096)
def _phases(
    top: float, up: float, down: float, move: str, length: float, time: float
) -> tuple[Phase, ...]:
    entering, leaving = (top * moving for moving in MOVES[move])

    def change(old: float, new: float) -> Phase:
        rate = up if new > old else -down
        return Phase((new - old) / rate, old, rate if math.isfinite(rate) else 0.0)

    def through(steady: float) -> tuple[Phase, ...]:
        first, last = change(entering, steady), change(steady, leaving)
        return first, Phase(max(0.0, time - first.time - last.time), steady, 0.0), last

    low, high = 0.0, top
    for _ in range(60):
        middle = (low + high) / 2
        short = sum(phase.distance for phase in through(middle)) < length
        low, high = (middle, high) if short else (low, middle)
    return through(high)
