"""From a table's rows to trips: which rows count, and what their numbers say."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from bnp import InputError
from bnp.problems.snmp._instance import MAX_POSITIONS, MAX_REQUESTS, require_whole
from bnp.problems.snmp.formats.trips import _headers
from bnp.problems.snmp.formats.trips._cells import (
    TOTAL,
    Spellings,
    clean,
    counted,
    decimal_mark_of,
    is_number,
    key_of,
    listed,
    name_in,
    number_in,
)
from bnp.problems.snmp.formats.trips._choices import ROUNDINGS, Choices
from bnp.problems.snmp.formats.trips._stations import unknown_station
from bnp.problems.snmp.formats.trips._table import Table

_FLOAT_NOISE = Decimal("1e-9")
_LARGEST = 10**15
_NOTHING = ("", "-")
_NOT_GIVEN = (*_NOTHING, "null", "none", "na", "nan", "n/a")


class Trip(NamedTuple):
    line: int
    origin: str
    destination: str
    load: int
    riders: int
    """How many such requests there are."""
    first_lap: int
    last_lap: int | None
    name: str | None


class Selection:
    """Goes through a table once, and stops at the first fault or at the limit on requests."""

    def __init__(self, table: Table, choices: Choices, stations: Sequence[str]) -> None:
        self._table, self._choices = table, choices
        self._stations, self._listed = stations, Spellings(stations)
        try:
            self.columns = _headers.columns_of(table.header, choices.column)
            self._filters = [
                (_headers.place_of(title, table.header), values, Spellings(values), set[str]())
                for title, values in choices.where.items()
            ]
        except InputError as error:
            raise table.error(table.line, error.cause) from None
        self._filtered = {place for place, *_ in self._filters}
        self._used = {*self.columns.values(), *self._filtered}
        _headers.require_no_doubt(table, self._used, set(self.columns), set(choices.column))
        self._name = cache(str if table.verbatim else name_in)
        self._value = cache(self._number)
        self._mark = cache(self._decimal_mark)
        self._left_out: Counter[str] = Counter()
        self._ends: dict[str, None] = {}
        self._rows = self._requests = self._rounded = 0
        self._exact = Decimal(0)
        self._total_line: int | None = None

    def trips(self) -> list[Trip]:
        trips = []
        for line, cells in self._table.rows():
            self._rows += 1
            if self._total_line is not None:
                raise self._table.error(self._total_line, "this row holds totals: remove it")
            try:
                trip = self._trip(line, cells)
            except InputError as error:
                raise self._table.error(line, error.cause) from None
            if trip:
                trips.append(trip)
        self._require_filters_to_match()
        return trips

    def notes(self) -> list[str]:
        """What the user should know of how the table was read."""
        notes = []
        if self._left_out:
            unit = "entry" if self._table.header is _headers.OF_A_MATRIX else "row"
            reasons = "; ".join(f"{n:,} {why}" for why, n in self._left_out.items())
            others = [name for name in self._ends if self._listed.find(name) is None]
            reasons = reasons.replace("other stations", f"other stations ({listed(others, 4)})")
            rows = counted(self._rows, unit).replace("entrys", "entries")
            notes.append(f"left out {self._left_out.total():,} of {rows}: {reasons}")
        if self._rounded:
            notes.append(
                f"rounded {counted(self._rounded, 'count')} ({self._choices.rounding}): "
                f"{self._exact.normalize():,f} in all became {self._requests:,}"
            )
        for end in _headers.ENDS:
            title = self._table.header[self.columns[end]]
            if end not in self._choices.column and _headers.is_loose(end, title):
                notes.append(f"the {end} is read from the column {title!r}")
        unused = [t for n, t in enumerate(self._table.header) if t and n not in self._used]
        if unused and not {*self.columns, *self._choices.column} & {"load", "count"}:
            notes.append(f"each row is one rider, and these are not read: {listed(unused)}")
        return notes

    def _trip(self, line: int, cells: list[str]) -> Trip | None:
        wanted = True
        for column, _, spellings, seen in self._filters:
            seen.add(cells[column])
            wanted &= spellings.find(cells[column]) is not None
        origin, destination = ends = [self._name(cells[self.columns[e]]) for e in _headers.ENDS]
        if self._choices.only_stations:
            self._ends[origin] = self._ends[destination] = None
        if not wanted:
            return self._leave_out("by --where")
        if self._holds_totals(cells):
            self._total_line = line
            return self._leave_out("of totals")
        for end, name in zip(_headers.ENDS, ends, strict=True):
            if not name or (name.lower() in ("null", "nan") and self._listed.find(name) is None):
                raise InputError(f"this trip has no {end}")
        places = [self._listed.find(name) for name in ends]
        if self._choices.only_stations and None in places:
            return self._leave_out("from or to other stations")
        for end, name, place in zip(_headers.ENDS, ends, places, strict=True):
            if place is None and self._stations and not is_number(name):
                raise InputError(unknown_station(end, name, self._stations))
        same = key_of(origin) == key_of(destination) if None in places else len(set(places)) == 1
        if same and self._choices.skip_same_station:
            return self._leave_out("from a station to itself")
        riders = self._riders(cells, origin, destination)
        if not riders:
            return self._leave_out("with no riders")
        if same:
            raise InputError(
                f"the origin and the destination are the same station, {origin!r}: "
                "--skip-same-station leaves such trips out"
            )
        self._requests += riders
        if self._requests > MAX_REQUESTS:
            raise InputError(
                f"by here there are {self._requests:,} requests, above the limit of "
                f"{MAX_REQUESTS:,}: --where and --only-stations choose a part"
            )
        load = self._whole("load", cells)
        if load is None and "load" in self.columns and not self._is_absent("load", cells):
            raise InputError("this trip has no load")
        first, last = self._whole("first_lap", cells), self._whole("last_lap", cells)
        require_whole("the first lap", first or 0, 0, MAX_POSITIONS // 2)
        name = self._cell("id", cells)
        own = name if self._table.verbatim else "" if name == "null" else name_in(name)
        load = 1 if load is None else load
        return Trip(line, origin, destination, load, riders, first or 0, last, own or None)

    def _leave_out(self, why: str) -> Trip | None:
        self._left_out[why] += 1
        return None

    def _holds_totals(self, cells: list[str]) -> bool:
        if self._table.sparse:
            return False
        ends = [cells[self.columns[end]] for end in _headers.ENDS]
        first = next((n for n, cell in enumerate(cells) if cell.strip()), 0)
        labels = ends if first in self._filtered else [cells[first], *ends]
        label = next((cell for cell in labels if TOTAL.fullmatch(cell.strip())), None)
        if label is None or self._listed.find(label) is not None:
            return False
        return label in ends or not all(ends) or label.strip().lower() != "all"

    def _riders(self, cells: list[str], origin: str, destination: str) -> int:
        if "count" not in self.columns or self._is_absent("count", cells):
            self._exact += 1
            return 1
        cell = self._cell("count", cells)
        if key_of(cell) in _NOTHING:
            return 0
        value = self._value("count", cell)
        if value < 0:
            raise InputError(f"the count must be at least 0, not {clean(cell)}")
        self._exact += value
        if value != int(value):
            if self._choices.rounding is None:
                raise InputError(
                    f"the count {clean(cell)} from {origin!r} to {destination!r} is not whole: "
                    "--rounding nearest, up or down rounds each count"
                )
            self._rounded += 1
            value = value.to_integral_value(ROUNDINGS[self._choices.rounding])
        return int(value)

    def _whole(self, field: str, cells: list[str]) -> int | None:
        cell = self._cell(field, cells)
        if not cell or key_of(cell) in _NOT_GIVEN:
            return None
        value = self._value(field, cell)
        if value != int(value):
            hint = f". For separate riders, give {self.as_count()}" if field == "load" else ""
            name = field.replace("_", " ")
            raise InputError(f"the {name} must be a whole number, not {clean(cell)}{hint}")
        return int(value)

    def as_count(self) -> str:
        """The flag that reads the loads as counts."""
        title = self._table.header[self.columns["load"]]
        return f"--column count={title if title.isidentifier() else 'HEADER'}"

    def _cell(self, field: str, cells: list[str]) -> str:
        return cells[self.columns[field]] if field in self.columns else ""

    def _is_absent(self, field: str, cells: list[str]) -> bool:
        return self._table.sparse and not self._cell(field, cells)

    def _number(self, field: str, cell: str) -> Decimal:
        name, value = (
            field.replace("_", " "),
            number_in(cell, lambda: self._mark(field, "," in cell)),
        )
        if value is None:
            formula = cell.startswith("=")
            hint = ": open the workbook and save it, so that it holds values" if formula else ""
            raise InputError(f"the {name} must be a number, not {clean(cell)[:40]!r}{hint}")
        if abs(value) > _LARGEST:
            raise InputError(f"the {name} {clean(cell)} is above every limit")
        return value.quantize(_FLOAT_NOISE)

    def _decimal_mark(self, field: str, of_a_comma: bool) -> str | None:
        cells = {self._cell(field, cells) for _, cells in self._table.rows()}
        shown = decimal_mark_of(filter(is_number, cells))
        return shown or (None if of_a_comma else self._table.decimal_mark)

    def _require_filters_to_match(self) -> None:
        """A misspelt value or station would otherwise drop rows without a word of why."""
        for place, values, spellings, seen in self._filters:
            for number in sorted(set(range(len(values))) - set(map(spellings.find, seen))):
                raise InputError(
                    f"no row has {values[number]!r} under {self._table.header[place]!r}. "
                    f"There are {listed(sorted(set(map(clean, seen))))}"
                )
        found = {name: self._listed.find(name) for name in self._ends}
        others = [name for name, place in found.items() if place is None][:2000]
        for place in sorted(set(range(len(self._stations))) - set(found.values()))[:20]:
            name = self._stations[place]
            near = difflib.get_close_matches(name, others, n=1, cutoff=0.5)
            if near and not is_number(name):
                raise InputError(f"no row has the station {name!r}; did you mean {near[0]!r}?")
