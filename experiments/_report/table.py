"""A table, free of any format. Text in it is plain: each renderer escapes it in its own way."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

CUT_SHORT, FLAGGED, STALE = "*", "!", "§"
_STALE_NOTE = f"{STALE} Stale: code that a run used has changed since."
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class Cell(NamedTuple):
    value: str | float | None
    best: bool = False
    mark: str = ""


@dataclass(frozen=True)
class Column:
    title: str
    spec: str | None = None
    """The format of its numbers. A column without one holds text, and is set to the left."""
    heading: str = ""
    """A heading that it shares with its neighbours."""

    @property
    def full_title(self) -> str:
        return f"{self.heading}: {self.title}" if self.heading else self.title

    def shown(self, cell: Cell) -> str:
        if cell.value is None:
            text = "–"
        elif isinstance(cell.value, str):
            text = one_line(cell.value)
        elif self.spec == VALUE and 0 < abs(cell.value) < 0.01:
            text = f"{cell.value:.4g}"
        elif self.spec == VALUE:
            text = f"{cell.value:.4f}".rstrip("0").rstrip(".")
        else:
            text = format(cell.value, self.spec or "")
        return text + cell.mark


VALUE, SECONDS, PERCENT, COUNT = "value", ".2f", ".2f", ".0f"


class Table:
    def __init__(
        self,
        name: str,
        title: str,
        columns: Sequence[Column],
        rows: Sequence[Sequence[Any]],
        note: str = "",
        repeated_columns: int = 0,
    ) -> None:
        """`name` names its files. A row holds cells or bare values.

        The first `repeated_columns` cells are shown blank where they equal those of the row above.
        """
        cells = [[c if isinstance(c, Cell) else Cell(c) for c in row] for row in rows]
        if any(STALE in cell.mark for row in cells for cell in row):
            note = f"{note} {_STALE_NOTE}".lstrip()
        self.name, self.title, self.note = name, title, note
        kept = [i for i in range(len(columns)) if any(row[i] != Cell(None) for row in cells)]
        self.columns = [columns[i] for i in kept]
        """Those that hold anything."""
        self.rows = [[row[i] for i in kept] for row in cells]
        self.texts = [list(map(Column.shown, self.columns, row)) for row in self.rows]
        self.printed = list(self.texts)
        """The `texts`, with blanks for the repeated cells."""
        self.block_starts: set[int] = set()
        """The rows at which the repeated cells change."""
        width = sum(index < repeated_columns for index in kept)
        for number in range(1, len(cells) if width else 0):
            if self.texts[number][:width] == self.texts[number - 1][:width]:
                self.printed[number] = [""] * width + self.texts[number][width:]
            else:
                self.block_starts.add(number)
        if len(self.block_starts) == len(cells) - 1:
            self.block_starts.clear()

    def spans(self) -> list[tuple[str, int]]:
        """The shared headings with their widths; none if no column has one."""
        neighbours = itertools.groupby(column.heading for column in self.columns)
        spans = [(heading, len(list(together))) for heading, together in neighbours]
        return spans if any(heading for heading, _ in spans) else []


def one_line(text: str) -> str:
    """Without line breaks and terminal codes."""
    return _CONTROL.sub(" ", text)
