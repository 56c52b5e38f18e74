"""Tables as CSV and XLSX, such that a spreadsheet never takes text for a formula."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

from bnp._model.table import Table

_FORMULA = re.compile(r"(?:^|[;\t\r\n])[^\S\t\r\n]*(?:\"[ \"]*)?(?=[=+\-@])")
"""Where a formula could begin. In much of the world, Excel splits a line at its semicolons."""
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""What XLSX writes as `_xHHHH_`: all that XML cannot hold, and text that looks like that."""
_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 50


def as_csv(table: Table) -> str:
    text = io.StringIO()
    for row in (table.columns, *table.rows):
        cells = (_FORMULA.sub(r"\g<0>'", c) if isinstance(c, str) else c for c in row)
        csv.writer(text).writerow(cells)
    return text.getvalue()


def as_xlsx(tables: Mapping[str, Table]) -> bytes:
    """A workbook with a sheet for each table, under a header that stays in view and filters."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)
    for name, table in tables.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", name)[:31])
        for number, cells in enumerate(zip(table.columns, *table.rows, strict=True), 1):
            width = max(len(cells[0]) + 3, *(len(str(cell)) for cell in cells)) + 2
            sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST_COLUMN)
        sheet.freeze_panes = "A2"
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(table.rows) + 1}"
        header = [_text_cell(sheet, column) for column in table.columns]
        for cell in header:
            cell.font = bold
        sheet.append(header)
        for row in table.rows:
            sheet.append([_text_cell(sheet, c) if isinstance(c, str) else c for c in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    text = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    cell = WriteOnlyCell(sheet, text[: _LONGEST_CELL - 1] + "…" * (len(text) >= _LONGEST_CELL))
    cell.data_type = "s"  # Not a formula or an error value, whatever it begins with.
    cell.quotePrefix = True  # And it stays text when someone edits it.
    return cell
