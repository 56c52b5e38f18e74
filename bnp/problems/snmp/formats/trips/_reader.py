"""From a table to its trips on a loop, for `bnp solve` and `bnp simulate` alike."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bnp import InputError
from bnp.problems.snmp._instance import (
    MAX_POSITIONS,
    MAX_REQUESTS,
    Instance,
    Request,
    require_request,
    require_sizes,
)
from bnp.problems.snmp.formats.trips import _headers
from bnp.problems.snmp.formats.trips._choices import Choices
from bnp.problems.snmp.formats.trips._lists import trip_list
from bnp.problems.snmp.formats.trips._matrices import matrix
from bnp.problems.snmp.formats.trips._selection import Selection, Trip
from bnp.problems.snmp.formats.trips._stations import loop_of, unknown_station
from bnp.problems.snmp.formats.trips._table import DELIMITERS, Table, first_rows, trimmed

_CAPACITY = "the seats of a vehicle with --capacity N"


def table_in(text: str, named: Mapping[str, str]) -> Table | None:
    """A sheet's list of trips, or else its matrix, or else a list under unusual headers."""
    text = trimmed(text)
    delimiters = [delimiter for delimiter in DELIMITERS if delimiter in text[:1_000_000]]
    for delimiter in delimiters:
        if table := trip_list(text, delimiter, named, loose=False):
            return table
    for delimiter in [] if named else delimiters:
        if table := matrix(text, delimiter):
            return table
    for delimiter in delimiters:
        if delimiter != " " and (table := trip_list(text, delimiter, named, loose=True)):
            return table
    return None


def other_than_text(text: str, named: Mapping[str, str]) -> Table | None:
    """The table in a text that begins with five numbers, if these are not the text format's."""
    try:
        table = None if "waiting_laps" in text[:1000] else table_in(text, named)
    except InputError:
        return None
    if table and (len(table.header) >= 5 or table.header is _headers.OF_A_MATRIX):
        return table
    return None


def missing_header(text: str, named: Mapping[str, str]) -> InputError:
    """The error for a text without a header. It says what the likeliest row lacks."""
    if not text.strip():
        return InputError("the file is empty", line=1)
    rows = (row for delimiter in DELIMITERS.strip(" ") for row in first_rows(text, delimiter, 10))
    line, cells = max(rows, key=lambda row: sum(map(bool, row[1])), default=(1, []))
    try:
        _headers.columns_of([cell.strip() for cell in cells], named)
    except InputError as error:
        return InputError(error.cause, line=line)
    return InputError("the rows below this header do not fit it", line=line)


@dataclass(frozen=True)
class TripList:
    """The trips of a table, and the loop that they run on."""

    table: Table
    selection: Selection
    trips: list[Trip]
    names: list[str]
    """The stations in their order round the loop."""
    places: Mapping[str, int | None]
    """For each name that a trip uses: its station's number, or None if the loop lacks it."""

    @classmethod
    def of(
        cls, table: Table, choices: Choices, most: int, timed: bool = False, also: str = ""
    ) -> TripList:
        """Read up to `most` requests. `also` is added to a question for the stations' order."""
        given = choices.stations or table.stations
        if isinstance(choices.stations, int) and not isinstance(table.stations, int | None):
            given = table.stations if len(table.stations) == choices.stations else given
        names = [] if isinstance(given, int | None) else given
        if choices.only_stations and not names:
            raise InputError("--only-stations needs their list, as in --stations A,B,C")
        selection = Selection(table, choices, names, most, timed)
        trips = selection.trips()
        if not trips and (timed or not table.verbatim):
            raise table.error(table.line, ": ".join(["there are no trips", *selection.omissions()]))
        used: dict[str, int] = {}
        for trip in trips:
            used.setdefault(trip.origin, trip.line)
            used.setdefault(trip.destination, trip.line)
        try:
            return cls(table, selection, trips, *loop_of(used, given))
        except InputError as error:
            line = table.line if error.line is None else error.line
            raise table.error(line, error.cause + also) from None

    @property
    def is_numbered(self) -> bool:
        """Whether the names are just the stations' numbers, counted from 0."""
        return self.names == [str(number) for number in range(len(self.names))]

    def requests(self, capacity: int, laps: int) -> Iterator[tuple[Trip, Request]]:
        """Each trip with the request that its riders make, checked against these sizes."""
        for trip in self.trips:
            with self.table.at(trip.line):
                origin, destination = map(self._station, _headers.ENDS, trip[1:3])
                if trip.load > capacity:
                    raise InputError(
                        f"the load {trip.load} is above the capacity {capacity}. A load rides "
                        f"together: for separate riders, give {self.selection.as_count()}"
                    )
                request = Request(origin, destination, trip.load, trip.first_lap, trip.last_lap)
                require_request(request, len(self.names), laps, capacity)
            yield trip, request

    def notes(self) -> list[str]:
        notes, first = self.selection.notes(), self.trips[0].origin if self.trips else ""
        if first.isdecimal() and not any(map(str.isdecimal, self.names)):
            name = self.names[self._station("origin", first)]
            notes.append(f"the file's station {first} is {name!r}")
        return notes

    def _station(self, end: str, name: str) -> int:
        if (place := self.places[name]) is None:
            raise InputError(unknown_station(end, name, self.names))
        return place


def instance_of(table: Table, choices: Choices, options: Mapping[str, Any]) -> Instance:
    sizes = {name: options.get(name, table.sizes.get(name)) for name in ("capacity", "vehicles")}
    also = f". Also give {_CAPACITY}" if sizes["capacity"] is None else ""
    found = TripList.of(table, choices, MAX_REQUESTS, also=also)
    if sizes["capacity"] is None:
        raise table.error(table.line, f"a trip list does not tell the capacity: give {_CAPACITY}")
    laps = options.get("waiting_laps", table.sizes.get("waiting_laps"))
    if laps is None:
        laps = _last_lap_named(table, found.trips)
    count = sum(trip.riders for trip in found.trips)
    require_sizes(len(found.names), laps, sizes["vehicles"], count, sizes["capacity"])
    requests = [
        replace(request, name=name) if name else request
        for trip, request in found.requests(sizes["capacity"], laps)
        for name in _rider_names(trip)
    ]
    numbered = found.is_numbered
    if table.verbatim and not choices.stations:
        numbered = isinstance(table.stations, int)
    return Instance(
        len(found.names),
        requests,
        waiting_laps=laps,
        station_names=None if numbered else found.names,
        notes=tuple(found.notes()),
        **sizes,
    )


def _last_lap_named(table: Table, trips: Sequence[Trip]) -> int:
    laps, line = max(((max(t.first_lap, t.last_lap or 0), t.line) for t in trips), default=(0, 0))
    if laps > MAX_POSITIONS // 2:
        raise table.error(
            line, f"the last lap is {laps}, above the limit of {MAX_POSITIONS // 2:,}"
        )
    return laps


def _rider_names(trip: Trip) -> list[str | None]:
    if trip.name is None or trip.riders == 1:
        return [trip.name] * trip.riders
    return [f"{trip.name}/{number}" for number in range(1, trip.riders + 1)]
