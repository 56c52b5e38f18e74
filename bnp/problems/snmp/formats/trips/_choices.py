"""The options that say how a trip list is read."""

from __future__ import annotations

import csv
import numbers
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP
from typing import Any

from bnp import InputError, Option
from bnp.problems.snmp._instance import MAX_POSITIONS, require_whole
from bnp.problems.snmp.formats.trips._cells import key_of, name_in
from bnp.problems.snmp.formats.trips._headers import FIELDS

ROUNDINGS = {"nearest": ROUND_HALF_UP, "up": ROUND_CEILING, "down": ROUND_FLOOR}
OPTIONS: tuple[Option, ...] = (
    Option(
        "stations",
        str,
        "The stations in their order round the loop, or their number.",
        metavar="A,B,C",
    ),
    Option(
        "column",
        str,
        f"Name the column of a field: {', '.join(FIELDS)}.",
        repeats=True,
        metavar="FIELD=HEADER",
    ),
    Option(
        "where", str, "Read only the rows with this value.", repeats=True, metavar="HEADER=VALUE"
    ),
    Option("only_stations", bool, "Leave out the trips from or to stations that are not listed."),
    Option("skip_same_station", bool, "Leave out the trips that end where they start."),
    Option("rounding", str, "How to round fractional counts.", metavar="|".join(ROUNDINGS)),
    Option("sheet", str, "The sheet of a workbook that holds the trips.", metavar="NAME"),
)


@dataclass(frozen=True)
class Choices:
    stations: list[str] | int | None = None
    column: dict[str, str] = field(default_factory=dict)
    where: dict[str, list[str]] = field(default_factory=dict)
    only_stations: bool = False
    skip_same_station: bool = False
    rounding: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Choices:
        """From the text of flags, or from the lists and tables of Python, configs and results."""
        for name in ("only_stations", "skip_same_station"):
            if not isinstance(options.get(name, False), bool):
                raise InputError(f"{name} must be true or false, not {options[name]!r}")
        rounding = options.get("rounding")
        if rounding is not None and (not isinstance(rounding, str) or rounding not in ROUNDINGS):
            raise InputError.unknown("rounding", rounding, ROUNDINGS)
        where: dict[str, list[str]] = {}
        for header, value in _pairs("where", "HEADER=VALUE", options.get("where", ())):
            same = next((own for own in where if key_of(own) == key_of(header)), header)
            where.setdefault(same, []).append(value)
        return cls(
            _stations(options["stations"]) if "stations" in options else None,
            _columns(options.get("column", ())),
            where,
            options.get("only_stations", False),
            options.get("skip_same_station", False),
            rounding,
            _text("sheet", options["sheet"]) if "sheet" in options else None,
        )

    def recorded(self) -> dict[str, Any]:
        """The choices that were made, as plain data for a result's `options`."""
        return {name: value for name, value in vars(self).items() if value}


def _stations(given: Any) -> list[str] | int:
    if isinstance(given, str) and re.fullmatch(r"\s*[0-9]{1,18}\s*", given):
        given = int(given)
    if isinstance(given, numbers.Real):
        count: Any = int(given) if isinstance(given, float) and given.is_integer() else given
        require_whole("the number of stations", count, 2, MAX_POSITIONS // 2)
        return int(count)
    if isinstance(given, str):
        delimiter = ";" if ";" in re.sub(r'"[^"]*"', "", given) else ","
        line = re.sub(r"[\r\n]+", delimiter, given.strip()).rstrip(delimiter)
        try:
            given = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"--stations is no list of names: {error}") from None
    if not isinstance(given, Iterable) or isinstance(given, Mapping | set | frozenset):
        raise InputError("stations must be a list of names, in their order round the loop")
    names = [_text("stations", name) for name in given]
    if len(names) > 2 and names[0] == names[-1]:
        names.pop()
    if len(names) < 2 or not all(names):
        raise InputError("--stations takes two or more names with commas between them, or a number")
    require_whole("the number of stations", len(names), 2, MAX_POSITIONS // 2)
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(f"--stations lists {name!r} {times} times, and a loop passes it once")
    return names


def _columns(given: Any) -> dict[str, str]:
    if isinstance(given, str | list | tuple):
        between = rf",\s*(?=(?:{'|'.join(FIELDS)})\s*=)"
        texts = [given] if isinstance(given, str) else given
        given = [pair for text in texts for pair in re.split(between, str(text))]
    columns: dict[str, str] = {}
    for key, header in _pairs("column", "FIELD=HEADER", given):
        name = key.lower().replace("-", "_")
        if name not in FIELDS:
            raise InputError.unknown("field of --column", key, FIELDS)
        if columns.setdefault(name, header) != header:
            raise InputError(f"--column names two headers for the {name}")
    return columns


def _pairs(option: str, form: str, given: Any) -> list[tuple[str, str]]:
    if isinstance(given, Mapping):
        return [
            (_text(option, key), _text(option, value))
            for key, values in given.items()
            for value in (values if isinstance(values, list | tuple) and values else [values])
        ]
    pairs = []
    for pair in given if isinstance(given, list | tuple) else [given]:
        if not isinstance(pair, str) or "=" not in pair:
            raise InputError(f"--{option} takes {form}, not {str(pair)[:60]!r}")
        key, _, value = pair.partition("=")
        pairs.append((name_in(key), name_in(value)))
    return pairs


def _text(option: str, value: Any) -> str:
    if not isinstance(value, str | numbers.Real):
        raise InputError(f"{option} takes names and numbers, not {str(value)[:60]!r}")
    return name_in(str(value))
