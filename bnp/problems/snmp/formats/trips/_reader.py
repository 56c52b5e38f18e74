"""From a sheet or a JSON text to an instance."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bnp import InputError
from bnp.problems.snmp._instance import (
    MAX_POSITIONS,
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
from bnp.problems.snmp.formats.trips._stations import OrderWanted, loop_of, unknown_station
from bnp.problems.snmp.formats.trips._table import DELIMITERS, Table, first_rows, trimmed

_CAPACITY = "the seats of a vehicle with --capacity N"


def table_in(text: str, named: Mapping[str, str]) -> Table | None:
    """A sheet's list of trips, or else its matrix."""
    text = trimmed(text)
    delimiters = [delimiter for delimiter in DELIMITERS if delimiter in text[:1_000_000]]
    for delimiter in delimiters:
        if table := trip_list(text, delimiter, named):
            return table
    for delimiter in [] if named else delimiters:
        if table := matrix(text, delimiter):
            return table
    return None


def other_than_text(text: str, named: Mapping[str, str]) -> Table | None:
    """A table whose first row of five numbers is no faulty row of sizes."""
    try:
        table = None if "waiting_laps" in text[:1000] else table_in(text, named)
    except InputError:
        return None
    return (
        table
        if table and (len(table.header) >= 5 or table.header is _headers.OF_A_MATRIX)
        else None
    )


def missing_header(text: str, named: Mapping[str, str]) -> InputError:
    """Says what the row that is most like a header lacks."""
    rows = (row for delimiter in DELIMITERS.strip(" ") for row in first_rows(text, delimiter, 10))
    line, cells = max(rows, key=lambda row: sum(map(bool, row[1])), default=(1, []))
    try:
        _headers.columns_of([cell.strip() for cell in cells], named)
    except InputError as error:
        return InputError(error.cause, line=line)
    return InputError("the rows below this header do not fit it", line=line)


def instance_of(table: Table, choices: Choices, options: Mapping[str, Any]) -> Instance:
    given = choices.stations or table.stations
    if isinstance(choices.stations, int) and not isinstance(table.stations, int | None):
        given = table.stations if len(table.stations) == choices.stations else given
    names = [] if isinstance(given, int | None) else given
    if choices.only_stations and not names:
        raise InputError("--only-stations needs their list, as in --stations A,B,C")
    selection = Selection(table, choices, names)
    trips = selection.trips()
    notes = selection.notes()
    if not trips and not table.verbatim:
        raise table.error(table.line, ": ".join(["there are no trips", *notes[:1]]))
    sizes = {name: options.get(name, table.sizes.get(name)) for name in ("capacity", "vehicles")}
    try:
        names, places = loop_of(list(dict.fromkeys(n for t in trips for n in t[1:3])), given)
    except OrderWanted as error:
        also = f". Also give {_CAPACITY}" if sizes["capacity"] is None else ""
        raise table.error(table.line, error.cause + also) from None
    if sizes["capacity"] is None:
        raise table.error(table.line, f"a trip list does not tell the capacity: give {_CAPACITY}")
    laps = options.get("waiting_laps", table.sizes.get("waiting_laps"))
    if laps is None:
        laps = _last_lap_named(table, trips)
    require_sizes(
        len(names), laps, sizes["vehicles"], sum(t.riders for t in trips), sizes["capacity"]
    )
    requests: list[Request] = []
    for trip in trips:
        try:
            origin, destination = _ends(trip, names, places)
            if trip.load > sizes["capacity"]:
                raise InputError(
                    f"the load {trip.load} is above the capacity {sizes['capacity']}. A load rides "
                    f"together: for separate riders, give {selection.as_count()}"
                )
            values = origin, destination, trip.load, trip.first_lap, trip.last_lap
            require_request(Request(*values), len(names), laps, sizes["capacity"])
        except InputError as error:
            raise table.error(trip.line, error.cause) from None
        requests += (Request(*values, name) for name in _riders(trip))
    if trips and trips[0].origin.isdecimal() and not any(map(str.isdecimal, names)):
        notes.append(f"the file's station {trips[0].origin} is {names[requests[0].origin]!r}")
    numbered = names == [str(number) for number in range(len(names))]
    if table.verbatim and not choices.stations:
        numbered = isinstance(given, int)
    return Instance(
        len(names),
        requests,
        waiting_laps=laps,
        station_names=None if numbered else names,
        notes=tuple(notes),
        **sizes,
    )


def _last_lap_named(table: Table, trips: Sequence[Trip]) -> int:
    laps, line = max(((max(t.first_lap, t.last_lap or 0), t.line) for t in trips), default=(0, 0))
    if laps > MAX_POSITIONS // 2:
        raise table.error(
            line, f"the last lap is {laps}, above the limit of {MAX_POSITIONS // 2:,}"
        )
    return laps


def _ends(trip: Trip, names: Sequence[str], places: Mapping[str, int | None]) -> Iterator[int]:
    for end, name in zip(_headers.ENDS, (trip.origin, trip.destination), strict=True):
        if (place := places[name]) is None:
            raise InputError(unknown_station(end, name, names))
        yield place


def _riders(trip: Trip) -> list[str | None]:
    if trip.name is None or trip.riders == 1:
        return [trip.name] * trip.riders
    return [f"{trip.name}/{number}" for number in range(1, trip.riders + 1)]
