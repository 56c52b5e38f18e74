"""The stop-number text format: a row of five sizes, then a row for each request."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bnp import InputError
from bnp.problems.snmp._instance import Instance, Request, require_request, require_sizes
from bnp.problems.snmp._options import shaped

VERSION = 1
_SIZES = ("stations", "waiting_laps", "vehicles", "requests", "capacity")
_REQUEST = ("origin", "destination", "load", "first_lap", "last_lap")
_VERSION_LINE = re.compile(r"^\W*# bnp stop-number format (\d{1,9})", re.MULTILINE)
_CONTENT = re.compile(r"^[^#\n]+", re.MULTILINE)
_FIELD = re.compile(r'[^\s;"\u200b]+')
_WHOLE = re.compile(r"([+-]?\d{1,30})(?:[.,](?:00?|0{4,}))?")
_LONGEST_ROW = 10_000


def recognises(text: str) -> bool:
    """Anything that starts with a row of numbers, or could be a faulty one; not JSON or XML."""
    return not text.lstrip().startswith(("{", "[", "<"))


def parse(text: str, **options: Any) -> Instance:
    """The instance. `options` replace sizes of the first row."""
    if (mark := _VERSION_LINE.search(text, 0, 200)) and int(mark[1]) > VERSION:
        raise InputError(f"the file has format {mark[1]}, and this bnp reads {VERSION}", line=1)
    rows = _rows(text)
    first_line, fields = next(rows, (1, []))
    with _at(first_line):
        if not fields:
            raise InputError("the file has no rows, only comments")
        sizes: dict[str, Any] = dict(zip(_SIZES, _numbers(fields, _SIZES, (5,)), strict=True))
        require_sizes(**sizes)
    sizes |= {name: value for name, value in options.items() if name in sizes}
    require_sizes(**sizes)
    promised = sizes.pop("requests")
    requests: list[Request] = []
    for line, fields in rows:
        with _at(line):
            if len(requests) == promised:
                raise InputError(
                    f"line {first_line} promises {promised} requests, and this row is one too many"
                )
            requests.append(Request(*_numbers(fields, _REQUEST, (3, 5))))
            require_request(
                requests[-1], sizes["stations"], sizes["waiting_laps"], sizes["capacity"]
            )
    if len(requests) < promised:
        cause = f"this row promises {promised} requests, but the file has {len(requests)}"
        raise InputError(cause, line=first_line)
    return shaped(Instance(requests=requests, **sizes), options)


def format_instance(instance: Instance) -> str:
    others = [instance._vehicle_cost, instance._last_lap_cost, *instance._waiting_costs]
    if any(others) or set(instance._stop_costs) != {1}:
        raise InputError("the text format holds no costs, so writing this instance would lose them")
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


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and fields of each line that is not empty or a comment."""
    line, counted = 1, 0
    for match in _CONTENT.finditer(text):
        line += text.count("\n", counted, match.start())
        counted = match.start()
        if len(match[0]) > _LONGEST_ROW:
            raise InputError(f"the row is longer than {_LONGEST_ROW:,} characters", line=line)
        if fields := _fields(match[0]):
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
