"""A table for people, as a family hands it to pages and spreadsheets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """A cell is text, a number, or None if it is empty. Text stays text wherever it is shown."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | int | float | None]]
    note: str = ""

    def csv(self) -> str:
        """With an apostrophe wherever a spreadsheet could take text for a formula."""
        from bnp._views.spreadsheets import as_csv

        return as_csv(self)

    def _repr_html_(self) -> str:
        from bnp._views.markup import notebook_table

        return notebook_table(self)
