"""Which column holds what."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import islice

from bnp import InputError
from bnp.problems.snmp.formats.trips._cells import Spellings, is_number, key_of, listed
from bnp.problems.snmp.formats.trips._table import Table

_USUAL = {
    "origin": ("origin|from|orig", "o|source|start|pickup|pick up|boarding|board|entry|departure"),
    "destination": (
        "destination|to|dest",
        "d|target|end|dropoff|drop off|alighting|alight|exit|arrival",
    ),
    "load": ("load|passengers|pax|group size|party size|size|seats",),
    "count": ("count|counts|trips|trip count|flow|volume",),
    "id": ("id", "request id|trip id|booking id|rider id|passenger id|request|trip|name"),
    "first_lap": ("first lap|earliest lap|min lap|lap from|from lap",),
    "last_lap": ("last lap|latest lap|max lap|lap to|to lap",),
}
"""For each field, its headers. A later entry counts only if no header matches an earlier one."""
FIELDS = tuple(_USUAL)
ENDS = ("origin", "destination")
OF_A_MATRIX = [*ENDS, "count"]
_OF_A_STATION = {
    *("station", "stn", "stop", "location", "place", "point", "pt", "zone", "node"),
    *("code", "id", "name", "no", "nr", "number"),
}
_OF_AN_AMOUNT = {"total", "number", "num", "no", "of", "sum"}
_AMOUNTS = re.compile(
    r"\b(loads?|passengers?|pax|counts?|trips|riders?|ridership|people|persons?|travell?ers|demand"
    r"|quantity|qty|amount|journeys|rides|flows?|frequency|boardings)\b"
)
_PERHAPS_AMOUNTS = re.compile(r"n|q|number|value|weight|total|group|party|\d+( \d\d)*")
_LAPS = re.compile(r"\blaps?\b")


def names_both_ends(header: Sequence[str], named: Mapping[str, str]) -> bool:
    origins, destinations = (_places(end, header, named) for end in ENDS)
    return bool(origins and destinations)


def end_named_by(title: str) -> str | None:
    """`origin` for a title such as "From / To", and `destination` for "To / From"."""
    first = _words(title).partition(" ")[0]
    return next((end for end in ENDS if first in "|".join(_USUAL[end]).split("|")), None)


def place_of(title: str, header: Sequence[str]) -> int:
    """Of a header that the user names."""
    if sum(key_of(own) == key_of(title) for own in header) > 1:
        raise InputError(f"several columns are named {title!r}")
    place = Spellings(header).find(title)
    if place is None:
        raise InputError.unknown("header", title, [own[:40] for own in header[:60] if own])
    return place


def columns_of(header: Sequence[str], named: Mapping[str, str]) -> dict[str, int]:
    """The place of each field that the table has. A field named as "" is not looked for."""
    columns = {field: place_of(title, header) for field, title in named.items() if title}
    free = ["" if place in columns.values() else title for place, title in enumerate(header)]
    for field in FIELDS:
        places = [] if field in named else _places(field, free, {})
        if len(places) > 1 and field != "id":
            titles = " or ".join(repr(header[place]) for place in places[:5])
            raise InputError(f"the {field} could be {titles}: choose with --column {field}=HEADER")
        if places:
            columns[field] = places[0]
        elif field in ENDS and field not in columns:
            raise InputError(
                f"found no {field} among the headers {listed(filter(None, header))}: "
                f"name it with --column {field}=HEADER"
            )
    places = [place for field, place in columns.items() if field not in ("id", "last_lap")]
    if len(set(places)) < len(places):
        raise InputError("--column names one header for two fields")
    return columns


def is_loose(end: str, title: str) -> bool:
    """Whether a header such as `start` could also mean something other than a station."""
    return _core(title, True) not in _USUAL[end][0].split("|")


def require_no_doubt(table: Table, used: set[int], found: set[str], named: set[str]) -> None:
    """Refuse to pass over a column of numbers that may hold the riders or their laps."""
    rows = [cells for _, cells in islice(table.rows(), 20)]
    amounts, laps = [], []
    lacking = [] if named & {"load", "count"} else [f for f in ("load", "count") if f not in found]
    for place, title in enumerate(table.header):
        if place in used or not any(is_number(cells[place]) for cells in rows):
            continue
        words = _words(title)
        caption = _words(table.captions[place]) if table.captions else ""
        misspelt = difflib.get_close_matches(words, ["load", "count", "passengers"], cutoff=0.75)
        vague = _PERHAPS_AMOUNTS.fullmatch(words) or _AMOUNTS.search(caption)
        if lacking and (_AMOUNTS.search(words) or misspelt or (vague and len(lacking) == 2)):
            amounts += [] if words.endswith(" id") else [title]
        elif _LAPS.search(words) and not found | named >= {"first_lap", "last_lap"}:
            laps.append(title)
    if amounts:
        title = amounts[0] if len(amounts) == 1 and " " not in amounts[0] else "HEADER"
        raise table.error(
            table.line,
            f"what {'is' if len(amounts) == 1 else 'are'} {listed(amounts, 24)}? Give --column "
            f"load={title} for a group that rides together, --column count={title} for that many "
            f"separate riders, or --column {lacking[0]}= if it is neither",
        )
    if laps:
        raise table.error(
            table.line,
            f"is {listed(laps)} a lap window? Give --column first_lap=HEADER and --column "
            "last_lap=HEADER, with nothing after the = for one that the table lacks",
        )


def _places(field: str, header: Sequence[str], named: Mapping[str, str]) -> list[int]:
    if field in named:
        place = Spellings(header).find(named[field]) if named[field] else None
        return [] if place is None else [place]
    cores = [_core(title, field in ENDS) for title in header]
    if field == "id":
        cores = [_words(title) for title in header]
    for usual in _USUAL[field]:
        known = usual.replace(" ", "").split("|")
        if places := [n for n, core in enumerate(cores) if core.replace(" ", "") in known]:
            return places
    return []


@lru_cache(maxsize=4096)
def _core(title: str, of_a_station: bool) -> str:
    """ORIGIN_PT_CODE is an origin, and "Number of trips" is trips."""
    padding = _OF_A_STATION if of_a_station else _OF_AN_AMOUNT
    return " ".join(word for word in _words(title).split() if word not in padding)


def _words(title: str) -> str:
    """In lower case, and without a unit in brackets."""
    parted = re.sub("(?<=[a-z])(?=[A-Z][a-z]|I[Dd]$)", " ", title[:100])
    return " ".join(re.findall(r"[^\W_]+", key_of(re.sub(r"(?<=.)[(\[].*[)\]]", "", parted))))
