"""VRPLIB files: the TSPLIB format (Reinelt, 1991) with demands and time windows.

The `vrplib` package names no lines, and takes rows in the file's order whatever their numbers. So
the tests use it as a second opinion, and this reader does the work.

`DISTANCE` and `SCALE` mean what they do in LKH-3 (Helsgaun, 2017).
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np

from bnp import InputError
from bnp.problems.vrptw._instance import OBJECTIVES, Instance, Place, amount, require_size, whole
from bnp.problems.vrptw.formats._rounding import Rounding, distances
from bnp.problems.vrptw.formats._text import amounts, at_line, filled_lines, number

_KEYS = (
    "NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME",
    "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE",
    "DISTANCE", "SCALE", "OBJECTIVE", "VEHICLE_WEIGHT",
)  # fmt: skip
_WIDTHS = {"NODE_COORD": 2, "DISPLAY_DATA": 2, "DEMAND": 1, "TIME_WINDOW": 2, "SERVICE_TIME": 1}
_SECTIONS = [f"{name}_SECTION" for name in (*_WIDTHS, "EDGE_WEIGHT", "DEPOT")]
_TYPES = ("CVRP", "ACVRP", "DCVRP", "ADCVRP", "VRPTW", "CVRPTW")
_UNSUPPORTED = {
    r"BACKHAUL|LINEHAUL|VRPM?B": "backhauls",
    r"PICKUP|DELIVERY|PD": "pickup and delivery in VRPLIB files",
    r"TSP|^SOP$|^HCP$|^TOUR": "travelling salesman problems",
    r"^MD|DEPOTS|VEHICLES_DEPOT": "several depots",
    r"RELOAD|^MT": "several trips for one vehicle",
    r"MAX_DURATION|MAX_DISTANCE": "route limits other than DISTANCE",
    r"^HF|^HVRP|^VEHICLES_|^CAPACITY_SECTION|CAPACITIES": "mixed fleets",
    r"PRIZE|PROFIT|^PC|EXCLUSIVE": "optional customers",
    r"^C?OVRP": "open routes",
    r"RELEASE": "release times",
    r"^EVRP|STATION|ENERGY": "electric vehicles",
    r"FIXED_EDGES": "fixed edges",
    r"DEMAND_DIMENSION": "several kinds of load",
}
"""The variants that keywords and types of other VRPLIB dialects stand for."""
_METRICS = {"EUC_2D": None, "FLOOR_2D": "down", "CEIL_2D": "up", "EXACT_2D": "none"}
_LAYOUTS: dict[str, Callable[[int], Any]] = {
    "FULL_MATRIX": lambda size: np.indices((size, size)).reshape(2, -1),
    "LOWER_ROW": lambda size: np.tril_indices(size, -1),
    "LOWER_DIAG_ROW": np.tril_indices,
    "UPPER_ROW": lambda size: np.triu_indices(size, 1),
    "UPPER_DIAG_ROW": np.triu_indices,
}
_TELLING = re.compile(
    r"^[ \t\xa0]{0,80}(DIMENSION[ \t\xa0]{0,80}:|(NODE_COORD|DEMAND)_SECTION)", re.I | re.M
)
_KEYWORD = re.compile(r"([A-Za-z_]{2,40})[ \t]*(:|$)(.*)")
_KEY_WITHOUT_COLON = re.compile(rf"({'|'.join(_KEYS[3:])})[ \t:=]+[\d.,]+", re.I)


def recognises(text: str) -> bool:
    return bool(_TELLING.search(text[:10_000]))


def parse(text: str, rounding: str | None) -> tuple[Instance, Rounding | None]:
    file = _File()
    file.read(text)
    size = file.count("DIMENSION", 1)
    if size is None:
        raise InputError("the file has no DIMENSION", line=1)
    require_size(size - 1, file.keys["DIMENSION"][0])
    places = _places(file, size)
    travel, used = _travel(file, places, rounding)
    depot = _depot(file, [place.number for place in places])
    if places[depot].demand or (places[depot].service and "SERVICE_TIME" in file.sections):
        section = "DEMAND" if places[depot].demand else "SERVICE_TIME"
        cause = f"the depot, {places[depot].number}, must have 0 in {section}_SECTION"
        raise InputError(cause, line=file.sections[section][0])
    order = [depot, *(place for place in range(size) if place != depot)]
    if "CAPACITY" in file.keys:
        file.section("DEMAND")
    instance = Instance(
        [places[place] for place in order],
        travel[np.ix_(order, order)],
        capacity=file.amount("CAPACITY", math.inf),
        vehicles=file.count("VEHICLES", 0),
        objective=file.choice("OBJECTIVE", [o.upper() for o in OBJECTIVES], "DISTANCE").lower(),
        vehicle_weight=file.amount("VEHICLE_WEIGHT", None),
        name=file.keys.get("NAME", (0, ""))[1],
        max_length=file.amount("DISTANCE", math.inf),
    )
    return instance, used


def _travel(file: _File, places: list[Place], asked: str | None) -> tuple[Any, Rounding | None]:
    """`SCALE` says to what fraction distances are rounded. They stay in the file's units."""
    default = "EXPLICIT" if "EDGE_WEIGHT" in file.sections else "EUC_2D"
    metric = file.choice("EDGE_WEIGHT_TYPE", (*_METRICS, "EXPLICIT"), default)
    scale = file.count("SCALE", 1)
    if metric == "EXPLICIT":
        if asked is not None:
            raise InputError("the file lists its distances, so --rounding has nothing to round")
        listed = _matrix(file, len(places))
        if scale is None:
            return listed, None
        used = Rounding("nearest", scale)
        return used.of(listed), used
    file.section("NODE_COORD")
    if "EDGE_WEIGHT" in file.sections:
        cause = f"an EDGE_WEIGHT_SECTION needs the type EXPLICIT, not {metric}"
        raise InputError(cause, line=file.sections["EDGE_WEIGHT"][0])
    if asked is None and scale is not None:
        used = Rounding("nearest" if metric == "EXACT_2D" else _METRICS[metric] or "nearest", scale)
    else:
        usual = "one-decimal" if "TIME_WINDOW" in file.sections else "nearest"
        used = Rounding(asked or _METRICS[metric] or usual)
    return distances(places, used), used


