"""When a trip is requested: clock times, dates, time stamps and plain numbers."""

import contextlib
import operator
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from bnp import InputError
from bnp.problems.snmp.formats.trips._cells import (
    decimal_mark_of,
    is_number,
    number_in,
    rough_number,
    typed,
)
from bnp.problems.snmp.formats.trips._table import Table

DAY = 86_400
_SECONDS: dict[str, Decimal | int] = {
    "milliseconds": Decimal("0.001"),
    "seconds": 1,
    "minutes": 60,
    "hours": 3600,
    "days": DAY,
}
UNITS = (*_SECONDS, "clock")
"""What a plain number may count. With `clock`, both 8.30 and 830 are half past eight."""
_UNIT_WORDS = {
    "clock": r"hh?[.,]?mm",
    "milliseconds": "ms|milliseconds?",
    "seconds": "s|secs?|seconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?",
    "days": "days",
}
_YEAR_FIRST = ("%Y %m %d", "%Y%m%d", "%Y %b %d")
_MONTH_NAMED = ("%d %b %Y", "%b %d %Y", "%d %b %y", "%b %d %y", "%d %b", "%b %d")
DATE_ORDERS = {
    "dmy": ("%d %m %Y", "%d %m %y", "%d %m"),
    "mdy": ("%m %d %Y", "%m %d %y", "%m %d"),
    "ymd": ("%y %m %d",),
}
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = re.compile(rf"\b({'|'.join(_WEEKDAYS)})(s|nes|r|rs|ur)?(day)?\b")
_CLOCK = re.compile(
    r"(?:(?P<date>.{4,40}?)(?:,? at |,? |(?<=\d)t))??"
    r"(?P<hour>\d{1,3})(?:(?P<mark>[:.h])(?P<minute>[0-5]\d)(?:[:.](?P<second>[0-5]\d([.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m?\.?|(?P<word>h|hrs?|uhr))?"
    r"(?P<zone> ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<east>[01]\d):?(?P<east_minutes>[0-5]\d)?)?)"
)
_PACKED = re.compile(r"(?=\d{6})(20\d\d[01]\d[0-3]\d)?([0-2]\d)([0-5]\d)([0-5]\d)?")
_EXCEL_DAY_0 = date(1899, 12, 31).toordinal()
_EXCEL_DAYS = 36_526.0, 73_051.0
"""The numbers that Excel has for the days of this century."""


class Timed(NamedTuple):
    """The cells of a row that say when it is. The date is None if the table has no such column."""

    line: int
    time: str
    date: str | None


class Clock(NamedTuple):
    """A cell with a time of day. `seconds` count from midnight, in UTC if the cell has a zone."""

    date: str
    seconds: float
    has_zone: bool


class Times(NamedTuple):
    seconds: list[float]
    uses_dates: bool
    """Whether the column of dates was needed. It is not if the times hold the days already."""
    notes: list[str]


