"""The stop-number text format: a row of five sizes, then a row for each request."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

from bnp import InputError
from bnp.problems.snmp._instance import Instance, Request, require_request, require_sizes

VERSION = 1
_SIZES = ("stations", "waiting_laps", "vehicles", "requests", "capacity")
_REPLACEABLE = ("waiting_laps", "vehicles", "capacity")
_REQUEST = ("origin", "destination", "load", "first_lap", "last_lap")
_VERSION_LINE = re.compile(r"^\W*# bnp stop-number format (\d{1,9})", re.MULTILINE)
_CONTENT = re.compile(r"^[^#\n]+", re.MULTILINE)
_FIELD = re.compile(r'[^\s;"\u200b]+')
_WHOLE = re.compile(r"([+-]?\d{1,30})(?:[.,](?:00?|0{4,}))?")
_EXPONENT = re.compile(r"\d(\.\d{1,20})?[eE]\+?\d{1,2}")
_NUMBER = re.compile(r"[+-]?\d[\d.,eE+-]*")
_LONGEST_ROW = 100_000
_MOST_LINES = 1_000_000
_TITLE_ROWS = 50

Rows = Iterator[tuple[int, list[str]]]


def starts_with_sizes(text: str) -> bool:
    _, fields = next(_rows(text), (1, []))
    return len(fields) == len(_SIZES) == _numeric(fields)


def resembles(text: str) -> bool:
    """Whether this is the text format, perhaps faulty, and no table with unknown headers."""
    rows = [fields[:100] for _, fields in islice(_rows(text), _TITLE_ROWS)]
    start = next((n for n, fields in enumerate(rows) if not _is_title(fields)), None)
    if not start:
        return start == 0 or all(len(fields) < 2 for fields in rows)
    sizes, *below = rows[start:]
    return _numeric(sizes) == len(sizes) in (5, 6) and not (
        below
        and all(len(fields) == len(sizes) for fields in rows[start - 1 :])
        and not set(map(str.lower, rows[start - 1])) & {"capacity", "waiting_laps"}
    )


def parse(text: str, **options: Any) -> Instance:
    """The instance. `options` replace sizes of the first row."""
    if (mark := _VERSION_LINE.search(text, 0, 200)) and int(mark[1]) > VERSION:
        raise InputError(f"the file has format {mark[1]}, and this bnp reads {VERSION}", line=1)
    rows = _without_index(_without_titles(_rows(text)))
    first_line, fields = next(rows, (1, []))
    with _at(first_line):
        if not fields:
            raise InputError("the file has no rows, only comments")
        sizes: dict[str, Any] = dict(zip(_SIZES, _numbers(fields, _SIZES, (5,)), strict=True))
        require_sizes(**sizes)
    sizes |= {name: options[name] for name in _REPLACEABLE if name in options}
    require_sizes(**sizes)
    promised = sizes.pop("requests")
    requests: list[Request] = []
    for line, fields in rows:
        with _at(line):
            if len(requests) == promised:
                raise InputError(
                    f"line {first_line} promises {promised} requests, and this row is one too many"
                )
            numbers: list[Any] = _numbers(fields, _REQUEST, (3, 5))
            requests.append(Request(*numbers))
            require_request(
                requests[-1], sizes["stations"], sizes["waiting_laps"], sizes["capacity"]
            )
    if len(requests) < promised:
        cause = f"this row promises {promised} requests, but the file has {len(requests)}"
        raise InputError(cause, line=first_line)
    return Instance(requests=requests, **sizes)


def format_instance(instance: Instance) -> str:
    count = len(instance.requests)
    fleet = count if instance.vehicles is None else instance.vehicles
    windows = [r.first_lap > 0 or r.last_lap is not None for r in instance.requests]
    lines = [
        f"# bnp stop-number format {VERSION}",
        "# " + " ".join(_SIZES),
        f"{instance.stations} {instance.waiting_laps} {fleet} {count} {instance.capacity}",
        "# " + " ".join(_REQUEST if any(windows) else _REQUEST[:3]),
    ]
    for request, window in zip(instance.requests, windows, strict=True):
        last = instance.waiting_laps if request.last_lap is None else request.last_lap
        laps = f" {request.first_lap} {last}" if window else ""
        lines.append(f"{request.origin} {request.destination} {request.load}{laps}")
    return "\n".join(lines) + "\n"


def _without_titles(rows: Rows) -> Rows:
    """Without the words above the sizes and above the requests, and without a closing fence."""
    top = list(islice(rows, _TITLE_ROWS))
    start = next((n for n, (_, fields) in enumerate(top) if not _is_title(fields)), 0)
    yield from top[start : start + 1]
    below = top[start + 1 :]
    if below and not _numeric(below[0][1]) and len(below[0][1]) > 1:
        below.pop(0)
    yield from (row for row in chain(below, rows) if row[1] != ["```"])


def _without_index(rows: Rows) -> Rows:
    """Without a first column that numbers the rows, the row of sizes included."""
    top = list(islice(rows, 2))
    numbers = [fields[0] for _, fields in top]
    indexed = numbers in (["0", "1"], ["1", "2"]) and len(top[0][1]) == len(_SIZES) + 1
    indexed = indexed and len(top[1][1]) in (4, 6)
    for line, fields in chain(top, rows):
        yield line, fields[1:] if indexed else fields


def _is_title(fields: Sequence[str]) -> bool:
    words = sum(any(map(str.isalpha, f)) and not _NUMBER.fullmatch(f) for f in fields)
    return not _numeric(fields) or (words > 0 and (_numeric(fields) < 3 or words > 2))


def _numeric(fields: Sequence[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(field)) for field in fields)


def _rows(text: str) -> Rows:
    """The number and fields of each line that is not empty or a comment."""
    text = text.rstrip(" \t\n,;")
    if text.count("\n") >= _MOST_LINES:
        raise InputError(f"the file has more than the limit of {_MOST_LINES:,} lines")
    line, counted = 1, 0
    for match in _CONTENT.finditer(text):
        line += text.count("\n", counted, match.start())
        counted = match.start()
        if len(match[0]) > _LONGEST_ROW:
            raise InputError(f"the row is longer than {_LONGEST_ROW:,} characters", line=line)
        if match[0].strip(" \t,;") and (fields := _fields(match[0])):
            yield line, fields


def _fields(row: str) -> list[str]:
    """Blanks and semicolons part fields. So do commas, unless they may be decimal commas."""
    fields = _FIELD.findall(row)
    if len(fields) < 3 or not any(re.fullmatch(r"[+-]?\d+,\d+", field) for field in fields):
        return _FIELD.findall(row.replace(",", " "))
    return fields


def _numbers(fields: Sequence[str], names: Sequence[str], counts: Sequence[int]) -> list[int]:
    if len(fields) not in counts:
        wanted = " or ".join(f"{count} numbers ({' '.join(names[:count])})" for count in counts)
        raise InputError(f"expected {wanted}, but found {len(fields)}: {' '.join(fields)[:60]!r}")
    numbers = []
    for name, field in zip(names, fields, strict=False):
        if _EXPONENT.fullmatch(field) and float(field).is_integer():  # As NumPy saves by default.
            field = f"{float(field):.0f}"
        # "1.000" is left out on purpose: it is one in some countries, and a thousand in others.
        if not (whole := _WHOLE.fullmatch(field)):
            raise InputError(f"{name} must be a whole number in plain digits, not {field[:40]!r}")
        numbers.append(int(whole[1]))
    return numbers


@contextmanager
def _at(line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, line=line) from None
