"""Which column holds what."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from bnp import InputError
from bnp.problems.snmp.formats.trips._cells import Spellings, key_of, listed
from bnp.problems.snmp.formats.trips._times import clock_in, is_later

_USUAL = {
    "origin": ("origin|from|orig", "o|source|start|pickup|pick up|boarding|board|entry|departure"),
    "destination": (
        "destination|to|dest",
        "d|target|end|dropoff|drop off|alighting|alight|exit|arrival",
    ),
    "load": (
        "load|passengers|pax|group size|party size|booking size|request size|trip size|size|seats",
    ),
    "count": ("count|counts|trips|trip count|flow|volume",),
    "id": ("id", "request id|trip id|booking id|rider id|passenger id|request|trip|name"),
    "first_lap": ("first lap|earliest lap|min lap|lap from|from lap",),
    "last_lap": ("last lap|latest lap|max lap|lap to|to lap",),
}
"""For each field, its headers. A later entry counts only if no header matches an earlier one."""
FIELDS = (*_USUAL, "time", "date")
ENDS = ("origin", "destination")
OF_A_MATRIX = [*ENDS, "count"]
_OF_A_STATION = {
    *("station", "stn", "stop", "location", "place", "point", "pt", "zone", "node"),
    *("code", "id", "name", "no", "nr", "number"),
}
_OF_AN_AMOUNT = {"total", "number", "num", "no", "of", "sum"}
_OF_A_TIME = re.compile(
    r"\b((start|pickup|request|date)?time|timestamp|hhmm|when|(milli)?seconds?|secs?|s|ms|minutes?|mins?|hours?|h"
    r"|(requested|created|booked|started) (at|on))\b|^(arrival|departure|start|pick ?up|requested)$"
)
_OF_ANOTHER_TIME = re.compile(r"\b(travel|wait|waiting|duration|dwell|drop ?off|alight\w*|end)\b")
_REQUEST, _ARRIVAL, _BOARDING = (
    re.compile(rf"\b({words})\b")
    for words in ("request|requested|call", "arrival", "board|boarding|departure|pick ?up|start")
)
_OF_A_DATE = re.compile(r"\bdate\b|^(service |operating )?(day|weekday|day of week)$")


def names_both_ends(header: Sequence[str], named: Mapping[str, str], loose: bool = False) -> bool:
    """Whether a row is the header of trips. With `loose`, "Trip origin" names an origin too."""
    origins, destinations = (_places(end, header, named, loose) for end in ENDS)
    return bool(origins and destinations) and not (loose and origins == destinations)


def end_named_by(title: str) -> str | None:
    """`origin` for a title such as "From / To", and `destination` for "To / From"."""
    first = words_of(title).partition(" ")[0]
    return next((end for end in ENDS if first in "|".join(_USUAL[end]).split("|")), None)


def place_of(title: str, header: Sequence[str]) -> int:
    """The place of a header that the user names."""
    if sum(key_of(own) == key_of(title) for own in header) > 1:
        raise InputError(f"several columns are named {title!r}")
    place = Spellings(header).find(title)
    if place is None:
        raise InputError.unknown("header", title, [own[:40] for own in header[:60] if own])
    return place


def columns_of(header: Sequence[str], named: Mapping[str, str]) -> dict[str, int]:
    """The place of each field that the table has. A field named as "" is not looked for.

    The time and the date are left to `with_times`, unless they are named.
    """
    columns = {field: place_of(title, header) for field, title in named.items() if title}
    free = ["" if place in columns.values() else title for place, title in enumerate(header)]
    if not any(end in named or _places(end, free, {}, loose=True) for end in ENDS):
        raise InputError(
            f"found no origin among the headers {listed(filter(None, header))}, and no "
            "destination: name them with --column origin=HEADER --column destination=HEADER"
        )
    for field in _USUAL:
        places = [] if field in named else _places(field, free, {}, loose=True)
        if places or (field in ENDS and field not in columns):
            columns[field] = _only(field, header, places[:1] if field == "id" else places)
    places = [place for field, place in columns.items() if field not in ("id", "last_lap")]
    if len(set(places)) < len(places):
        raise InputError("--column names one header for two fields")
    return columns


def is_loose(end: str, title: str) -> bool:
    """Whether a header such as `start` could also mean something other than a station."""
    return _core(title, True) not in _USUAL[end][0].split("|")


def time_places(header: Sequence[str]) -> list[int]:
    """The columns whose headers speak of a time, other than a duration or the end of a trip."""
    words = [words_of(title, units=True) for title in header]
    return [
        n for n, w in enumerate(words) if _OF_A_TIME.search(w) and not _OF_ANOTHER_TIME.search(w)
    ]


def with_times(
    header: Sequence[str],
    columns: Mapping[str, int],
    named: Mapping[str, str],
    sample: Sequence[list[str]],
) -> dict[str, int]:
    """The `columns` with the time at which a trip is requested, and its date if there is one."""
    found = dict(columns)
    free = ["" if place in found.values() else title for place, title in enumerate(header)]
    dates = [n for n, title in enumerate(free) if _OF_A_DATE.search(words_of(title))]
    if "time" not in found:
        stamps = [n for n in dates if any(_is_stamp(cells[n]) for cells in sample)]
        times = [] if "time" in named else time_places(free) or stamps
        request, arrival, boarding = (
            [n for n in times if kind.search(words_of(free[n]))]
            for kind in (_REQUEST, _ARRIVAL, _BOARDING)
        )
        # An arrival is the rider's at the origin, unless it comes after the boarding.
        if arrival and boarding and sample:
            later = sum(is_later(cells[arrival[0]], cells[boarding[0]]) for cells in sample)
            arrival = [] if 2 * later > len(sample) else arrival
        found["time"] = _only("time", header, request or arrival or boarding or times)
    dates = [n for n in dates if n != found["time"] and "date" not in named]
    if dates:
        # "Pickup date" goes with "Pickup time", and a date says more than a weekday.
        own = words_of(header[found["time"]]).replace("time", "date")
        twins = [n for n in dates if words_of(header[n]) == own]
        full = [n for n in dates if "date" in words_of(header[n])]
        found["date"] = _only("date", header, twins or full or dates)
    return found | _further_parts(free, found, sample)


def _further_parts(
    free: Sequence[str], found: Mapping[str, int], sample: Sequence[list[str]]
) -> dict[str, int]:
    """The columns that complete a time or a date: AM or PM, and the month and year of a day."""
    words, first = list(map(words_of, free)), sample[0] if sample else [""] * len(free)
    parts = {}
    after = found["time"] + 1
    if after < len(free) and words_of(first[after]) in ("am", "pm", "a m", "p m"):
        parts["am_pm"] = after
    if (
        "date" in found
        and "month" in words
        and re.fullmatch(r"\d\d?", key_of(first[found["date"]]))
    ):
        parts |= {part: words.index(part) for part in ("month", "year") if part in words}
    return {part: place for part, place in parts.items() if place not in found.values()}


def _is_stamp(cell: str) -> bool:
    clock = clock_in(cell)
    return bool(clock and clock.date and clock.seconds)


def _only(field: str, header: Sequence[str], places: Sequence[int]) -> int:
    if not places:
        raise InputError(
            f"found no {field} among the headers {listed(filter(None, header))}: "
            f"name it with --column {field}=HEADER"
        )
    if len(places) > 1:
        titles = " or ".join(repr(header[place]) for place in places[:5])
        raise InputError(f"the {field} could be {titles}: choose with --column {field}=HEADER")
    return places[0]


def _places(field: str, header: Sequence[str], named: Mapping[str, str], loose: bool) -> list[int]:
    if field in named:
        place = Spellings(header).find(named[field]) if named[field] else None
        return [] if place is None else [place]
    cores = [words_of(t) if field == "id" else _core(t, field in ENDS) for t in header]
    for usual in _USUAL[field]:
        known = usual.replace(" ", "").split("|")
        if places := [n for n, core in enumerate(cores) if core.replace(" ", "") in known]:
            return places
    if not loose or field not in ENDS:
        return []
    words, other = set(_USUAL[field][0].split("|")), {"time", "date", "lap", "minute", "hour"}
    return [n for n, c in enumerate(map(str.split, cores)) if words & set(c) and not other & set(c)]


@lru_cache(maxsize=4096)
def _core(title: str, of_a_station: bool) -> str:
    """ORIGIN_PT_CODE is an origin, and "Number of trips" is trips."""
    padding = _OF_A_STATION if of_a_station else _OF_AN_AMOUNT
    return " ".join(word for word in words_of(title).split() if word not in padding)


@lru_cache(maxsize=4096)
def words_of(title: str, units: bool = False) -> str:
    """A header's words in lower case. Those in brackets, its `units`, are left out by default."""
    parted = re.sub("(?<=[a-z])(?=[A-Z][a-z]|I[Dd]$)", " ", title[:100])
    parted = parted if units else re.sub(r"(?<=.)[(\[].*[)\]]", "", parted)
    return " ".join(re.findall(r"[^\W_]+", key_of(parted).replace("'s", "")))
