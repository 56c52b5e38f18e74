"""An instance of pickup and delivery. It checks itself, whoever builds it."""

from __future__ import annotations

import math
import numbers
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bnp import InputError

MAX_TASKS = 1000
MAX_PLACES = 2 * MAX_TASKS + 1
MAX_MATRIX = 1000
MAX_VALUE = 10**12
OBJECTIVES = ("cost", "vehicles", "distance")

Window = tuple[float, float | None]
"""The earliest and the latest time. None is no limit."""
Matrix = Sequence[Sequence[float | None]]
"""Rows are where a leg starts. None means that there is no such leg."""
Path = tuple[str | int, ...]

ALWAYS: Window = (0, None)


class Fault(InputError):
    """A wrong value, with its `where` among the fields, so that a reader can add the line."""

    def __init__(self, where: Path, complaint: str) -> None:
        self.where, self.complaint = where, complaint
        path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in where)
        super().__init__(f"{path[1:]} {complaint}")


@dataclass(frozen=True)
class Place:
    name: str | None = None
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Task:
    """A load to carry between two places, which are positions in the instance's `places`."""

    pickup: int
    delivery: int
    load: float
    loading_time: float = 0
    unloading_time: float = 0
    pickup_window: Window = ALWAYS
    """When loading may start, as `delivery_window` is for unloading."""
    delivery_window: Window = ALWAYS
    alone: bool = False
    """Whether no other task may be on board with it."""
    name: str | None = None


@dataclass(frozen=True, kw_only=True)
class Instance:
    """Zeng et al. (2013) call the three costs c0, c1 and α, and the three limits q, T and S."""

    tasks: Sequence[Task]
    capacity: float
    places: Sequence[Place] = ()
    depot: int = 0
    distances: Matrix | None = None
    """Without it, distances are straight lines."""
    times: Matrix | None = None
    """Without it, a leg takes its distance over the `speed`."""
    speed: float = 1
    working_time: float | None = None
    mileage: float | None = None
    vehicles: int | None = None
    depot_window: Window = ALWAYS
    vehicle_cost: float = 0
    distance_cost: float = 1
    load_cost: float = 0
    objective: str = "cost"
    name: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        for key, value in _checked(self).items():
            object.__setattr__(self, key, value)

    def distance(self, start: int, end: int) -> float:
        """Between two places. It is infinite where there is no leg."""
        if self.distances is not None:
            given = self.distances[start][end]
            return math.inf if given is None else given
        a, b = self.places[start], self.places[end]
        return math.hypot((a.x or 0) - (b.x or 0), (a.y or 0) - (b.y or 0))

    def travel_time(self, start: int, end: int) -> float:
        """It is infinite where there is no leg."""
        distance = self.distance(start, end)
        if self.times is None or distance == math.inf:
            return distance / self.speed
        given = self.times[start][end]
        return math.inf if given is None else given


def place_name(instance: Instance, number: int) -> str:
    return instance.places[number].name or str(number)


def task_name(instance: Instance, number: int) -> str:
    return instance.tasks[number].name or str(number)


def task_title(instance: Instance, number: int) -> str:
    task = instance.tasks[number]
    ends = (place_name(instance, place) for place in (task.pickup, task.delivery))
    return f"task {task_name(instance, number)} ({' to '.join(ends)})"