def _unsupported(kind: str, name: str, known: Iterable[str], line: int) -> InputError:
    """The error for a keyword or a value that is misspelt, or is of a variant that bnp lacks."""
    feature = next((f for key, f in _UNSUPPORTED.items() if re.search(key, name.upper())), None)
    if feature and kind in ("keyword", "TYPE"):
        return InputError(f"bnp does not support {feature} ({kind} {name})", line=line)
    if get_close_matches(name.upper(), known, cutoff=0.8):
        return InputError(InputError.unknown(kind, name, known).cause, line=line)
    supported = ", ".join(sorted(known))
    return InputError(f"unknown {kind} {name!r}. bnp supports only {supported}", line=line)


@dataclass
class _File:
    keys: dict[str, tuple[int, str]] = field(default_factory=dict)
    sections: dict[str, tuple[int, list[tuple[int, str]]]] = field(default_factory=dict)
    last_line: int = 1

    def read(self, text: str) -> None:
        rows: list[tuple[int, str]] | None = None
        ended = False
        for line, content in filled_lines(text):
            self.last_line, match = line, _KEYWORD.fullmatch(content)
            name = match[1].upper() if match else ""
            titled = not self.keys and not self.sections and name not in (*_KEYS, *_SECTIONS)
            if ended:
                raise InputError("the file goes on after EOF", line=line)
            if titled and _KEY_WITHOUT_COLON.fullmatch(content):
                raise InputError(f"expected KEY : value, not {content[:30]!r}", line=line)
            if titled and not (match and match[2] and match[1].isupper()):
                continue
            if not match:
                if rows is None:
                    raise InputError(f"expected KEY : value, not {content[:30]!r}", line=line)
                rows.append((line, content))
            elif name == "EOF":
                ended = True
            elif name in _SECTIONS and name[:-8] not in self.sections and not match[3]:
                self.sections[name[:-8]] = (line, rows := [])
            elif name == "COMMENT" or (name in _KEYS and name not in self.keys):
                self.keys[name], rows = (line, match[3].strip()), None
                self.choice("TYPE", _TYPES, "CVRP")  # Before the keywords that another type has.
            elif name in (*_KEYS, *_SECTIONS):
                raise InputError(f"{name} must stand once, on a line of its own", line=line)
            else:
                known = _SECTIONS if name.endswith("SECTION") else _KEYS
                raise _unsupported("keyword", name, known, line)

    def section(self, name: str) -> tuple[int, list[tuple[int, str]]]:
        if name not in self.sections:
            raise InputError(f"the file ends without a {name}_SECTION", line=self.last_line)
        return self.sections[name]

    def choice(self, key: str, known: Any, default: str) -> str:
        line, value = self.keys.get(key, (0, default))
        if value.upper() not in known:
            raise _unsupported(key, value[:30], known, line)
        return value.upper()

    def amount(self, key: str, default: Any) -> Any:
        if key not in self.keys:
            return default
        line, value = self.keys[key]
        with at_line(line):
            return amount(key, number(value, line))

    def count(self, key: str, least: int) -> int | None:
        if key not in self.keys:
            return None
        with at_line(self.keys[key][0]):
            return whole(key, self.amount(key, None), least)


