"""Requests in time: drawn at random, or read from a table of recorded trips."""

from __future__ import annotations

import math
import os
import random
import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import NamedTuple

from bnp import InputError, read_text
from bnp.problems.snmp._instance import require_whole
from bnp.problems.snmp.formats.trips._cells import TOTAL, clean, decimal_mark_of, listed, number_in
from bnp.problems.snmp.formats.trips._table import (
    DELIMITERS,
    Row,
    first_rows,
    rows_below,
    sheets,
    trimmed,
)

MAX_ARRIVALS = 200_000

_NAMES = {
    "time": (
        {"request", "requested", "call"},
        {"arrival"},
        {"board", "boarding", "departure"},
        {"time", "second", "seconds", "minute", "minutes", "hour", "hours"},
    ),
    "origin": ({"origin", "from"},),
    "destination": ({"destination", "to"},),
    "load": ({"load", "passengers", "riders", "size"},),
}
"""The words by which a header is known. The first set that any header matches decides."""
_UNITS = {"second": 1, "sec": 1, "s": 1, "minute": 60, "min": 60, "hour": 3600, "h": 3600}
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


class Arrival(NamedTuple):
    seconds: float
    origin: int
    destination: int
    load: int = 1


class Recorded(NamedTuple):
    arrivals: list[Arrival]
    lines: list[int]
    columns: dict[str, str]
    """The header that was read for each field."""


def drawn(count: int, per_hour: float, stations: int, max_load: int, seed: int) -> list[Arrival]:
    """A Poisson stream. Origins and destinations are uniform and distinct, and so are the loads."""
    require_whole("the number of requests", count, 1, MAX_ARRIVALS)
    require_whole("the number of stations", stations, 2)
    require_whole("the largest load", max_load, 1)
    if not 0 < per_hour < math.inf:
        raise InputError(f"the rate must be above 0, not {per_hour}")
    draw, now, arrivals = random.Random(seed).random, 0.0, []
    for _ in range(count):
        now -= 3600 / per_hour * math.log(1 - draw())
        origin, length = int(draw() * stations), 1 + int(draw() * (stations - 1))
        arrivals.append(
            Arrival(now, origin, (origin + length) % stations, 1 + int(draw() * max_load))
        )
    return arrivals


def recorded(path: str | os.PathLike[str], named: Mapping[str, str]) -> Recorded:
    """The trips of a table. `named` gives the headers of fields that are not to be guessed."""
    for field in named.keys() - _NAMES.keys():
        raise InputError.unknown("column", field, _NAMES)
    text, line = read_text(path), 1
    try:
        text, delimiter, (line, titles) = _table(text, named)
        header = [clean(title) for title in titles]
        columns = {f: place for f in _NAMES if (place := _column(f, header, named)) is not None}
        if len(set(columns.values())) < len(columns):
            raise InputError("one column would be read for two fields: name them with --column")
        unit, top = _unit(header[columns["time"]]), (line, titles)

        rows = partial(rows_below, text, delimiter, top, max(columns.values()) + 1)

        @cache
        def mark(of_a_comma: bool) -> str | None:
            shown = decimal_mark_of(row[columns["time"]] for _, row in rows())
            return shown or (None if of_a_comma or delimiter == ";" else ".")

        if text.count("\n") > 2 * MAX_ARRIVALS + 1000:
            raise InputError(f"there are more trips than the limit of {MAX_ARRIVALS:,}")
        found = Recorded([], [], {field: header[place] for field, place in columns.items()})
        names, whole = list(found.columns.values())[1:], cache(_whole)
        for line, row in rows():
            if any(TOTAL.fullmatch(cell.strip()) and cell.lower() != "all" for cell in row):
                raise InputError("this row holds totals, and no trip: remove it")
            if len(found.lines) == MAX_ARRIVALS:
                raise InputError(f"there are more trips than the limit of {MAX_ARRIVALS:,}")
            seconds, *others = (row[place] for place in columns.values())
            found.arrivals.append(
                Arrival(_seconds(seconds, unit, mark), *map(whole, names, others))
            )
            found.lines.append(line)
        if not found.arrivals:
            raise InputError("there are no trips below the header")
    except InputError as error:
        raise InputError(error.cause, path, error.line or line) from None
    return found


def _table(text: str, named: Mapping[str, str]) -> tuple[str, str, Row]:
    """The text of the sheet with the trips, its delimiter and its header."""
    book = {name: trimmed(sheet) for name, sheet in sheets(text).items()}
    found = {name: header for name in book if (header := _header(book[name], named))}
    if len(found) > 1:
        raise InputError(f"the sheets {listed(found)} all hold trips: keep one of them")
    for name, (delimiter, row) in found.items():
        return book[name], delimiter, row
    wanted = (repr(named[f]) if f in named else f for f in ("time", "origin", "destination"))
    raise InputError(
        f"found no header with the columns {', '.join(wanted)}: name them as in "
        "--column time=NAME --column origin=NAME"
    )


def _header(text: str, named: Mapping[str, str]) -> tuple[str, Row] | None:
    """Titles above it are passed over."""
    for delimiter in DELIMITERS:
        for line, cells in first_rows(text, delimiter):
            row = [clean(cell) for cell in cells]
            found = [_matches(field, row, named) for field in ("time", "origin", "destination")]
            if all(found) and len({place for places in found for place in places}) >= 3:
                return delimiter, (line, cells)
    return None


def _words(header: str) -> set[str]:
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def _matches(field: str, header: list[str], named: Mapping[str, str]) -> list[int]:
    if field in named:
        return [n for n, name in enumerate(header) if name.lower() == named[field].strip().lower()]
    words = list(map(_words, header))
    if field == "time":  # So that neither `request_id` nor `boarding_stop` is taken for one.
        timely = _NAMES["time"][-1] | set(_UNITS)
        words = [
            own if own & timely or own in ({"arrival"}, {"departure"}) else set() for own in words
        ]
    found = ([n for n, own in enumerate(words) if own & tier] for tier in _NAMES[field])
    return next(filter(None, found), [])


def _column(field: str, header: list[str], named: Mapping[str, str]) -> int | None:
    places = _matches(field, header, named)
    if len(places) > 1:
        names = " or ".join(repr(header[place]) for place in places)
        raise InputError(f"the {field} could be {names}: choose with --column {field}=NAME")
    if not places and field in named:
        raise InputError.unknown("header", named[field], header)
    return places[0] if places else None


def _unit(header: str) -> int:
    words = _words(header)
    return next((n for unit, n in _UNITS.items() if words & {unit, unit + "s"}), 1)


def _seconds(cell: str, unit: int, mark: Callable[[bool], str | None]) -> float:
    if clock := _CLOCK.fullmatch(clean(cell)):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3] or 0)
    value = number_in(cell, lambda: mark("," in cell))
    if value is None or abs(value) > 10**100:
        raise InputError(f"the time must be a number, HH:MM or HH:MM:SS, not {clean(cell)[:40]!r}")
    return unit * float(value)


def _whole(header: str, cell: str) -> int:
    value = number_in(cell, lambda: None)
    if value is None or abs(value) > 10**18 or value != int(value):
        raise InputError(f"{header} must be a whole number, not {clean(cell)[:40]!r}")
    return int(value)
