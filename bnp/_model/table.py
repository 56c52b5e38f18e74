"""A table for people, as a family hands it to pages and spreadsheets."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """A table for people, such as a timetable. Its text stays text wherever it is shown."""

    title: str
    """Its heading in a report or a notebook."""
    columns: Sequence[str]
    """The columns' headings."""
    rows: Sequence[Sequence[str | int | float | None]]
    """Each has a cell for every column: text, a number, or None if the cell is empty."""
    note: str = ""
    """A remark in small print below the table. Spreadsheets leave it out."""

    def csv(self) -> str:
        """The table as CSV, with an apostrophe before text that a spreadsheet would run."""
        from bnp._views.spreadsheets import as_csv

        return as_csv(self)

    def _repr_html_(self) -> str:
        from bnp._views.markup import notebook_table

        return notebook_table(self)
