"""The columns that are not read: a question where they may hold riders, and otherwise a note."""

import difflib
import re
import shlex
from collections.abc import Collection, Mapping, Sequence

from bnp.problems.snmp.formats.trips._cells import clean, is_number, listed
from bnp.problems.snmp.formats.trips._headers import time_places, words_of
from bnp.problems.snmp.formats.trips._table import Table
from bnp.problems.snmp.formats.trips._times import is_date

_AMOUNTS = re.compile(
    r"\b(loads?|passengers?|pax|counts?|trips|riders?|ridership|people|persons?|travell?ers|demand"
    r"|quantity|qty|amount|journeys|rides|flows?|frequency|boardings)\b"
)
_PERHAPS_AMOUNTS = re.compile(r"n|q|number|value|weight|total|group|party|\d+( \d\d)*")
_GROUPS = re.compile(r"\b(load|passengers|riders)\b")
_LAPS = re.compile(r"\blaps?\b")
_MOST_NOTES = 8


def doubtful_load(
    table: Table, used: Collection[int], found: set[str], named: set[str], timed: bool
) -> int | None:
    """Refuse to pass over a column of numbers that may hold the riders or their laps.

    `found` and `named` are the fields that the table has, and those that the user has settled.
    Returns the column of a load that only the table's times tell from a count: riders who are
    requested at one time are a booking.
    """
    amounts, laps, sample = [], [], table.sample()
    lacking = [] if named & {"load", "count"} else [f for f in ("load", "count") if f not in found]
    for place, title in enumerate(table.header):
        if place in used or not any(is_number(cells[place]) for cells in sample):
            continue
        words = words_of(title)
        caption = words_of(table.captions[place]) if table.captions else ""
        misspelt = difflib.get_close_matches(words, ["load", "count", "passengers"], cutoff=0.75)
        vague = _PERHAPS_AMOUNTS.fullmatch(words) or _AMOUNTS.search(caption)
        if lacking and (_AMOUNTS.search(words) or misspelt or (vague and len(lacking) == 2)):
            amounts += [] if words.endswith(" id") else [title]
        elif _LAPS.search(words) and not timed and not found | named >= {"first_lap", "last_lap"}:
            laps.append(title)
    if laps:
        raise table.error(
            table.line,
            f"is {listed(laps)} a lap window? Give --column first_lap=HEADER and --column "
            "last_lap=HEADER, with nothing after the = for one that the table lacks",
        )
    if not amounts:
        return None
    booked = len(amounts) == 1 and len(lacking) == 2 and _GROUPS.search(words_of(amounts[0]))
    if booked and (timed or time_places(table.header)):
        return table.header.index(amounts[0])
    title = amounts[0] if len(amounts) == 1 else "HEADER"
    raise table.error(
        table.line,
        f"what {'is' if len(amounts) == 1 else 'are'} {listed(amounts, 24)}? Give "
        f"{flag('column', 'load', title)} for a group that rides together, "
        f"{flag('column', 'count', title)} for that many separate riders, or "
        f"--column {lacking[0]}= if it is neither",
    )


def unread_notes(
    table: Table, unread: Sequence[int], kept: Sequence[list[str]], columns: Mapping[str, int]
) -> list[str]:
    """Names each unread column, with the flag that would use it. `kept` are rows that were read."""
    notes, others = list[str](), list[str]()
    times = time_places(table.header)
    for place in unread:
        title = table.header[place]
        values = list(dict.fromkeys(filter(None, (clean(cells[place]) for cells in kept))))
        if not title:
            if values:
                others.append(f"column {place + 1}, which has no header")
        elif not values or len(notes) == _MOST_NOTES:
            others.append(listed([title]))
        else:
            uses = _uses(title, values, columns, place in times)
            notes.append(f"the column {title[:40]!r} ({listed(values, 3)}) is not read{uses}")
    return notes + ([f"{'also ' * bool(notes)}not read: {'; '.join(others)}"] if others else [])


def flag(option: str, name: str, value: str) -> str:
    """A flag such as `--where day=Mon`, quoted for a shell."""
    return f"--{option} {shlex.quote(f'{name}={value}')}"


def _uses(title: str, values: list[str], columns: Mapping[str, int], is_time: bool) -> str:
    """What follows from not reading a column, and the flags that would read it."""
    where = f"{flag('where', title, values[0][:200])} keeps only such rows"
    if is_time and "time" in columns:
        return f": {flag('column', 'time', title)} takes the times from it"
    if "time" in columns and not is_number(values[0]) and is_date(values[0]):
        return f": {flag('column', 'date', title)} takes the days from it, and {where}"
    if is_time:
        return f", so trips of any times may share a vehicle: {where}, and bnp simulate reads it"
    if all(map(is_number, values)) and not columns.keys() & {"load", "count"}:
        load, count = (flag("column", field, title) for field in ("load", "count"))
        return (
            f", so each row is one rider: {load} reads groups, {count} separate riders, and {where}"
        )
    if len(values) > 1:
        return f", so rows with any of its values are planned together: {where}"
    return f": {where}"
