"""An instance of pickup and delivery. It checks itself, whoever builds it."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bnp.parts import FieldError, checked_list, checked_number, checked_whole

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


@dataclass(frozen=True)
class Place:
    """Where tasks start or end, or the depot."""

    name: str | None = None
    """What plans show. Without it, they show the place's position."""
    x: float | None = None
    """The first coordinate. Coordinates are optional if the instance has `distances`."""
    y: float | None = None
    """The second coordinate."""


@dataclass(frozen=True)
class Task:
    """A load to carry between two places."""

    pickup: int
    """Where the load starts, as a position in the instance's `places`."""
    delivery: int
    """Where it ends, likewise."""
    load: float
    """How much of a vehicle's capacity it takes."""
    loading_time: float = 0
    """How long the pickup takes."""
    unloading_time: float = 0
    """How long the delivery takes."""
    pickup_window: Window = ALWAYS
    """The earliest and the latest start of loading. None is no limit."""
    delivery_window: Window = ALWAYS
    """The same for unloading."""
    alone: bool = False
    """Whether no other task may be on board with it."""
    name: str | None = None
    """What plans show. Without it, they show the task's position."""


@dataclass(frozen=True, kw_only=True)
class Instance:
    """An instance of pickup and delivery.

    Zeng et al. (2013) call the three costs c0, c1 and α, and the three limits q, T and S.
    """

    tasks: Sequence[Task]
    """What there is to carry."""
    capacity: float
    """The most load on board at once."""
    places: Sequence[Place] = ()
    """Without it, there is a place for each row of `distances`."""
    depot: int = 0
    """The position of the place where routes start and end."""
    distances: Matrix | None = None
    """A row for each place, with None for a missing leg. The default is straight lines."""
    times: Matrix | None = None
    """Likewise. Without it, a leg takes its distance over the `speed`."""
    speed: float = 1
    """The distance driven in one unit of time."""
    working_time: float | None = None
    """The most time from a route's departure to its return."""
    mileage: float | None = None
    """The most distance of a route."""
    vehicles: int | None = None
    """The most routes."""
    depot_window: Window = ALWAYS
    """The earliest departure and the latest return."""
    vehicle_cost: float = 0
    """For each route."""
    distance_cost: float = 1
    """For each unit of distance."""
    load_cost: float = 0
    """For each unit of distance and each unit of load on board."""
    objective: str = "cost"
    """`cost`, `distance`, or `vehicles` for the fewest routes and then the least cost."""
    name: str | None = None
    """The title of pictures."""
    options: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The options that `bnp.read` was given."""

    def __post_init__(self) -> None:
        for key, value in _checked(self).items():
            object.__setattr__(self, key, value)

    def distance(self, start: int, end: int) -> float:
        """From the place `start` to the place `end`. It is infinite where there is no leg."""
        if self.distances is not None:
            given = self.distances[start][end]
            return math.inf if given is None else given
        a, b = self.places[start], self.places[end]
        return math.hypot((a.x or 0) - (b.x or 0), (a.y or 0) - (b.y or 0))

    def travel_time(self, start: int, end: int) -> float:
        """From the place `start` to the place `end`. It is infinite where there is no leg."""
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


def amount(value: Any, where: Path, least: float = 0) -> Any:
    return checked_number(value, where, least, MAX_VALUE)


def _checked(instance: Instance) -> dict[str, Any]:
    """The fields, as plain numbers and tuples."""
    values: dict[str, Any] = {"name": _name(instance.name, ("name",))}
    for key in ("distances", "times"):
        values[key] = _matrix(getattr(instance, key), key)
    values["places"] = places = _places(instance.places, values["distances"])
    for key in ("distances", "times"):
        if values[key] is not None and len(values[key]) != len(places):
            raise FieldError.at((key,), f"has {len(values[key])} rows for {len(places)} places")
    values["depot"] = checked_whole(instance.depot, ("depot",), 0, len(places) - 1)
    values["depot_window"] = _window(instance.depot_window, ("depot_window",))
    values["tasks"] = tuple(
        _task(task, ("tasks", number), len(places))
        for number, task in enumerate(checked_list(instance.tasks, ("tasks",), MAX_TASKS))
    )
    _require_distinct(values["tasks"], "tasks")
    values["speed"] = amount(instance.speed, ("speed",), 1 / MAX_VALUE)
    for key in ("capacity", "vehicle_cost", "distance_cost", "load_cost"):
        values[key] = amount(getattr(instance, key), (key,))
    for key in ("working_time", "mileage"):
        if getattr(instance, key) is not None:
            values[key] = amount(getattr(instance, key), (key,))
    if instance.vehicles is not None:
        values["vehicles"] = checked_whole(instance.vehicles, ("vehicles",), 0, MAX_VALUE)
    if not isinstance(instance.objective, str) or instance.objective not in OBJECTIVES:
        wanted = "cost, vehicles or distance"
        raise FieldError.at(("objective",), f"must be {wanted}, not {_shown(instance.objective)}")
    return values


def _places(given: Any, distances: Matrix | None) -> tuple[Place, ...]:
    listed = checked_list(given, ("places",), MAX_PLACES) or [Place()] * len(distances or ())
    if not listed:
        raise FieldError.at(("places",), "must list the depot at least, unless there are distances")
    places = []
    for number, place in enumerate(listed):
        if not isinstance(place, Place):
            raise FieldError.at(("places", number), f"must be a Place, not {_shown(place)}")
        point = {}
        if distances is None or (place.x, place.y, listed[0].x) != (None, None, None):
            if None in (place.x, place.y, listed[0].x):
                rule = "there are no distances" if distances is None else "another place has them"
                lacking = number if None in (place.x, place.y) else 0
                raise FieldError.at(("places", lacking), f"needs x and y, since {rule}")
            for axis in "xy":
                where = ("places", number, axis)
                point[axis] = amount(getattr(place, axis), where, -MAX_VALUE)
        places.append(Place(_name(place.name, ("places", number, "name")), **point))
    _require_distinct(places, "places")
    return tuple(places)


def _task(task: Any, where: Path, places: int) -> Task:
    if not isinstance(task, Task):
        raise FieldError.at(where, f"must be a Task, not {_shown(task)}")
    if not isinstance(task.alone, bool):
        raise FieldError.at((*where, "alone"), f"must be true or false, not {_shown(task.alone)}")
    values: dict[str, Any] = {"name": _name(task.name, (*where, "name"))}
    for key in ("pickup", "delivery"):
        values[key] = checked_whole(getattr(task, key), (*where, key), 0, places - 1)
    for key in ("load", "loading_time", "unloading_time"):
        values[key] = amount(getattr(task, key), (*where, key))
    for key in ("pickup_window", "delivery_window"):
        values[key] = _window(getattr(task, key), (*where, key))
    return replace(task, **values)


def _window(given: Any, where: Path) -> Window:
    ends = checked_list(given, where)
    if len(ends) != 2:
        raise FieldError.at(where, "must hold two times: the earliest and the latest")
    earliest = 0 if ends[0] is None else amount(ends[0], (*where, 0))
    latest = None if ends[1] is None else amount(ends[1], (*where, 1))
    if latest is not None and latest < earliest:
        raise FieldError.at(where, f"closes at {latest}, before it opens at {earliest}")
    return earliest, latest


def _matrix(given: Any, key: str) -> Matrix | None:
    if given is None:
        return None
    rows = checked_list(given, (key,), MAX_MATRIX)
    checked = []
    for start, row in enumerate(rows):
        cells = checked_list(row, (key, start), MAX_MATRIX)
        if len(cells) != len(rows):
            raise FieldError.at(
                (key, start), f"has {len(cells)} entries, and the matrix {len(rows)} rows"
            )
        for end, cell in enumerate(cells):
            plain = type(cell) in (float, int) and 0 <= cell <= MAX_VALUE
            if not plain and cell is not None:
                cells[end] = amount(cell, (key, start, end))
        if cells[start]:
            raise FieldError.at((key, start, start), "leads from a place to itself, and must be 0")
        cells[start] = 0
        checked.append(tuple(cells))
    return tuple(checked)


def _name(given: Any, where: Path) -> str | None:
    if given is not None and not isinstance(given, str):
        raise FieldError.at(where, f"must be text, not {_shown(given)}")
    return tidy(given or "") or None


def _require_distinct(items: Sequence[Place | Task], key: str) -> None:
    first: dict[str, int] = {}
    for number, item in enumerate(items):
        if item.name is not None and first.setdefault(item.name, number) != number:
            cause = f"is {_shown(item.name)}, as is that of {key}[{first[item.name]}]"
            raise FieldError.at((key, number, "name"), cause)


def _shown(value: Any) -> str:
    kinds = {dict: "an object", list: "a list", type(None): "null"}
    return kinds.get(type(value)) or repr(value)[:40]