Rows = dict[int, tuple[int, list[float]]]
"""For each place's number, a line and the values on it."""


def _places(file: _File, size: int) -> list[Place]:
    """In the order of their numbers."""
    tables = {name: _rows(file, name, size) for name in _WIDTHS if name in file.sections}
    first = next(iter(tables.values()), None)
    numbers = sorted(first or range(1, size + 1))
    for name, table in tables.items():
        for stranger in sorted(table.keys() - set(numbers)):
            cause = f"{name}_SECTION has the place {stranger}, which the other sections lack"
            raise InputError(cause, line=table[stranger][0])
    if file.choice("TYPE", _TYPES, "CVRP").endswith("TW"):
        file.section("TIME_WINDOW")
    service = file.amount("SERVICE_TIME", 0)
    places = []
    for own in numbers:
        given = {name: table[own] for name, table in tables.items()}
        _, point = given.get("NODE_COORD") or given.get("DISPLAY_DATA") or (0, [])
        line, (ready, due) = given.get("TIME_WINDOW", (0, [0, math.inf]))
        _, [duration] = given.get("SERVICE_TIME", (0, [service]))
        _, [demand] = given.get("DEMAND", (0, [0]))
        with at_line(line):
            position = (point[0], point[1]) if point else None
            places.append(Place(own, ready, due, duration, demand, position))
    return places


def _rows(file: _File, name: str, size: int) -> Rows:
    start, lines = file.sections[name]
    if len(lines) != size:
        cause = f"{name}_SECTION has {len(lines)} rows, but the DIMENSION is {size}"
        raise InputError(cause, line=start)
    rows: Rows = {}
    for line, content in lines:
        words = content.split(None, 5)
        if len(words) != 1 + _WIDTHS[name]:
            cause = f"a row of {name}_SECTION has a place's number and {_WIDTHS[name]} more"
            raise InputError(cause, line=line)
        with at_line(line):
            own = whole("a place's number", number(words[0], line), 0)
        if own in rows:
            raise InputError(f"the place {own} is given twice", line=line)
        if name in ("NODE_COORD", "DISPLAY_DATA"):
            rows[own] = line, [number(word, line) for word in words[1:]]
        elif name == "TIME_WINDOW" and words[2].lower() == "inf":
            rows[own] = line, [*amounts(words[1:2], line), math.inf]
        else:
            rows[own] = line, amounts(words[1:], line)
    return rows


def _matrix(file: _File, size: int) -> Any:
    layout = file.choice("EDGE_WEIGHT_FORMAT", _LAYOUTS, "FULL_MATRIX")
    tails, heads = _LAYOUTS[layout](size)
    start, lines = file.section("EDGE_WEIGHT")
    values: list[float] = []
    for line, content in lines:
        words = content.split(None, len(tails) - len(values))
        if len(values) + len(words) > len(tails):
            raise InputError(f"a {layout} of {size} places ends at {len(tails)} numbers", line=line)
        values += amounts(words, line)
    if len(values) < len(tails):
        cause = f"a {layout} of {size} places needs {len(tails)} numbers, and has {len(values)}"
        raise InputError(cause, line=start)
    matrix = np.zeros((size, size))
    matrix[heads, tails] = values
    matrix[tails, heads] = values
    return matrix


def _depot(file: _File, numbers: list[int]) -> int:
    """Its place among the numbers. By default it is the first."""
    if "DEPOT" not in file.sections:
        return 0
    start, lines = file.sections["DEPOT"]
    depots = [number(word, line) for line, text in lines[:3] for word in text.split(None, 3)]
    if len(depots) not in (1, 2) or depots[1:] not in ([], [-1]):
        cause = "DEPOT_SECTION must name exactly one depot, and end with -1"
        raise InputError(f"{cause}: bnp does not support several depots", line=start)
    if depots[0] not in numbers:
        raise InputError(f"the depot {depots[0]} is none of the places", line=lines[0][0])
    return numbers.index(int(depots[0]))
