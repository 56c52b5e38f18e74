"""Finding a list of trips in a sheet: a header, with a row for each trip below it."""

from collections.abc import Mapping
from functools import partial

from bnp import InputError
from bnp.problems.snmp.formats.trips import _headers
from bnp.problems.snmp.formats.trips._cells import clean, is_number
from bnp.problems.snmp.formats.trips._table import (
    Row,
    Table,
    first_rows,
    implied_mark,
    records_below,
    trailing_blanks_cut,
)


def trip_list(text: str, delimiter: str, named: Mapping[str, str], loose: bool) -> Table | None:
    """The sheet's list, or None if no header names an origin and a destination."""
    above: list[Row] = []
    top = first_rows(text, delimiter)
    for line, cells in top:
        titles = [clean(cell) for cell in cells]
        filled = [title for title in titles if title]
        if len(filled) == 5 and all(map(is_number, filled)):
            return None  # The sizes of the text format, which may have a header below them.
        if len(filled) > 1 and _headers.names_both_ends(titles, named, loose):
            below = [row for _, row in top]
            if _is_header(titles, delimiter, above, below):
                return _table(text, delimiter, (line, cells), above, below, named)
            return None
        above.append((line, titles))
    return None


def _is_header(titles: list[str], delimiter: str, above: list[Row], below: list[list[str]]) -> bool:
    """False for a title such as "Trips from campus to town", and for a comment."""
    if titles[0].startswith("#") and any(not cells[0].startswith("#") for _, cells in above):
        return titles[0] == "#" and delimiter != " "
    width = len(trailing_blanks_cut(titles)) - (titles[0] == "#")
    return delimiter != " " or all(len(trailing_blanks_cut(row)) == width for row in below[:1])


def _table(
    text: str,
    delimiter: str,
    header: Row,
    above: list[Row],
    below: list[list[str]],
    named: Mapping[str, str],
) -> Table:
    line, cells = header
    if delimiter == " " and cells[0] == "#":
        cells = cells[1:]
    if _has_unnamed_index(cells, below):
        cells = ["", *cells]
    titles = [clean(cell).lstrip("# ") for cell in cells]
    # A pivot table names its columns of values in the rows just above its header.
    upper = [row for at, row in above if at >= line - 2 and len(row) > 1 and any(row[1:])]
    stacks = [[row[n] for row in upper if n < len(row) and row[n]] for n in range(len(titles))]
    plain = len(trailing_blanks_cut(titles))
    titles[plain:] = [stack[-1] if stack else "" for stack in stacks[plain:]]
    try:
        columns = _headers.columns_of(titles, named)
    except InputError as error:
        raise InputError(error.cause, line=line) from None
    needed = 1 + max(n for field, n in columns.items() if field != "id" and "lap" not in field)
    if delimiter == ",":  # A value below no header is then the sign of a stray comma.
        titles = trailing_blanks_cut(titles)
    rows = partial(records_below, text, delimiter, (line, cells[: len(titles)]), needed)
    captions = [" ".join(stack) for stack in stacks]
    return Table(
        titles,
        line,
        rows,
        delimiter=delimiter,
        captions=captions,
        decimal_mark=implied_mark(delimiter),
    )


def _has_unnamed_index(header: list[str], below: list[list[str]]) -> bool:
    """R writes its row numbers without a cell in the header."""
    numbers = [str(number) for number in range(1, len(below) + 1)]
    longer = all(len(cells) == len(header) + 1 and cells[-1] for cells in below)
    return len(below) > 1 and longer and [cells[0] for cells in below] == numbers
