"""Text as rows of cells, and the table that every form of trip list is brought to."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from bnp import InputError
from bnp.problems.snmp.formats.trips._cells import clean

MAX_LINES = 1_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_ROW = 100_000
TITLE_ROWS = 50
DELIMITERS = "\t;,| "

Row = tuple[int, list[str]]
"""A row's line, and its cells as they stand."""

_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_SHEET_END = re.compile(r"\n# end of sheet: (.*)")
_FILLER = " \t\n\xa0\u200b\u3000"
_COMMENT = re.compile(r"#(?![\dA-Z/]+[!?]?$)")
_RULE = re.compile(r"```\w*|[-=:+| ]{3,}")


class Record(NamedTuple):
    """A row below a header, with a cell for each column."""

    line: int
    cells: list[str]
    fault: str | None = None
    """Why the row does not fit the header. That is an error unless the row holds no trip."""


def _on_line(line: int, cause: str) -> InputError:
    return InputError(cause, line=line)


@dataclass(frozen=True)
class Table:
    """A list of trips with a header. Matrices and JSON are brought into this form too."""

    header: list[str]
    line: int
    """The line of the header."""
    records: Callable[[], Iterator[Record]]
    """Reads the rows below the header, anew on each call."""
    error: Callable[[int, str], InputError] = _on_line
    """Makes the error for a cause at a record's line."""
    delimiter: str = ""
    """What parts the cells of a list in a sheet. It is empty for a matrix and for JSON."""
    notes: Sequence[str] = ()
    """What was passed over to bring a matrix into this form."""
    captions: Sequence[str] = ()
    """What stands above each header."""
    decimal_mark: str | None = None
    """The mark that the format implies. It counts where the numbers do not show one."""
    stations: Sequence[str] | int | None = None
    """The order or the number of the stations, if the file gives it."""
    sizes: Mapping[str, int] = field(default_factory=dict)
    """The capacity, waiting laps and vehicles, as far as the file gives them."""
    sparse: bool = False
    """Whether a load or count may be left out to mean 1, as a key of a JSON object may."""
    verbatim: bool = False
    """Whether bnp wrote the names, so that they need no cleaning."""

    def sample(self) -> list[list[str]]:
        """The cells of the first rows."""
        return [record.cells for record in islice(self.records(), 20)]

    def mark_in(self, cell: str, shown: str | None) -> str | None:
        """The decimal mark for a cell such as 1,234, given the mark `shown` by its column."""
        return shown or (None if "," in cell else self.decimal_mark)

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Gives an `InputError` the place of the record with this line."""
        try:
            yield
        except InputError as error:
            raise self.error(line, error.cause) from None


def sheets(text: str) -> dict[str, str]:
    """The sheets of a workbook as `bnp.read_text` gives it. Other text is one without a name."""
    parts = _SHEET_END.split(text, maxsplit=100)
    if len(parts) == 1 or parts[-1].strip():
        return {"": text}
    texts = [parts[0], *(part[1:] for part in parts[2::2])]
    return dict(zip(parts[1::2], texts, strict=False))


def trimmed(text: str) -> str:
    """The text without the empty rows that spreadsheets leave at its end. Checks the limits."""
    end = text.find("\n", len(text.rstrip(_FILLER + ",;")))
    text = text if end < 0 else text[:end]
    if text.count("\n") >= MAX_LINES:
        raise InputError(f"the table has more than the limit of {MAX_LINES:,} lines")
    if max(map(text.count, DELIMITERS.strip(" "))) > MAX_CELLS:
        raise InputError(f"the table has more than the limit of {MAX_CELLS:,} cells")
    return text


def rows_of(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold more than blanks, a horizontal rule or a code fence."""
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            content = "".join(cells).strip(_FILLER)
            if content and not _RULE.fullmatch(content):
                if len(cells) > MAX_COLUMNS and "".join(cells[MAX_COLUMNS:]).strip():
                    raise csv.Error(f"the row has more than the limit of {MAX_COLUMNS:,} cells")
                yield line, cells[:MAX_COLUMNS]
            line = reader.line_num + 1
    except csv.Error as error:
        cause = "a quote on this row is not closed" if "field limit" in str(error) else str(error)
        raise InputError(cause, line=line) from None


def first_rows(text: str, delimiter: str, count: int = TITLE_ROWS) -> Iterator[Row]:
    """The rows that may hold the header. A fault just ends them, as the delimiter may be wrong."""
    try:
        yield from islice(rows_of(text, delimiter), count)
    except InputError as error:
        if "limit" in error.cause and delimiter != " ":
            raise


def records_below(text: str, delimiter: str, header: Row, needed: int) -> Iterator[Record]:
    """The rows below a header, at its width. The first `needed` cells must be there."""
    start, titles = header[0], trailing_blanks_cut(header[1])
    width = len(header[1])
    for line, cells in rows_of(text, delimiter):
        if line <= start or _is_comment(cells, needed, width):
            continue
        if cells[: len(titles)] == titles:  # Files were joined, each with its header.
            continue
        if "\n" in "".join(cells) and any(
            "\n" in c and c.partition("\n")[2].count(delimiter) >= needed - 1 for c in cells
        ):
            raise InputError("a quote on this row is not closed", line=line)
        fault = None
        if len(cells) < needed or "".join(cells[width:]).strip(_FILLER):
            fault = f"the header has {width} fields, and this row {len(cells)}"
            if delimiter in ", " and len(cells) > width:
                fault += f": put a name or number that holds {delimiter!r} in quotes"
        yield Record(line, cells + [""] * (width - len(cells)), fault)


def trailing_blanks_cut(cells: list[str]) -> list[str]:
    width = len(cells)
    while width and not clean(cells[width - 1]):
        width -= 1
    return cells[:width]


def implied_mark(delimiter: str) -> str | None:
    """Where commas part the cells, spreadsheets write decimal points."""
    return "." if delimiter == "," else None


def _is_comment(cells: list[str], needed: int, width: int) -> bool:
    """Whether the row is a comment. An id such as #12 and a spreadsheet's #N/A begin none."""
    if "#" not in cells[0] or not _COMMENT.match(first := cells[0].strip()):
        return False
    fits = (
        len(cells) >= needed and not "".join(cells[width:]).strip() and "".join(cells[1:]).strip()
    )
    return not fits or bool(re.match(r"#+($|\s)", first))


def _lines(text: str) -> Iterator[str]:
    for match in _LINE.finditer(text):
        if match.end() - match.start() > MAX_ROW:
            raise csv.Error(f"the row is longer than the limit of {MAX_ROW:,} characters")
        yield match[0]
