"""A layout of areas, the vehicles on it, and their tasks."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bnp import InputError
from bnp.parts import FieldError, checked_number

if TYPE_CHECKING:
    from bnp.problems.agv._network import Network

MAX_AREAS, MAX_VEHICLES, MAX_TASKS = 100_000, 1000, 1000
MAX_TICKS = 10_000
"""For one action."""
SMALLEST, LARGEST = 0.001, 1e6
ASSIGNMENTS = ("nearest", "free")


@dataclass(frozen=True)
class Vehicle:
    """A guided vehicle. Lengths and times may have any units, as long as they agree."""

    start: Hashable
    """The area in which it stands at time 0."""
    speed: float = 1
    """Its top speed."""
    acceleration: float | None = None
    """Give both this and `deceleration`, or neither. With neither, it changes speed at once."""
    deceleration: float | None = None
    """The rate at which it brakes, as a positive number."""
    goal: Hashable = None
    """The area in which it must end, or None. A vehicle with a goal takes no tasks."""
    name: str | None = None
    """Its name in plans and messages. The default is its number, counted from 0."""


@dataclass(frozen=True)
class Task:
    """A load to carry from one area to another."""

    load: Hashable
    """The area in which it is loaded."""
    unload: Hashable
    """The area in which it is unloaded."""
    load_time: float = 0
    """How long the vehicle stands still to load."""
    unload_time: float = 0
    """How long the vehicle stands still to unload."""
    vehicle: str | None = None
    """The name of the vehicle that must do it. With None, the instance's `assignment` decides."""