def tidy(name: str) -> str:
    """Names that differ only in spaces, or in how accents are encoded, are the same."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


def checked_number(value: Any, where: Path, least: float = 0, positive: bool = False) -> Any:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value != value:
        raise Fault(where, f"must be a number, not {_shown(value)}")
    number: Any = value
    if positive and not number >= 1 / MAX_VALUE:
        raise Fault(where, f"must be more than 0, not {_shown(value)}")
    if not least <= number <= MAX_VALUE:
        limit = f"{least:g} or more" if number < least else f"{MAX_VALUE:g} or less"
        raise Fault(where, f"must be {limit}, not {_shown(value)}")
    return int(number) if number == int(number) else float(number)


def checked_whole(value: Any, where: Path, least: int = 0, most: int = MAX_VALUE) -> int:
    number = checked_number(value, where, -MAX_VALUE)
    if not isinstance(number, int) or not least <= number <= most:
        limits = f"from {least} to {most}" if most < MAX_VALUE else f"of {least} or more"
        raise Fault(where, f"must be a whole number {limits}, not {number}")
    return number


def _checked(instance: Instance) -> dict[str, Any]:
    """The fields, as plain numbers and tuples."""
    values: dict[str, Any] = {"name": _name(instance.name, ("name",))}
    for key in ("distances", "times"):
        values[key] = _matrix(getattr(instance, key), key)
    values["places"] = places = _places(instance.places, values["distances"])
    for key in ("distances", "times"):
        if values[key] is not None and len(values[key]) != len(places):
            raise Fault((key,), f"has {len(values[key])} rows for {len(places)} places")
    values["depot"] = checked_whole(instance.depot, ("depot",), 0, len(places) - 1)
    values["depot_window"] = _window(instance.depot_window, ("depot_window",))
    values["tasks"] = tuple(
        _task(task, ("tasks", number), len(places))
        for number, task in enumerate(checked_list(instance.tasks, ("tasks",), MAX_TASKS))
    )
    _require_distinct(values["tasks"], "tasks")
    values["speed"] = checked_number(instance.speed, ("speed",), positive=True)
    for key in ("capacity", "vehicle_cost", "distance_cost", "load_cost"):
        values[key] = checked_number(getattr(instance, key), (key,))
    for key in ("working_time", "mileage"):
        if getattr(instance, key) is not None:
            values[key] = checked_number(getattr(instance, key), (key,))
    if instance.vehicles is not None:
        values["vehicles"] = checked_whole(instance.vehicles, ("vehicles",))
    if not isinstance(instance.objective, str) or instance.objective not in OBJECTIVES:
        wanted = "cost, vehicles or distance"
        raise Fault(("objective",), f"must be {wanted}, not {_shown(instance.objective)}")
    return values


def _places(given: Any, distances: Matrix | None) -> tuple[Place, ...]:
    listed = checked_list(given, ("places",), MAX_PLACES) or [Place()] * len(distances or ())
    if not listed:
        raise Fault(("places",), "must list the depot at least, unless there are distances")
    places = []
    for number, place in enumerate(listed):
        if not isinstance(place, Place):
            raise Fault(("places", number), f"must be a Place, not {_shown(place)}")
        point = {}
        if distances is None or (place.x, place.y, listed[0].x) != (None, None, None):
            if None in (place.x, place.y, listed[0].x):
                rule = "there are no distances" if distances is None else "another place has them"
                lacking = number if None in (place.x, place.y) else 0
                raise Fault(("places", lacking), f"needs x and y, since {rule}")
            for axis in "xy":
                where = ("places", number, axis)
                point[axis] = checked_number(getattr(place, axis), where, -MAX_VALUE)
        places.append(Place(_name(place.name, ("places", number, "name")), **point))
    _require_distinct(places, "places")
    return tuple(places)


def _task(task: Any, where: Path, places: int) -> Task:
    if not isinstance(task, Task):
        raise Fault(where, f"must be a Task, not {_shown(task)}")
    if not isinstance(task.alone, bool):
        raise Fault((*where, "alone"), f"must be true or false, not {_shown(task.alone)}")
    values: dict[str, Any] = {"name": _name(task.name, (*where, "name"))}
    for key in ("pickup", "delivery"):
        values[key] = checked_whole(getattr(task, key), (*where, key), 0, places - 1)
    for key in ("load", "loading_time", "unloading_time"):
        values[key] = checked_number(getattr(task, key), (*where, key))
    for key in ("pickup_window", "delivery_window"):
        values[key] = _window(getattr(task, key), (*where, key))
    return replace(task, **values)


def _window(given: Any, where: Path) -> Window:
    ends = checked_list(given, where, math.inf)
    if len(ends) != 2:
        raise Fault(where, "must hold two times: the earliest and the latest")
    earliest = 0 if ends[0] is None else checked_number(ends[0], (*where, 0))
    latest = None if ends[1] is None else checked_number(ends[1], (*where, 1))
    if latest is not None and latest < earliest:
        raise Fault(where, f"closes at {latest}, before it opens at {earliest}")
    return earliest, latest


def _matrix(given: Any, key: str) -> Matrix | None:
    if given is None:
        return None
    rows = checked_list(given, (key,), MAX_MATRIX)
    checked = []
    for start, row in enumerate(rows):
        cells = checked_list(row, (key, start), MAX_MATRIX)
        if len(cells) != len(rows):
            raise Fault((key, start), f"has {len(cells)} entries, and the matrix {len(rows)} rows")
        for end, cell in enumerate(cells):
            plain = type(cell) in (float, int) and 0 <= cell <= MAX_VALUE
            if not plain and cell is not None:
                cells[end] = checked_number(cell, (key, start, end))
        if cells[start]:
            raise Fault((key, start, start), "leads from a place to itself, and must be 0")
        cells[start] = 0
        checked.append(tuple(cells))
    return tuple(checked)


def checked_list(given: Any, where: Path, most: float) -> list[Any]:
    if isinstance(given, (str, Mapping)) or not isinstance(given, Iterable):
        raise Fault(where, f"must be a list, not {_shown(given)}")
    items = list(given)
    if len(items) > most:
        raise Fault(where, f"has {len(items):,} entries, and the limit is {most:,}")
    return items


def _name(given: Any, where: Path) -> str | None:
    if given is not None and not isinstance(given, str):
        raise Fault(where, f"must be text, not {_shown(given)}")
    return tidy(given or "") or None


def _require_distinct(items: Sequence[Place | Task], key: str) -> None:
    first: dict[str, int] = {}
    for number, item in enumerate(items):
        if item.name is not None and first.setdefault(item.name, number) != number:
            cause = f"is {_shown(item.name)}, as is that of {key}[{first[item.name]}]"
            raise Fault((key, number, "name"), cause)


def _shown(value: Any) -> str:
    kinds = {dict: "an object", list: "a list", type(None): "null"}
    return kinds.get(type(value)) or repr(value)[:40]
