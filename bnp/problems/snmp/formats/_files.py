"""Which of the stop number problem's formats a file has, and which one an instance needs."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from bnp import InputError
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp.formats import _text_format
from bnp.problems.snmp.formats._options import shaped
from bnp.problems.snmp.formats.trips import _headers, _json_format, _reader
from bnp.problems.snmp.formats.trips._cells import Spellings, listed
from bnp.problems.snmp.formats.trips._choices import Choices
from bnp.problems.snmp.formats.trips._table import Table, sheets


def recognises(text: str) -> bool:
    """Accepts any text but XML, be it faulty or not. JSON must look like a list of trips."""
    if _json_format.is_json(text):
        return _json_format.recognises(text)
    return not text.lstrip().startswith("<")


def parse(text: str, **options: Any) -> Instance:
    choices = Choices.of(options)
    options = {k: v for k, v in options.items() if k not in vars(choices)} | choices.recorded()
    with _trip_sheet(text, choices) as sheet:
        instance = _instance(sheet, choices, options)
    return shaped(instance, options)


@contextmanager
def timed_table(text: str, choices: Choices) -> Iterator[Table]:
    """The table of trips with times in a file's text. An error within the block names its sheet."""
    with _trip_sheet(text, choices, timed=True) as sheet:
        table = _json_table(sheet, choices) or _reader.table_in(sheet, choices.column)
        if table is None:
            raise _reader.missing_header(sheet, choices.column)
        yield table


def format_instance(instance: Instance) -> str:
    others = [instance._vehicle_cost, instance._last_lap_cost, *instance._waiting_costs]
    if any(others) or set(instance._stop_costs) != {1}:
        raise InputError("the text format holds no costs, so writing this instance would lose them")
    named = instance.station_names or any(request.name for request in instance.requests)
    return (_json_format if named else _text_format).format_instance(instance)


@contextmanager
def _trip_sheet(text: str, choices: Choices, timed: bool = False) -> Iterator[str]:
    book = sheets(text)
    name = _chosen(book, choices, timed)
    try:
        yield book[name]
    except InputError as error:
        if len(book) == 1:
            raise
        raise InputError(f"in the sheet {name!r}, {error.cause}", line=error.line) from None


def _chosen(book: dict[str, str], choices: Choices, timed: bool) -> str:
    names = list(book)
    if choices.sheet:
        if names == [""]:
            raise InputError("--sheet is for workbooks, and this file is none")
        if (place := Spellings(names).find(choices.sheet)) is None:
            raise InputError.unknown("sheet", choices.sheet, names)
        return names[place]
    if len(names) == 1:
        return names[0]
    found = [name for name in names if _holds_trips(book[name], choices, timed)]
    if len(found) > 1:
        raise InputError(f"the sheets {listed(found)} all hold trips: choose with --sheet NAME")
    return found[0] if found else max(names, key=lambda name: len(book[name]))


def _holds_trips(text: str, choices: Choices, timed: bool) -> bool:
    try:
        if _text_format.starts_with_sizes(text):
            return not timed
        table = _reader.table_in(text, choices.column)
    except InputError:
        return True
    needs_time = timed and "time" not in choices.column
    return table is not None and (not needs_time or bool(_headers.time_places(table.header)))


def _json_table(text: str, choices: Choices) -> Table | None:
    if _json_format.is_json(text):
        return _json_format.json_table(text, choices.column)
    if start := re.search(r'\n(\{|\[\s{0,50}\{)\s{0,50}"', text[:2000]):
        line = text.count("\n", 0, start.start()) + 2
        raise InputError("JSON begins here, and allows no text above it", line=line)
    return None


def _instance(text: str, choices: Choices, options: dict[str, Any]) -> Instance:
    table = _json_table(text, choices)
    # The text format promises its number of rows, so hardly anything passes for it by chance.
    if table is None and _text_format.starts_with_sizes(text):
        try:
            return _with_choices(_text_format.parse(text, **options), choices)
        except InputError:
            table = _reader.other_than_text(text, choices.column)
            if table is None:
                raise
    if table := table or _reader.table_in(text, choices.column):
        return _reader.instance_of(table, choices, options)
    if choices.column or not _text_format.resembles(text):
        raise _reader.missing_header(text, choices.column)
    return _with_choices(_text_format.parse(text, **options), choices)


def _with_choices(instance: Instance, choices: Choices) -> Instance:
    """`--stations` names the stations of the text format, which has nothing else to choose."""
    for name in choices.recorded().keys() - {"stations", "sheet"}:
        flag = "--" + name.replace("_", "-")
        raise InputError(f"{flag} is for trip lists, and this file has the stop-number text format")
    given = choices.stations
    count = len(given) if isinstance(given, list) else given or instance.stations
    if count != instance.stations:
        raise InputError(f"--stations gives {count} stations, and the file {instance.stations}")
    return replace(instance, station_names=given) if isinstance(given, list) else instance