@dataclass(frozen=True, eq=False)
class Instance:
    """A layout with its vehicles and tasks. It keeps a frozen copy, with all names as text.

    Raises:
        InputError: If a value is wrong, or a task or a goal cannot be reached.
    """

    layout: Any
    """A NetworkX graph of the areas. Each node has a `length`, and for pictures an `x` and a `y`.
    The edges of an undirected graph are two-way."""
    vehicles: Sequence[Vehicle]
    """The vehicles. No two have the same start, goal or name."""
    tasks: Sequence[Task] = ()
    """The loads to carry."""
    tick: float = 1
    """The time step. The duration of every action is rounded up to a multiple of it."""
    assignment: str = "nearest"
    """Who does a task that names no vehicle: the `"nearest"` one, or any (`"free"`)."""
    options: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The options that `bnp.read` applied to the file."""

    def __post_init__(self) -> None:
        checked_number(self.tick, "the tick", SMALLEST, LARGEST, ("tick",))
        if self.assignment not in ASSIGNMENTS:
            cause = InputError.unknown("assignment", self.assignment, ASSIGNMENTS).cause
            raise FieldError(cause, ("assignment",))
        vehicles = tuple(
            replace(v, start=str(v.start), goal=_text(v.goal), name=_text(v.name) or str(number))
            for number, v in enumerate(self.vehicles)
        )
        tasks = tuple(
            replace(t, load=str(t.load), unload=str(t.unload), vehicle=_text(t.vehicle))
            for t in self.tasks
        )
        if not 1 <= len(vehicles) <= MAX_VEHICLES:
            cause = f"there must be 1 to {MAX_VEHICLES:,} vehicles, not {len(vehicles):,}"
            raise FieldError(cause, ("vehicles",))
        if len(tasks) > MAX_TASKS:
            raise FieldError(
                f"there are {len(tasks):,} tasks, and the limit is {MAX_TASKS:,}", ("tasks",)
            )
        object.__setattr__(self, "layout", normal_layout(self.layout))
        object.__setattr__(self, "vehicles", vehicles)
        object.__setattr__(self, "tasks", tasks)
        _check_vehicles(self)
        _check_tasks(self)
        _check_reach(self)

    @cached_property
    def _network(self) -> Network:
        from bnp.problems.agv._network import Network

        return Network(self)

    @cached_property
    def _able(self) -> list[int]:
        """For each task, a bit for each vehicle that may take it and can get to its load."""
        free = sum(1 << k for k, vehicle in enumerate(self.vehicles) if vehicle.goal is None)
        named = {vehicle.name: 1 << k for k, vehicle in enumerate(self.vehicles)}
        return [self._reach[t.load] & named.get(t.vehicle, free) for t in self.tasks]

    @cached_property
    def _reach(self) -> dict[Any, int]:
        """For each goal, load and unload: a bit for each start and each load that leads there."""
        origins = [vehicle.start for vehicle in self.vehicles] + [task.load for task in self.tasks]
        ends = [area for task in self.tasks for area in (task.load, task.unload)]
        ends += [vehicle.goal for vehicle in self.vehicles if vehicle.goal is not None]
        return _reached_from(self.layout, origins, ends)

    def __getstate__(self) -> dict[str, Any]:
        return _without_caches(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(_without_caches(state))


def _without_caches(state: dict[str, Any]) -> dict[str, Any]:
    """They are large, and those that an earlier release has pickled no longer fit."""
    return {name: value for name, value in state.items() if not name.startswith("_")}


def exact(number: float) -> Fraction:
    """The number as it was written: 0.1 is a tenth."""
    return Fraction(str(number))


def plain_name(text: str) -> str:
    """A name from a file, without stray spaces, and with its accents in one form."""
    return unicodedata.normalize("NFC", text.strip())


def normal_layout(given: Any) -> Any:
    import networkx as nx

    if not isinstance(given, nx.Graph):
        raise FieldError(f"the layout must be a NetworkX graph, not {type(given).__name__}")
    if not 1 <= len(given) <= MAX_AREAS:
        raise FieldError(f"there must be 1 to {MAX_AREAS:,} areas, not {len(given):,}", ("areas",))
    layout = nx.DiGraph()
    for number, (area, data) in enumerate(given.nodes(data=True)):
        name, part = str(area), ("areas", number)
        if name in layout:
            raise FieldError(f"two areas are named {name!r}", part)
        if data.get("length") is None:
            raise FieldError(f"area {name!r} has no length", part)
        checked_number(data["length"], f"the length of area {name!r}", SMALLEST, LARGEST, part)
        kept = {key: data[key] for key in ("length", "x", "y") if data.get(key) is not None}
        for key in kept.keys() - {"length"}:
            checked_number(kept[key], f"{key} of area {name!r}", -1e12, 1e12, part)
        layout.add_node(name, **kept)
    for tail, heads in given.adjacency():
        if tail in heads:
            raise FieldError(f"an arc leads from area {str(tail)!r} to itself", ("arcs",))
        layout.add_edges_from((str(tail), str(head)) for head in heads)
    return nx.freeze(layout)


def _text(name: Any) -> str | None:
    return None if name is None else str(name)


def _require_area(instance: Instance, area: Any, what: str, part: tuple[str, int]) -> None:
    if area not in instance.layout:
        raise FieldError(f"{what} {area[:40]!r}, which is no area of the layout", part)


def _check_vehicles(instance: Instance) -> None:
    lengths = dict(instance.layout.nodes(data="length"))
    shortest, longest = min(lengths, key=lengths.__getitem__), max(lengths, key=lengths.__getitem__)
    seen: dict[tuple[str, Any], Any] = {}
    for number, vehicle in enumerate(instance.vehicles):
        who, part = f"vehicle {vehicle.name!r}", ("vehicles", number)
        _require_area(instance, vehicle.start, f"{who} starts in", part)
        if vehicle.goal is not None:
            _require_area(instance, vehicle.goal, f"{who} has the goal", part)
        for key in ("name", "start", "goal"):
            value = getattr(vehicle, key)
            if value is not None and (key, value) in seen:
                both = f"vehicles {seen[key, value]!r} and {vehicle.name!r}"
                raise FieldError(f"{both} have the same {key}, {value!r}", part)
            seen[key, value] = vehicle.name
        checked_number(vehicle.speed, f"the speed of {who}", SMALLEST, LARGEST, part)
        speed, ramps = exact(vehicle.speed), Fraction(0)
        if (vehicle.acceleration is None) != (vehicle.deceleration is None):
            raise FieldError(
                f"{who} needs both an acceleration and a deceleration, or neither", part
            )
        for key in ("acceleration", "deceleration"):
            if (rate := getattr(vehicle, key)) is not None:
                checked_number(rate, f"the {key} of {who}", SMALLEST, LARGEST, part)
                ramps += speed / 2 / exact(rate)
        if exact(lengths[shortest]) < speed * ramps:
            raise FieldError(
                f"area {shortest!r} is too short for {who}: its length is "
                f"{float(lengths[shortest]):g}, and reaching top speed and stopping takes "
                f"{float(speed * ramps):g}",
                part,
            )
        time = exact(lengths[longest]) / speed + ramps
        _require_few_ticks(instance, time, f"{who} in area {longest!r}", part)


def _require_few_ticks(
    instance: Instance, time: Fraction, what: str, part: tuple[str, int]
) -> None:
    ticks = math.ceil(time / exact(instance.tick))
    if ticks > MAX_TICKS:
        cause = f"{what} takes {ticks:,} ticks, and the limit is {MAX_TICKS:,}: set a longer tick"
        raise FieldError(cause, part)


def _check_tasks(instance: Instance) -> None:
    carriers = {vehicle.name for vehicle in instance.vehicles if vehicle.goal is None}
    for number, task in enumerate(instance.tasks):
        part = ("tasks", number)
        _require_area(instance, task.load, f"task {number} loads in", part)
        _require_area(instance, task.unload, f"task {number} unloads in", part)
        for key in ("load_time", "unload_time"):
            what = f"the {key} of task {number}"
            checked_number(getattr(task, key), what, 0, LARGEST, part)
            _require_few_ticks(instance, exact(getattr(task, key)), what, part)
        if task.vehicle is not None and task.vehicle not in carriers:
            cause = f"task {number} names {task.vehicle[:40]!r}, which is no vehicle without a goal"
            raise FieldError(cause, part)


def _reached_from(layout: Any, origins: list[Any], ends: list[Any]) -> dict[Any, int]:
    """For each end, a bit for each origin that leads there. It takes one pass over the layout."""
    import networkx as nx

    parts = nx.condensation(layout)
    part_of, reached = parts.graph["mapping"], [0] * len(parts)
    for number, origin in enumerate(origins):
        reached[part_of[origin]] |= 1 << number
    for part in nx.topological_sort(parts):
        for later in parts.successors(part):
            reached[later] |= reached[part]
    return {end: reached[part_of[end]] for end in ends}


def _check_reach(instance: Instance) -> None:
    for number, vehicle in enumerate(instance.vehicles):
        if vehicle.goal is not None and not instance._reach[vehicle.goal] & (1 << number):
            cause = f"vehicle {vehicle.name!r} cannot reach its goal {vehicle.goal!r}"
            raise FieldError(f"{cause} from {vehicle.start!r}", ("vehicles", number))
    for number, task in enumerate(instance.tasks):
        if not instance._able[number]:
            cause = f"no vehicle that may take it can get to {task.load!r}"
        elif not instance._reach[task.unload] & (1 << (len(instance.vehicles) + number)):
            cause = f"no way leads from {task.load!r} to {task.unload!r}"
        else:
            continue
        raise FieldError(f"task {number} is unreachable: {cause}", ("tasks", number))
