"""What the readers share: numbers and lines."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from bnp import InputError
from bnp.problems.vrptw._instance import MAX_VALUE

MAX_LINES = 200_000
"""Of a Solomon or VRPLIB file, and the most comments in an OPL file."""

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_PLAIN = re.compile(r"[\d.+eE ]*", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def is_number(word: str) -> bool:
    return len(word) < 50 and bool(_NUMBER.fullmatch(word.replace("−", "-")))


def number(word: str, line: int) -> float:
    if not is_number(word):
        raise InputError(f"expected a number, not {word[:30]!r}", line=line)
    if _THOUSANDS.fullmatch(word):
        either = f"{word.replace(',', '')} or {word.replace(',', '.')}"
        raise InputError(f"{word} could be {either}: write one of those", line=line)
    value = float(word.replace("−", "-").replace(",", "."))
    if abs(value) > MAX_VALUE:
        raise InputError(f"{word} is beyond the limit of {MAX_VALUE:,}", line=line)
    return int(value) if value.is_integer() else value


def amounts(words: Sequence[str], line: int) -> list[float]:
    """Numbers of 0 or more. Plain ones, as in a large matrix, take a short cut."""
    if _PLAIN.fullmatch(" ".join(words)):
        with suppress(ValueError):
            values = list(map(float, words))
            if max(values, default=0) <= MAX_VALUE:
                return values
    values = [number(word, line) for word in words]
    if min(values, default=0) < 0:
        raise InputError(f"expected a number of 0 or more, not {min(values)}", line=line)
    return values


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, without stray separators. Empty ones and comments are left out."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file has more than the limit of {MAX_LINES:,} lines", line=MAX_LINES)
    for line, content in enumerate(text.split("\n"), 1):
        stripped = content.replace("\xa0", " ").strip().strip(",; \t")
        if stripped and not stripped.startswith("#"):
            yield line, stripped


@contextmanager
def at_line(line: int) -> Iterator[None]:
    """Give this line to an error that has none."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, line=error.line or line) from None
