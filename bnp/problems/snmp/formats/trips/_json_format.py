"""Trip lists in JSON. It is also the format in which bnp writes an instance with names."""

from __future__ import annotations

import difflib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from bnp import InputError, Json
from bnp.problems.snmp._instance import MAX_CAPACITY, MAX_POSITIONS, Instance
from bnp.problems.snmp.formats.trips import _headers, _matrices
from bnp.problems.snmp.formats.trips._cells import clean
from bnp.problems.snmp.formats.trips._table import MAX_CELLS, MAX_COLUMNS, Record, Table

VERSION = 1
_LISTS = ("trips", "requests", "data", "matrix")
_SIZES = {
    "capacity": (1, MAX_CAPACITY),
    "waiting_laps": (0, MAX_POSITIONS // 2),
    "vehicles": (0, 10**15),
}
_IN_ORDER = ["origin", "destination", "load", "first_lap", "last_lap"]
_START = re.compile(r'\s*+(?://.*+\s*+)?(\{|\[\s*+(?:[\[{\]"\d]|$))')
_KEY = re.compile(r'"(trips|requests|matrix|origin[^"]{0,20}|from[^"]{0,20})"\s*[:,]', re.I)


def is_json(text: str) -> bool:
    """Whether the text is JSON. A table below a title such as [Draft] is not."""
    return bool(_START.match(text))


def recognises(text: str) -> bool:
    return is_json(text) and (text.lstrip()[0] == "[" or bool(_KEY.search(text, 0, 2_000_000)))


def json_table(text: str, named: Mapping[str, str]) -> Table:
    top = Json.parse(text)
    if isinstance(top.value, list):
        return _records(top, None, named)
    keys = {re.sub(r"[\s-]+", "_", key.strip().lower()): key for key in _keys(top, top.value)}
    own = {name: top[key] for name, key in keys.items() if key in top}
    ours = "format" in own and "problem" in own
    if ours and own["format"].whole() > VERSION:
        raise own["format"].error(f"is {own['format'].whole()}, and this bnp reads {VERSION}")
    lists = [name for name in _LISTS if name in own and isinstance(own[name].value, list)]
    if len(lists) > 1:
        raise top.error(f"has both {lists[0]!r} and {lists[1]!r}: keep one of them")
    if not lists:
        return _columns(top, named)
    for name in keys.keys() - {*_SIZES, "stations"}:
        if near := difflib.get_close_matches(name[:40], [*_SIZES, "stations"], cutoff=0.75):
            raise top.get(keys[name]).error(f"is an unknown key; did you mean {near[0]!r}?")
    stations = _stations(own["stations"], ours) if "stations" in own else None
    if lists == ["matrix"]:
        table = _matrix(own["matrix"], stations)
    else:
        table = _records(own[lists[0]], own.get("columns"), named)
    sizes = {name: own[name].whole(*limits) for name, limits in _SIZES.items() if name in own}
    return replace(table, stations=stations or table.stations, sizes=sizes, verbatim=ours)


def format_instance(instance: Instance) -> str:
    head = {
        "format": VERSION,
        "problem": "snmp",
        "stations": instance.station_names or instance.stations,
        **{name: getattr(instance, name) for name in _SIZES},
    }
    trips = []
    for request in instance.requests:
        ends = [request.origin, request.destination]
        named = list(map(instance.station_name, ends)) if instance.station_names else ends
        values = [*named, request.load, request.first_lap or None, request.last_lap]
        trip = {"id": request.name or None, **dict(zip(_IN_ORDER, values, strict=True))}
        trips.append("    " + _dumped({k: v for k, v in trip.items() if v is not None}))
    lines = [f'  "{key}": {_dumped(value)},' for key, value in head.items()]
    return "\n".join(["{", *lines, '  "trips": [', ",\n".join(trips), "  ]", "}\n"])


def _dumped(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\ufeff", "\\ufeff")


def _stations(given: Json, verbatim: bool) -> list[str] | int:
    if not isinstance(given.value, list):
        return given.whole(1, MAX_POSITIONS // 2)
    if len(given.value) > MAX_POSITIONS // 2:
        raise given.error(f"lists more than the limit of {MAX_POSITIONS // 2:,}")
    names = [str(i.whole()) if isinstance(i.value, int | float) else i.text() for i in given]
    return names if verbatim else [clean(name) for name in names]


def _records(items: Json, titles: Json | None, named: Mapping[str, str]) -> Table:
    """Objects, or else lists: below a header, or in the order of the text format."""
    records, skipped = items.value, 0
    kind = type(records[0]) if records else list
    for place, record in enumerate(records):
        if type(record) is not kind or kind not in (dict, list):
            raise _item(items, place).error("must be an object with an origin and a destination")
    if kind is dict:
        header = _keys(items, list({key: None for record in records for key in record}))
    elif titles:
        header = _keys(titles, [_cell(title.value) for title in titles])
    elif records and _headers.names_both_ends(_keys(items, list(map(_cell, records[0]))), named):
        header, skipped = list(map(_cell, records[0])), 1
    else:
        header = _IN_ORDER
    if len(header) * len(records) > MAX_CELLS:
        raise items.error(f"has more than the limit of {MAX_CELLS:,} cells")

    def error(place: int, cause: str) -> InputError:
        found = (items if place < 0 else _item(items, place)).error(f"\0{cause}")
        return InputError(
            found.cause.replace(" \0", ": ").removeprefix("the file: "), line=found.line
        )

    def rows() -> Iterator[Record]:
        for place in range(skipped, len(records)):
            record = records[place]
            if kind is dict:
                yield Record(place, [_cell(record[k]) if k in record else "" for k in header])
            elif len(record) == len(header) or (header is _IN_ORDER and len(record) in (2, 3)):
                yield Record(place, [*map(_cell, record), *[""] * (len(header) - len(record))])
            else:
                raise error(place, f"expected {', '.join(header)[:80]}, not {len(record)} values")

    return Table([clean(title) for title in header], -1, rows, error, decimal_mark=".", sparse=True)


def _columns(top: Json, named: Mapping[str, str]) -> Table:
    """A list or an object of values under each header, as data frames are saved."""
    columns = {
        title: dict(enumerate(values)) if isinstance(values, list) else values
        for title, values in top.value.items()
    }
    if not columns or not all(isinstance(values, dict) for values in columns.values()):
        raise top.error('has no list of "trips", and no "matrix"')
    first = next(iter(columns.values()))
    if any(values.keys() != first.keys() for values in columns.values()):
        raise top.error('has no list of "trips", and its columns differ in length')
    records = [{title: values[key] for title, values in columns.items()} for key in first]
    return _records(Json(records), None, named)


def _matrix(given: Json, stations: list[str] | int | None) -> Table:
    size = len(given.value)
    if size > MAX_COLUMNS:
        raise given.error(f"has more than the limit of {MAX_COLUMNS:,} rows")
    wanted = len(stations) if isinstance(stations, list) else stations or size
    if size != wanted:
        raise given.error(f"has {size} rows for {wanted} stations")
    names = stations if isinstance(stations, list) else [str(number) for number in range(size)]
    rows = []
    for place, row in enumerate(given):
        if not isinstance(row.value, list) or len(row.value) != size:
            raise row.error(f"must be a list of {size} counts")
        rows.append((place, names[place], ["" if v is None else _cell(v) for v in row.value]))

    def error(place: int, cause: str) -> InputError:
        return InputError(cause, line=_item(given, max(place, 0)).error("").line if size else None)

    trips = _matrices.as_list(names, rows)
    return Table(_headers.OF_A_MATRIX, -1, trips, error, decimal_mark=".", stations=names)


def _keys(holder: Json, keys: Any) -> list[str]:
    if len(keys) > MAX_COLUMNS:
        raise holder.error(f"has more than the limit of {MAX_COLUMNS:,} keys")
    return list(keys)


def _item(items: Json, place: int) -> Json:
    return next(item for number, item in enumerate(items) if number == place)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value or " "  # Only a missing key is "", which stands for the default.
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "[...]" if isinstance(value, dict | list) else json.dumps(value)
