"""Telling a faulty file of the stop number problem from a file of a kind that bnp does not know.

That problem's reader is tried on every text that no other family recognises. Its message helps
only if the file was meant for it.
"""

import dataclasses
import re
from typing import Any

from bnp._model.errors import InputError
from bnp._model.family import Family

UNKNOWN_KIND = "no format fits: this is no kind of instance that bnp knows"
NAME_IT = "--problem says how to read it"

_NO_ENDS = ", and no destination: "
"""What the trip reader says of a text whose headers name neither end of a trip."""
_IF_TRIPS = (
    "If it is a list of trips, name its columns with --column origin=HEADER "
    "--column destination=HEADER"
)
_ROWS = 50
_NUMBERS = re.compile(r"[-+\d.][-+\d.eE\s]*")
_PAIR = re.compile(r"[-+\d.]+[,;|][-+\d. ]+")
_TRIP_HEADER = re.compile(r"\b(origin|destination)\b|^\W*from\W+to\b", re.I)


def on_trial(family: Family) -> Family:
    """The family, with its messages held back where they would only mislead."""

    def parse(text: str, **options: Any) -> Any:
        try:
            return family.parse(text, **options)
        except InputError as error:
            if error.line is None or "column" in options:  # The options show what was meant.
                raise
            cause = f"{UNKNOWN_KIND}; {NAME_IT}"
            if not _could_hold_trips(text):
                raise InputError(cause, line=1) from None
            if _NO_ENDS in error.cause:
                raise InputError(f"{cause}. {_IF_TRIPS}", line=1) from None
            raise

    return dataclasses.replace(family, parse=parse)


def _could_hold_trips(text: str) -> bool:
    """Whether the text starts like JSON, like a table, or like the stop-number text format."""
    lines = (line.partition("#")[0].strip() for line in text[:20_000].split("\n"))
    rows = [line for line in lines if line][:_ROWS]
    if len(rows) < 3 or rows[0][0] in "[{" or any(map(_TRIP_HEADER.search, rows[:10])):
        return True
    if all(_PAIR.fullmatch(row) for row in rows):
        return False
    widths = [len(row.split()) for row in rows if _NUMBERS.fullmatch(row)]
    has_words = len(widths) < len(rows)
    separators = ",;|\t" if has_words else ""
    starts_with_sizes = widths[:1] in ([5], [6])
    fitting = (
        sum(any(separator in row for separator in separators) for row in rows),
        sum(width in (3, 5) or (starts_with_sizes and width <= 6) for width in widths),
    )
    spaced_table = has_words and all(len(row.split()) == len(rows[0].split()) > 1 for row in rows)
    return spaced_table or 2 * max(fitting) >= len(rows)
