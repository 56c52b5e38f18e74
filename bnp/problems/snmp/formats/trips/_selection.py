"""From a table's rows to trips: which rows count, and what their numbers say."""

import difflib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from bnp import InputError
from bnp.problems.snmp._instance import MAX_POSITIONS, require_whole
from bnp.problems.snmp.formats.trips import _headers, _unread
from bnp.problems.snmp.formats.trips._cells import (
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
from bnp.problems.snmp.formats.trips._layout import Layout
from bnp.problems.snmp.formats.trips._stations import unknown_station
from bnp.problems.snmp.formats.trips._table import Table

_FLOAT_NOISE = Decimal("1e-9")
_LARGEST = 10**15
_SAMPLE_ROWS = 1000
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
    time: str
    date: str | None
    """Both as they stand in the table, and only if times are read."""


@dataclass
class _Tally:
    """Rows, and their riders: each count times its load."""

    rows: int = 0
    riders: Decimal = Decimal(0)
    is_exact: bool = True
    """False if a row's numbers could not be read."""

    def add(self, riders: Decimal | None) -> None:
        self.rows += 1
        self.riders += riders or 0
        self.is_exact &= riders is not None

    def __str__(self) -> str:
        return f"{'' if self.is_exact else 'at least '}{round(self.riders, 2).normalize():,f}"


class Selection:
    """Reads a table's trips in one pass, and stops at the first fault or beyond `most` requests.

    With `timed`, the table's time and date are read, and otherwise its lap windows.
    """

    def __init__(
        self, table: Table, choices: Choices, stations: Sequence[str], most: int, timed: bool
    ) -> None:
        self._table, self._choices, self._most = table, choices, most
        self._stations, self._listed = stations, Spellings(stations)
        named, sample = choices.column, table.sample()
        with table.at(table.line):
            columns = _headers.columns_of(table.header, named)
            self._filters = [
                (_headers.place_of(title, table.header), values, Spellings(values), set[str]())
                for title, values in choices.where.items()
            ]
            if timed:
                columns = _headers.with_times(table.header, columns, named, sample)
        self._filtered = {place for place, *_ in self._filters}
        used = {*columns.values(), *self._filtered}
        self._booked = _unread.doubtful_load(table, used, set(columns), set(named), timed)
        columns |= {} if self._booked is None else {"load": self._booked}
        ignored = ("first_lap", "last_lap") if timed else ("time", "date")
        self.columns = {field: place for field, place in columns.items() if field not in ignored}
        """The place of each field that is read."""
        self._name = cache(str if table.verbatim else name_in)
        self._value = cache(self._number)
        self._mark = cache(self._decimal_mark)
        self._layout = Layout(
            table,
            self.columns,
            {place for place, values, *_ in self._filters if all(values)},
            lambda cell: self._listed.find(clean(cell)) is not None,
        )
        self._all = _Tally()
        self._left_out: dict[str, _Tally] = defaultdict(_Tally)
        self._kept: list[list[str]] = []
        self._ends: dict[str, None] = {}
        self._requests = self._rounded = 0
        self._exact = Decimal(0)

    def trips(self) -> list[Trip]:
        trips = []
        places = [self.columns[field] for field in ("count", "load") if field in self.columns]
        people: dict[tuple[str, ...], Decimal | None] = {}
        for line, cells, _ in self._layout.records():
            try:
                trip = self._trip(line, cells)
            except InputError as error:
                raise self._table.error(line, error.cause) from None
            amounts = tuple(map(cells.__getitem__, places))
            if amounts not in people:
                people[amounts] = self._people(cells)
            riders = people[amounts]
            self._all.add(riders)
            if isinstance(trip, str):
                self._left_out[trip].add(riders)
                continue
            trips.append(trip)
            if len(self._kept) < _SAMPLE_ROWS:
                self._kept.append(cells)
        self._require_filters_to_match()
        return trips

    def omissions(self) -> list[str]:
        """Notes on the rows that gave no trip, and on the stations that may be misspelt."""
        notes = [*self._left_out_note(), *self._table.notes, *self._layout.notes()]
        found = {name: self._listed.find(name) for name in self._ends}
        others = [name for name, place in found.items() if place is None][:2000]
        for place in sorted(set(range(len(self._stations))) - set(found.values()))[:20]:
            name = self._stations[place]
            near = difflib.get_close_matches(name, others, n=1, cutoff=0.5)
            if near and not is_number(name):
                notes.append(f"no row has the station {name!r}; did you mean {near[0]!r}?")
        return notes

    def notes(self) -> list[str]:
        """What the user should know of how the table was read."""
        notes, header = self.omissions(), self._table.header
        if self._rounded:
            notes.append(
                f"rounded {counted(self._rounded, 'count')} ({self._choices.rounding}): "
                f"{self._exact.normalize():,f} in all became {self._requests:,}"
            )
        for end in _headers.ENDS:
            title = header[self.columns[end]]
            if end not in self._choices.column and _headers.is_loose(end, title):
                notes.append(f"the {end} is read from the column {title!r}")
        if self._booked is not None:
            notes.append(
                f"the column {header[self._booked]!r} is read as groups that ride together: "
                f"{self.as_count()} reads separate riders"
            )
        used = {*self.columns.values(), *self._filtered}
        unread = [place for place in range(len(header)) if place not in used]
        return notes + _unread.unread_notes(self._table, unread, self._kept, self.columns)

    def _left_out_note(self) -> list[str]:
        tallies = self._left_out.values()
        if not tallies:
            return []
        out = _Tally(
            sum(tally.rows for tally in tallies),
            sum((tally.riders for tally in tallies), Decimal(0)),
            all(tally.is_exact for tally in tallies),
        )
        others = listed((name for name in self._ends if self._listed.find(name) is None), 4)
        reasons = []
        for why, tally in self._left_out.items():
            reason = f"{tally.rows:,} {why}".replace("other stations", f"other stations ({others})")
            if tally.riders and len(tallies) > 1:
                reason += f", with {tally} rider{'s' * (tally.riders != 1)}"
            reasons.append(reason)
        unit = "entries" if self._table.header is _headers.OF_A_MATRIX else "rows"
        rows = f"{out.rows:,} of {self._all.rows:,} {unit}"
        return [f"left out {rows}, with {out} of {self._all} riders: {'; '.join(reasons)}"]

    def _trip(self, line: int, cells: list[str]) -> Trip | str:
        """The row's trip, or the reason why the row is left out."""
        wanted = True
        for column, _, spellings, seen in self._filters:
            seen.add(cells[column])
            wanted &= spellings.find(cells[column]) is not None
        origin = self._name(cells[self.columns["origin"]])
        destination = self._name(cells[self.columns["destination"]])
        ends = origin, destination
        if self._choices.only_stations:
            self._ends[origin] = self._ends[destination] = None
        if not wanted:
            return "by --where"
        for end, name in zip(_headers.ENDS, ends, strict=True):
            if not name or (name.lower() in ("null", "nan") and self._listed.find(name) is None):
                raise InputError(f"this trip has no {end}")
        places = self._listed.find(origin), self._listed.find(destination)
        if self._choices.only_stations and None in places:
            return "from or to other stations"
        for end, name, place in zip(_headers.ENDS, ends, places, strict=True):
            if place is None and self._stations and not is_number(name):
                raise InputError(unknown_station(end, name, self._stations))
        same = key_of(origin) == key_of(destination) if None in places else len(set(places)) == 1
        if same and self._choices.skip_same_station:
            return "from a station to itself"
        riders = self._riders(cells, origin, destination)
        if not riders:
            return "with no riders"
        if same:
            raise InputError(
                f"the origin and the destination are the same station, {origin!r}: "
                "--skip-same-station leaves such trips out"
            )
        self._requests += riders
        if self._requests > self._most:
            raise InputError(
                f"by here there are {self._requests:,} requests, above the limit of "
                f"{self._most:,}: --where and --only-stations choose a part"
            )
        load = self._whole("load", cells)
        if load is None and "load" in self.columns and not self._is_absent("load", cells):
            raise InputError("this trip has no load")
        first, last = self._whole("first_lap", cells), self._whole("last_lap", cells)
        require_whole("the first lap", first or 0, 0, MAX_POSITIONS // 2)
        if "time" in self.columns and not self._cell("time", cells).strip():
            raise InputError("this trip has no time")
        name = self._cell("id", cells)
        own = name if self._table.verbatim else "" if name == "null" else name_in(name)
        load = 1 if load is None else load
        when = self._when(cells)
        return Trip(line, origin, destination, load, riders, first or 0, last, own or None, *when)

    def _when(self, cells: list[str]) -> tuple[str, str | None]:
        """The row's time and date, each joined from the columns that hold its parts."""
        time, date = self._cell("time", cells), self._cell("date", cells)
        if "am_pm" in self.columns:
            time += " " + self._cell("am_pm", cells)
        if "month" in self.columns:
            year = self._cell("year", cells) if "year" in self.columns else "2001"
            date = "-".join(map(name_in, (year, self._cell("month", cells), date)))
        return time, date if "date" in self.columns else None

    def _people(self, cells: list[str]) -> Decimal | None:
        """The row's count times its load. None if they are unreadable, in a row left out."""
        people = Decimal(1)
        for field in filter(self.columns.__contains__, ("count", "load")):
            cell = self._cell(field, cells)
            if field == "count" and key_of(cell) in _NOTHING and not self._is_absent(field, cells):
                return Decimal(0)
            try:
                people *= 1 if self._is_absent(field, cells) else self._value(field, cell)
            except InputError:
                return None
        return people if 0 <= people <= _LARGEST else None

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
        return _unread.flag("column", "count", self._table.header[self.columns["load"]])

    def _cell(self, field: str, cells: list[str]) -> str:
        return cells[self.columns[field]] if field in self.columns else ""

    def _is_absent(self, field: str, cells: list[str]) -> bool:
        return self._table.sparse and not self._cell(field, cells)

    def _number(self, field: str, cell: str) -> Decimal:
        name = field.replace("_", " ")
        value = number_in(cell, lambda: self._table.mark_in(cell, self._mark(field)))
        if value is None:
            formula = cell.startswith("=")
            hint = ": open the workbook and save it, so that it holds values" if formula else ""
            raise InputError(f"the {name} must be a number, not {clean(cell)[:40]!r}{hint}")
        if abs(value) > _LARGEST:
            raise InputError(f"the {name} {clean(cell)} is above every limit")
        return value.quantize(_FLOAT_NOISE)

    def _decimal_mark(self, field: str) -> str | None:
        return decimal_mark_of({self._cell(field, cells) for _, cells, _ in self._table.records()})

    def _require_filters_to_match(self) -> None:
        """Refuse a value of `--where` that no row has, since it is probably misspelt."""
        for place, values, spellings, seen in self._filters:
            for number in sorted(set(range(len(values))) - set(map(spellings.find, seen))):
                raise InputError(
                    f"no row has {values[number]!r} under {self._table.header[place]!r}. "
                    f"There are {listed(sorted(set(map(clean, seen))))}"
                )