def clock_in(cell: str) -> Clock | None:
    """Reads 8:30, 25:10:00, 8.30 pm, 8h30 and the like, with a date before it or not."""
    text = typed(cell).lower()
    text = re.sub(r"^(\d{8}t\d\d)(\d\d)(\d\d)", r"\1:\2:\3", text)
    found = _CLOCK.fullmatch(text)
    if not found or not (found["minute"] or found["half"] or found["word"]):
        return None
    hour, day = int(found["hour"]), found["date"] or ""
    if found["mark"] == "." and not any(found.group("date", "second", "half", "word")):
        return None  # 8.30 may be a number.
    if found["zone"].lstrip().startswith("-") and _is_span(found):
        return None
    if found["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    east = 60 * int(found["east"] or 0) + int(found["east_minutes"] or 0)
    minutes = 60 * hour + int(found["minute"] or 0) + (east if found["sign"] == "-" else -east)
    seconds = 60 * minutes + float((found["second"] or "0").replace(",", "."))
    return Clock(day, seconds, bool(found["zone"].strip()))


def _is_span(found: re.Match[str]) -> bool:
    """Whether the "-09:00" of "08:00-09:00" may be an end, and not a time zone."""
    if found["second"] or re.search(r"\dt\d", found[0]):
        return False
    if not found["date"]:
        return True
    start, minute = (int(found["hour"]), int(found["minute"] or 0)), found["east_minutes"]
    return bool(minute) and (int(found["east"]), int(minute)) > start


def is_later(cell: str, other: str) -> bool:
    """Whether a cell shows a later time than another one of the same form and day."""
    one, two = clock_in(cell), clock_in(other)
    if one and two:
        return one.date == two.date and one.seconds > two.seconds
    first, second = rough_number(cell), rough_number(other)
    return first is not None and second is not None and first > second


def times_of(
    table: Table, title: str, rows: Sequence[Timed], unit: str | None, order: str | None
) -> Times:
    """The seconds of each row, from any common zero.

    `title` is the header of the times. `unit` and `order` are the user's answers, or None.
    """
    unit = unit or _unit_named_by(title)
    rows = _unpacked(rows) if unit in (None, "clock") else rows
    lines = _first_lines((row.time, row.line) for row in rows)
    numbers = {cell: line for cell, line in lines.items() if is_number(cell)}
    clocks = _clocks(table, title, {c: line for c, line in lines.items() if c not in numbers})
    if not unit:
        _refuse_mixture(table, lines, numbers, "is a plain number: --time-unit says what it counts")
    _refuse_mixture(table, lines, {c for c in clocks if clocks[c].has_zone}, "has a time zone")

    stamps = _first_lines((clock.date, lines[c]) for c, clock in clocks.items() if clock.date)
    days = _days(table, stamps, order)
    # Programs show a bare time on the first days of Excel's calendar, or on the day before them.
    dated = {cell for cell, clock in clocks.items() if days.get(clock.date, 0) > _EXCEL_DAY_0 + 60}
    _refuse_mixture(table, lines, dated, "has a date")
    first = min(days.values(), default=0)
    if not dated:
        first = min(first, _EXCEL_DAY_0) if first >= _EXCEL_DAY_0 - 1 else 0

    seconds, notes = _plain_numbers(table, title, numbers, unit) if numbers else ({}, [])
    seconds |= {c: k.seconds + DAY * (days.get(k.date, first) - first) for c, k in clocks.items()}
    times = [seconds[row.time] for row in rows]
    if not dated and rows[0].date is not None:
        dates = _first_lines((row.date or "", row.line) for row in rows)
        days = _days(table, dates, order) if len(dates) > 1 else dict.fromkeys(dates, 0)
        first = min(days.values())
        starts = [DAY * (days[row.date or ""] - first) for row in rows]
        # Numbers may count on through the days, so that the dates add nothing.
        if not (numbers and any(starts) and all(map(operator.ge, times, starts))):
            return Times(list(map(operator.add, times, starts)), True, notes)
    return Times(times, False, notes + ([] if dated or numbers else _past_midnight(rows, times)))


def _unpacked(rows: Sequence[Timed]) -> Sequence[Timed]:
    """The rows, with colons in their times if all are such as 202403040830 or 083000."""
    found = []
    for row in rows:
        if not (parts := _PACKED.fullmatch(typed(row.time))):
            return rows
        found.append(parts)
    if not all(parts[1] for parts in found) and not any(parts[0][0] == "0" for parts in found):
        return rows
    texts = (f"{p[1] or ''} {p[2]}:{p[3]}:{p[4] or '00'}" for p in found)
    return [row._replace(time=text) for row, text in zip(rows, texts, strict=True)]


def _first_lines(cells: Iterable[tuple[str, int]]) -> dict[str, int]:
    """Each different cell, with the first line that has it."""
    lines: dict[str, int] = {}
    for cell, line in cells:
        lines.setdefault(cell, line)
    return lines


def _clocks(table: Table, title: str, lines: Mapping[str, int]) -> dict[str, Clock]:
    """The clock time in each cell. Raises `InputError` for a cell without one."""
    in_minutes = re.search(r"(?<![h:])\bmm?:ss", title.lower())
    clocks = {cell: clock for cell in lines if (clock := clock_in(cell))}
    for cell, clock in clocks.items():
        if in_minutes and cell.count(":") == 1:
            clocks[cell] = clock._replace(seconds=clock.seconds / 60)
    stamp = next((clock for clock in clocks.values() if clock.date), None)
    for cell in [cell for cell in lines if cell not in clocks]:
        # A spreadsheet leaves out the time of a stamp at midnight.
        if not stamp or not is_date(cell):
            raise table.error(
                lines[cell],
                "the time must be a number or have a form such as 08:30, 8:30 PM or "
                f"2024-03-04 08:30:00, not {typed(cell)[:40]!r}",
            )
        clocks[cell] = Clock(cell, 0, stamp.has_zone)
    return clocks


def _refuse_mixture(
    table: Table, lines: Mapping[str, int], some: Collection[str], feature: str
) -> None:
    if some and len(some) < len(lines):
        one, other = (next(c for c in lines if (c in some) is side) for side in (True, False))
        raise table.error(
            max(lines[one], lines[other]),
            f"of the times {typed(one)!r} and {typed(other)!r}, only the first {feature}",
        )


def _past_midnight(rows: Sequence[Timed], times: list[float]) -> list[str]:
    """A note if the rows are in order of time, apart from steps back by more than half a day."""
    steps = [(a - b, rows[n].line) for n, (a, b) in enumerate(pairwise(times), 1) if b < a]
    if not steps or min(steps)[0] <= DAY / 2:
        return []
    return [
        f"the time goes back in line {steps[0][1]}, and all rows are read as one day: for a "
        "later day, add a column of dates or count the hours on, as in 24:10"
    ]


def _unit_named_by(title: str) -> str | None:
    words = re.sub("(?<=[a-z])(?=[A-Z])|_|'s", " ", typed(title)).lower()
    words = re.sub(r"\b(hh?|mm?)(:mm|:ss)+|\b24 ?h\w*", "", words)
    return next(
        (u for u, known in _UNIT_WORDS.items() if re.search(rf"\b({known})\b", words)), None
    )


def _plain_numbers(
    table: Table, title: str, lines: Mapping[str, int], unit: str | None
) -> tuple[dict[str, float], list[str]]:
    """The seconds that each cell stands for, and a note if their unit was not stated."""
    shown, values, notes = decimal_mark_of(lines), {}, []
    for cell, line in lines.items():
        with table.at(line):
            value = number_in(cell, partial(table.mark_in, cell, shown))
            if value is None or abs(value) > 10**15:
                raise InputError(f"the time {typed(cell)[:40]!r} is no number within the limits")
        values[cell] = value
    if unit is None:
        with table.at(min(lines.values())):
            unit = _likely_unit(values)
        meaning = {"clock": "hours and minutes", "days": "Excel's days"}.get(unit, unit)
        notes.append(f"the numbers under {title!r} are read as {meaning}: --time-unit changes that")
    if unit != "clock":
        digits = 3 if unit == "days" else 9  # A fraction of a day is never exact.
        return {c: round(float(v * _SECONDS[unit]), digits) for c, v in values.items()}, notes
    packed = max(values.values()) >= 100 or all(re.fullmatch(r"\d{4}", typed(c)) for c in values)
    seconds = {}
    for cell, value in values.items():
        hours, minutes = divmod(round(value if packed else 100 * value, 6), 100)
        if value < 0 or minutes >= 60 or minutes % 1:
            raise table.error(lines[cell], f"{typed(cell)!r} is no clock time such as 8.30 or 0830")
        seconds[cell] = float(3600 * hours + 60 * minutes)
    return seconds, notes


def _likely_unit(values: Mapping[str, Decimal]) -> str:
    """Seconds, unless the numbers show another unit. Raises `InputError` if they leave it open."""
    texts = [typed(cell) for cell in values]
    low, high = float(min(values.values())), float(max(values.values()))
    fractions = [text for text, value in zip(texts, values.values(), strict=True) if value % 1]
    dotted = all(re.fullmatch(r"[0-2]?\d[.,][0-5]\d", text) for text in texts)
    packed = all(re.fullmatch(r"[0-2]?\d[0-5]\d", text) for text in texts)
    if (dotted or packed) and any(re.match(r"0\d", text) for text in texts):
        return "clock"
    if low > 10**12:
        return "milliseconds"
    like_days = 0 <= low <= high < 2 or _EXCEL_DAYS[0] <= low <= high <= min(
        low + 400, _EXCEL_DAYS[1]
    )
    if like_days and any(round(value, 3) != value for value in values.values()):
        return "days"
    like_hours = dotted or (fractions and 3 <= low <= high <= 30)
    if like_hours or (like_days and fractions) or (packed and len({t[-2:] for t in texts}) >= 8):
        raise InputError(
            f"what does a time such as {(fractions or texts)[0]} mean? Give --time-unit clock if "
            "8.30 or 830 is half past eight, or else --time-unit hours, minutes, seconds, or days "
            "for Excel's own numbers"
        )
    return "seconds"


def _days(table: Table, lines: Mapping[str, int], order: str | None) -> dict[str, int]:
    """A number for each date, so that the numbers of two dates differ by the days between them."""
    counts = {cell: re.fullmatch(r"(\d{1,5})([.,]0+| days?)?", typed(cell)) for cell in lines}
    if all(counts.values()):
        return {cell: int(found[1]) for cell, found in counts.items() if found}
    weekdays = {cell: _WEEKDAY.fullmatch(typed(cell).lower().rstrip(".")) for cell in lines}
    if all(weekdays.values()):
        return {cell: _WEEKDAYS.index(found[1]) for cell, found in weekdays.items() if found}
    readings = {
        own: {cell: _day(cell, own, asked=bool(order)) for cell in lines}
        for own in ([order] if order else DATE_ORDERS)
    }
    best = max(readings.values(), key=lambda days: sum(map(bool, days.values())))
    for line, cell in sorted((line, cell) for cell, line in lines.items() if not best[cell]):
        raise table.error(
            line,
            f"the date {typed(cell)[:40]!r} is none, or has another form than the others. --where "
            "keeps the rows of one day, and --column date= reads all rows as one day",
        )
    fitting = {own: days for own, days in readings.items() if all(days.values())}
    gaps = {tuple(day - min(days.values()) for day in days.values()) for days in fitting.values()}
    if len(gaps) > 1:
        cell = min(
            (c for c in lines if len({d[c] for d in fitting.values()}) > 1), key=lines.__getitem__
        )
        meanings = " or ".join(f"{date.fromordinal(d[cell])} ({own})" for own, d in fitting.items())
        cause = f"the date {typed(cell)!r} may be {meanings}: choose with --date-order"
        raise table.error(lines[cell], cause)
    return best


def is_date(cell: str) -> bool:
    return any(_day(cell, order, asked=False) for order in DATE_ORDERS)


def _day(cell: str, order: str, asked: bool) -> int:
    """The ordinal of a date whose numbers have this order, or 0 if it is none."""
    clock = clock_in(cell)
    text = clock.date if clock else typed(cell).lower()
    # Nobody puts the month first between points, or a short year first between points or slashes.
    if not asked and re.search({"dmy": "^$", "mdy": r"\d\.\d", "ymd": r"\d[./]\d"}[order], text):
        return 0
    parts = re.findall(r"\d+|[a-z]{3,}", _WEEKDAY.sub("", text))
    text = " ".join(part if part.isdigit() else part[:3] for part in parts)
    for form in (*_YEAR_FIRST, *_MONTH_NAMED, *DATE_ORDERS[order]):
        year = ("", "") if "%y" in form.lower() else (" 2001", " %Y")
        with contextlib.suppress(ValueError):
            return datetime.strptime(text + year[0], form + year[1]).toordinal()
    return 0
