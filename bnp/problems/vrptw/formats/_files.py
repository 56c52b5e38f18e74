"""Reading any of the formats under the user's options, and writing VRPLIB."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from bnp import InputError, Option
from bnp.problems.vrptw._instance import Instance, whole
from bnp.problems.vrptw.formats import _opl, _solomon, _vrplib
from bnp.problems.vrptw.formats._rounding import ROUNDINGS, Rounding, distances

_FORMATS = (_vrplib, _solomon, _opl)

OPTIONS = (
    Option(
        "objective",
        str,
        "vehicles (the fewest, then the earliest last return; the default for OPL) or distance.",
        metavar="NAME",
    ),
    Option("customers", int, "Keep only the first N customers."),
    Option(
        "rounding", str, f"Of distances from coordinates: {', '.join(ROUNDINGS)}.", metavar="NAME"
    ),
    Option("capacity", float, "The vehicles' capacity, in place of the file's."),
    Option("vehicles", int, "The fleet limit, in place of the file's."),
)


def recognises(text: str) -> bool:
    return any(kind.recognises(text) for kind in _FORMATS)


def parse(text: str, **options: Any) -> Instance:
    rounding = options.get("rounding")
    if rounding is not None and rounding not in list(ROUNDINGS):
        raise InputError.unknown("rounding", rounding, ROUNDINGS)
    kind = next((kind for kind in _FORMATS if kind.recognises(text)), None)
    if kind is None:
        raise InputError("this is no OPL data file, Solomon file or VRPLIB file", line=1)
    instance, used = kind.parse(text, rounding)
    changes: dict[str, Any] = {
        k: options[k] for k in ("objective", "capacity", "vehicles") if k in options
    }
    if "customers" in options:
        kept = 1 + whole("the number of customers", options["customers"], 0)
        if kept > len(instance.places):
            listed = len(instance.places) - 1
            raise InputError(f"--customers is {kept - 1}, but the file has only {listed}")
        changes |= {"places": instance.places[:kept], "travel": instance.travel[:kept, :kept]}
    read: Instance = replace(instance, **changes, options=options)
    object.__setattr__(read, "rounding", used and str(used))
    object.__setattr__(read, "notes", tuple(_notes(read)))
    read._note_name(read.name)
    return read


def _notes(instance: Instance) -> Iterator[str]:
    if instance.rounding is None or instance.places[0].position is None:
        return
    points = np.array([place.position for place in instance.places])
    apart = (points[:, None] != points).any(axis=2)
    if len(pairs := np.argwhere(np.triu(apart & (instance.travel == 0)))):
        first, second = (instance.places[place].number for place in pairs[0])
        others = f", as do {len(pairs) - 1} more pairs" if len(pairs) > 1 else ""
        yield (
            f"rounding makes distinct places coincide: {first} and {second} lie 0 apart{others}. "
            f"Distances are {instance.rounding}. Give the coordinates in a smaller unit (degrees "
            "are too coarse), or use --rounding none"
        )


def format_instance(instance: Instance) -> str:
    """VRPLIB, with the keywords OBJECTIVE and VEHICLE_WEIGHT where they are needed."""
    order = np.argsort([place.number for place in instance.places])
    places = [instance.places[place] for place in order]
    travel = instance.travel[np.ix_(order, order)]
    timed = any(place.ready or place.due < math.inf for place in places)
    mapped = all(place.position is not None for place in places)
    usual = "one-decimal" if timed else "nearest"
    euclidean = mapped and np.array_equal(travel, distances(places, Rounding(usual)))
    keys = {
        "NAME": " ".join(instance.name.split()) or None,
        "TYPE": "VRPTW" if timed else "CVRP",
        "DIMENSION": len(places),
        "VEHICLES": instance.vehicles,
        "CAPACITY": instance.capacity if instance.capacity < math.inf else None,
        "DISTANCE": instance.max_length if instance.max_length < math.inf else None,
        "OBJECTIVE": instance.objective if instance.objective != "distance" else None,
        "VEHICLE_WEIGHT": instance.vehicle_weight,
        "EDGE_WEIGHT_TYPE": "EUC_2D" if euclidean else "EXPLICIT",
        "EDGE_WEIGHT_FORMAT": None if euclidean else "FULL_MATRIX",
    }
    sections: dict[str, Any] = {
        "EDGE_WEIGHT": [] if euclidean else travel.tolist(),
        "NODE_COORD": [(p.number, *p.position) for p in places if mapped and p.position],
        "DEMAND": [(p.number, p.demand) for p in places],
        "TIME_WINDOW": [(p.number, p.ready, p.due) for p in places if timed],
        "SERVICE_TIME": [(p.number, p.service) for p in places],
        "DEPOT": [[instance.places[0].number], [-1]],
    }
    lines = [f"{key} : {value}" for key, value in keys.items() if value is not None]
    for name, rows in sections.items():
        lines += [f"{name}_SECTION", *map(_row, rows)] if rows else []
    return "\n".join([*lines, "EOF", ""])


def _row(values: Iterable[float]) -> str:
    return " ".join(str(value).removesuffix(".0") for value in values)
