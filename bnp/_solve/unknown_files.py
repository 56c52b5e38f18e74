"""Telling a faulty file of the stop number problem from a file of a kind that bnp does not know.

That problem's reader is tried on every text that no other family recognises. Its message helps
only if the file was meant for it.
"""

from __future__ import annotations

import re

_ROWS = 50
_NUMBERS = re.compile(r"[-+\d.][-+\d.eE\s]*")
_TRIP_HEADER = re.compile(r"\b(origin|destination)\b|^\W*from\W+to\b", re.I)


def could_hold_trips(text: str) -> bool:
    """Whether the text starts like JSON, like a table, or like the stop-number text format."""
    lines = (line.partition("#")[0].strip() for line in text[:20_000].split("\n"))
    rows = [line for line in lines if line][:_ROWS]
    if len(rows) < 3 or rows[0][0] in "[{" or any(map(_TRIP_HEADER.search, rows[:10])):
        return True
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
