"""An instance of vehicle routing with time windows."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bnp import InputError
from bnp.parts import checked_number, checked_whole

MAX_CUSTOMERS = 1000
MAX_VALUE = 10**9
DECIMALS = 6
OBJECTIVES = ("vehicles", "distance")
_NAMED_FLEET = re.compile(r"[-_]k(\d{1,4})(?![^\W_])", re.I)


@dataclass(frozen=True)
class Place:
    """The depot or a customer."""

    number: int
    """What plans and messages call the place."""
    ready: float = 0
    """The earliest start of service. At the depot, it is when the vehicles leave."""
    due: float = math.inf
    """The latest start of service. At the depot, it is the latest return."""
    service: float = 0
    """How long the service takes. It may end after `due`."""
    demand: float = 0
    """How much of a vehicle's capacity the customer takes."""
    position: tuple[float, float] | None = None
    """Where plots draw the place. Travel times do not depend on it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "number", whole("a place's number", self.number, 0))
        for name, words in _WORDS.items():
            value = amount(f"the {words} of {self.number}", getattr(self, name), name == "due")
            object.__setattr__(self, name, value)
        if self.due < self.ready:
            raise InputError(
                f"the window of {self.number} closes at {self.due}, before it opens at {self.ready}"
            )


_WORDS = {"ready": "ready time", "due": "due time", "service": "service time", "demand": "demand"}


@dataclass(frozen=True, eq=False)
class Instance:
    """An instance of vehicle routing with time windows. All numbers are kept to six decimals."""

    places: Sequence[Place]
    """The depot, and then the customers."""
    travel: Any = field(repr=False)
    """`travel[i][j]` is both the time and the distance from `places[i]` to `places[j]`."""
    capacity: float = math.inf
    """The most demand that one route may serve."""
    vehicles: int | None = None
    """The most routes. None is no limit."""
    objective: str = "distance"
    """`distance`, or `vehicles` for the fewest routes and then the earliest last return."""
    vehicle_weight: float | None = None
    """What a vehicle counts under the objective `vehicles`. See `weight`."""
    name: str = ""
    """The title of pictures."""
    options: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The options that `bnp.read` was given."""
    max_length: float = math.inf
    """The most that a route's travel and service times may add up to. Waiting does not count."""
    rounding: str | None = field(default=None, init=False, repr=False, compare=False)
    """In words, how `bnp.read` rounded the distances, if it did."""
    notes: tuple[str, ...] = field(default=(), init=False, repr=False, compare=False)
    """What `bnp.read` found in the file that could mislead."""

    def __post_init__(self) -> None:
        places = tuple(self.places)
        if not places or not all(isinstance(place, Place) for place in places):
            raise InputError("an instance needs a list of places, the depot first")
        require_size(len(places) - 1)
        if len({place.number for place in places}) < len(places):
            raise InputError("two places have the same number")
        if self.objective not in OBJECTIVES:
            raise InputError.unknown("objective", self.objective, OBJECTIVES)
        checked = {
            "places": (replace(places[0], service=0, demand=0), *places[1:]),
            "travel": _matrix(self.travel, places),
            "capacity": amount("the capacity", self.capacity, True),
            "max_length": amount("the limit on a route's length", self.max_length, True),
        }
        if self.vehicles is not None:
            checked["vehicles"] = whole("the number of vehicles", self.vehicles, 0)
        if self.vehicle_weight is not None:
            checked["vehicle_weight"] = amount("the weight of a vehicle", self.vehicle_weight)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def horizon(self) -> float:
        """No vehicle is back later than this."""
        places = self.places
        endless = max(p.ready for p in places) + sum(p.service for p in places)
        return min(places[0].due, math.ceil(endless + self.travel.max(axis=1).sum()))

    @property
    def weight(self) -> float:
        """`vehicle_weight` if it is above the horizon, or else such a power of ten, from 1,000."""
        horizon = self.horizon
        if self.vehicle_weight is not None and self.vehicle_weight > horizon:
            return self.vehicle_weight
        return int(10 ** max(3, len(str(int(horizon)))))

    def _note_name(self, name: str) -> None:
        """Note a fleet that a name suggests. `bnp.read` also calls this with the file's name."""
        named = _NAMED_FLEET.search(name)
        if named and self.vehicles is None:
            fleet = int(named[1])
            advice = (
                f"suggests a fleet of {fleet}, which is not enforced: "
                f"the file sets no limit. --vehicles {fleet} enforces it"
            )
            if not any(note.endswith(advice) for note in self.notes):
                object.__setattr__(self, "notes", (f"the name {name[:60]} {advice}", *self.notes))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        own, others = (
            (i.places, i.capacity, i.max_length, i.vehicles, i.objective, i.weight)
            for i in (self, other)
        )
        return own == others and np.array_equal(self.travel, other.travel)

    def __hash__(self) -> int:
        return hash(self.places)


def require_size(customers: int, line: int | None = None) -> None:
    if customers > MAX_CUSTOMERS:
        raise InputError(f"there are more customers than the limit of {MAX_CUSTOMERS:,}", line=line)


def amount(name: str, value: Any, endless: bool = False) -> float:
    """A time, distance or load: an int if it is whole."""
    if endless and isinstance(value, (float, np.floating)) and value == math.inf:
        return math.inf
    rounded: float = round(float(checked_number(value, name, 0, MAX_VALUE)), DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded


def whole(name: str, value: Any, least: int) -> int:
    return checked_whole(value, name, least, MAX_VALUE)


def _matrix(travel: Any, places: Sequence[Place]) -> Any:
    try:
        matrix = np.array(travel, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError("the travel times are no table of numbers") from None
    if matrix.shape != (len(places), len(places)):
        raise InputError(f"the travel times need {len(places)} rows of {len(places)} numbers")
    np.fill_diagonal(matrix, 0)
    for tail, head in np.argwhere(~((matrix >= 0) & (matrix <= MAX_VALUE)))[:1]:
        name = f"the travel time from {places[tail].number} to {places[head].number}"
        amount(name, matrix[tail, head])
    matrix = matrix.round(DECIMALS)
    matrix.flags.writeable = False
    return matrix
