"""The three OPL `.dat` dialects. Each is known by its names, and counts its locations from 1."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnp import InputError
from bnp.problems.vrptw._instance import Instance, Place, require_size, whole
from bnp.problems.vrptw.formats._opl_syntax import Value, statements
from bnp.problems.vrptw.formats._text import at_line

_DAY = 720
"""The latest return where the file has none, as in Martínez Vera (2017)."""

_DIALECTS = {
    "separate bounds": ("nLocations", "startLocation", "distances", "task", "minW", "maxW"),
    "depot last": ("nP", "workTime", "task", "task_window", "dist"),
    "depot first": ("nLocations", "maxTime", "tl", "timeWindow", "dist"),
}
_OPTIONAL = ("bigM", "workTime", "maxTime")
_TELLING = re.compile(r"(?:nLocations|startLocation|nP|task_window|timeWindow|minW)\s{0,80}=")


def recognises(text: str) -> bool:
    return bool(_TELLING.search(text[:100_000]) or _TELLING.search(text[-100_000:]))


def parse(text: str, rounding: str | None) -> tuple[Instance, None]:
    data = _Data(statements(text))
    dialect = max(_DIALECTS, key=lambda name: len(data.values.keys() & set(_DIALECTS[name])))
    data.require(_DIALECTS[dialect], last_line=text.rstrip().count("\n") + 1)
    if rounding is not None:
        raise InputError("an OPL file has no coordinates, so --rounding has nothing to round")
    if dialect == "separate bounds":
        size, depot = data.size("nLocations", 0), data.count("startLocation", 1)
        if depot > size:
            cause = f"startLocation is {depot}, but there are {size} locations"
            raise InputError(cause, line=data.values["startLocation"].line)
        columns = [data.table(name, size) for name in ("minW", "maxW", "task")]
        rows = np.delete(np.column_stack(columns), depot - 1, axis=0)
        lines = data.values["maxW"].lines[: depot - 1] + data.values["maxW"].lines[depot:]
        travel = data.table("distances", size, size)
    else:
        last = dialect == "depot last"
        size = data.size("nP", 1) if last else data.size("nLocations", 0)
        depot, windows = (size, "task_window") if last else (1, "timeWindow")
        tasks = data.table("task", size)[:-1] if last else data.table("tl", size - 1)
        rows = np.column_stack([data.table(windows, size - 1, 2), tasks])
        lines, travel = data.values[windows].lines, data.table("dist", size, size)
    day = next((data.table(n).item() for n in ("workTime", "maxTime") if n in data.values), _DAY)
    numbers = [depot, *(number for number in range(1, size + 1) if number != depot)]
    places = [Place(depot, 0, day)]
    for number, row, line in zip(numbers[1:], rows.tolist(), lines, strict=True):
        with at_line(line):
            places.append(Place(number, *row))
    order = np.array(numbers) - 1
    weight = data.table("bigM").item() if "bigM" in data.values else None
    travel = travel[np.ix_(order, order)]
    return Instance(places, travel, objective="vehicles", vehicle_weight=weight), None


@dataclass(frozen=True)
class _Data:
    values: dict[str, Value]

    def require(self, names: tuple[str, ...], last_line: int) -> None:
        for name, value in self.values.items():
            if name not in names and name not in _OPTIONAL:
                with at_line(value.line):
                    raise InputError.unknown("name", name, {*names, "bigM"})
        for name in names:
            if name not in self.values:
                raise InputError(f"the file ends without {name} = ...;", line=last_line)
        if "workTime" in self.values and "maxTime" in self.values:
            cause = "workTime and maxTime both give the length of the day"
            raise InputError(cause, line=self.values["maxTime"].line)

    def count(self, name: str, least: int) -> int:
        with at_line(self.values[name].line):
            return whole(name, self.table(name).item(), least)

    def size(self, name: str, depots: int) -> int:
        """The number of locations, of which this value leaves out `depots`."""
        size = self.count(name, 1 - depots) + depots
        require_size(size - 1, self.values[name].line)
        return size

    def table(self, name: str, *shape: int) -> Any:
        """A number, a list of `shape[0]` numbers, or that many lists of `shape[1]`."""
        value = self.values[name]
        if value.depth != len(shape) and (value.items or not shape):
            wanted = ("one number", "a list of numbers", "a list of lists")[len(shape)]
            raise InputError(f"{name} must be {wanted}", line=value.line)
        if shape and len(value.items) != shape[0]:
            cause = f"{name} needs {shape[0]} {('values', 'rows')[len(shape) - 1]}"
            raise InputError(f"{cause}, and has {len(value.items)}", line=value.line)
        for place, row in enumerate(value.items if len(shape) == 2 else ()):
            if len(row) != shape[1]:
                cause = f"row {place + 1} of {name} needs {shape[1]} values, and has {len(row)}"
                raise InputError(cause, line=value.lines[place])
        return np.array(value.items, dtype=np.float64).reshape(shape)
