"""An XLSX workbook as text, so that every reader of tables reads workbooks too.

A row becomes a line of cells parted by tabs. Each visible sheet ends with a comment that names it,
so the lines of a sheet are numbered as its rows are.
"""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from bnp._model.errors import InputError

MAX_UNPACKED_BYTES = 50_000_000
MAX_PARTS = 2_000
MAX_SHEETS = 100
MAX_CELLS = 500_000
MAX_ELEMENTS = 2_000_000
MAX_LAYOUT_ELEMENTS = 200_000
"""Outside the cells and their text. Each takes openpyxl far more time and memory."""
MAX_AREA = 5_000_000
"""With the empty cells to the left of and above the others."""
MAX_CHARACTERS = 32_000_000

_WIDEST = 1_000
"""Rows are filled up to the widest above them, as a CSV file would have them."""
_CELL_TAGS = (b"c", b"v", b"f", b"t", b"r", b"is", b"si", b"row")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_LONGEST_DURATION = 366
"""In days. A later moment in a cell that shows only the time keeps its date."""


def workbook_text(data: bytes) -> str:
    """Raises `InputError`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They tell of styles and extensions that it drops.
            return "".join(_lines(_parts(data)))
    except InputError:
        raise
    except Exception as error:  # What a damaged file raises in zipfile and openpyxl is unbounded.
        reason = " ".join(str(error).split())[:80] or type(error).__name__
        raise InputError(f"the workbook is damaged ({reason}): save it again") from None


def _parts(data: bytes) -> dict[str, bytes]:
    """The archive's XML, unpacked within the limits, whatever sizes it declares."""
    _require(data.count(b"PK\x01\x02"), MAX_PARTS, "parts")
    parts, room = {}, MAX_UNPACKED_BYTES
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(name.startswith("xl/workbook") for name in archive.namelist()):
            raise InputError("this archive is no XLSX workbook: unpack it, or save as XLSX or CSV")
        for entry in archive.infolist():
            if not entry.filename.endswith((".xml", ".rels")) or "pivotCacheRec" in entry.filename:
                continue
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the workbook is packed in an unusual way: save it again")
            room -= entry.file_size
            _require(MAX_UNPACKED_BYTES - room, MAX_UNPACKED_BYTES, "bytes once unpacked")
            with archive.open(entry) as part:
                parts[entry.filename] = part.read(entry.file_size)
    _require_few_elements(parts)
    return parts


def _require_few_elements(parts: dict[str, bytes]) -> None:
    elements = cells = layout = 0
    for name, xml in parts.items():
        if b"<!ENTITY" in xml:
            raise InputError("the workbook defines XML entities, which could inflate it")
        own = xml.count(b"<") - xml.count(b"</")
        elements += own
        _require(elements, MAX_ELEMENTS, "XML elements")
        if "worksheets/" in name or "sharedstrings" in name.lower():
            prefix = re.search(rb"<(\w{1,20}:)?(?:worksheet|sst)\b", xml[:1000])
            start = b"<" + ((prefix and prefix[1]) or b"")
            cells += max(_count(xml, start + b"c"), _count(xml, start + b"row"))
            _require(cells, MAX_CELLS, "cells")
            if own > MAX_LAYOUT_ELEMENTS // 100:
                own -= sum(_count(xml, start + tag) for tag in _CELL_TAGS)
            else:
                own = 0
        if "calcChain" not in name:
            layout += own
        _require(layout, MAX_LAYOUT_ELEMENTS, "XML elements for styles and layout")


def _count(xml: bytes, opening: bytes) -> int:
    return xml.count(opening + b" ") + xml.count(opening + b">")


def _lines(parts: dict[str, bytes]) -> Iterator[str]:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as plain:
        for name, xml in parts.items():
            # openpyxl drops the first spelling of an escaped underscore, which `_unescaped` needs.
            plain.writestr(name, xml.replace(b"_x005F_", b"_x005f_"))
    _require(_count(parts.get("xl/workbook.xml", b""), b"<sheet"), MAX_SHEETS, "sheets")
    # Libraries that write formulas store 0 or nothing as the value, and ask for a calculation.
    stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b"")))
    has_formulas = any(b"f>" in xml for name, xml in parts.items() if "worksheets/" in name)
    sheets = _sheets(archive, values=True)
    formulas = _sheets(archive, values=False) if has_formulas else [None] * len(sheets)
    area = characters = 0
    for sheet, written in zip(sheets, formulas, strict=True):
        width, merged = 0, _MergedCells(parts[sheet._worksheet_path])
        sources = written.iter_rows() if written else itertools.repeat(None)
        for number, (row, source) in enumerate(zip(sheet.iter_rows(), sources, strict=False), 1):
            area += max(len(row), min(width, _WIDEST)) if row else 4
            _require(area, MAX_AREA, "cells, counting the empty ones between them")
            if not row:
                yield "\n"
                continue
            cells = ["" if cell.value is None else _text(_shown(cell)) for cell in row]
            for place, cell in enumerate(source or ()):
                if cell.data_type == "f" and _is_uncalculated(row[place], stale):
                    cells[place] = _text(cell.value if isinstance(cell.value, str) else "=")
            merged.fill(number, row, cells)
            characters += sum(map(len, cells))
            _require(characters, MAX_CHARACTERS, "characters")
            width = max(width, len(cells)) if any(cells) else width
            line = "\t".join(cells + [""] * (min(width, _WIDEST) - len(cells)))
            yield (line if any(cells) else "") + "\n"
        yield f"# end of sheet: {_unescaped(sheet.title)}\n"


class _MergedCells:
    """Repeats the text or time of a merged cell in each of its rows.

    A number stays in the first row alone, since it may be a count for all the rows together.
    """

    def __init__(self, sheet_xml: bytes) -> None:
        from openpyxl.utils import column_index_from_string

        # openpyxl does not tell of merged cells in its read-only mode.
        self._starting: dict[int, dict[int, int]] = {}
        """By first row and column: the last row."""
        for letters, first, last in _MERGED.findall(sheet_xml):
            column = column_index_from_string(letters.decode()) - 1
            self._starting.setdefault(int(first), {})[column] = int(last)
        self._open: dict[int, tuple[int, str]] = {}
        """By column: the last row, and the text."""

    def fill(self, number: int, row: Sequence[Any], cells: list[str]) -> None:
        """Complete the `cells` of the row with this `number`, unless all are empty."""
        for column, (last, text) in list(self._open.items()) if any(cells) else ():
            if number > last:
                del self._open[column]
            else:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        for column, last in self._starting.get(number, {}).items():
            if column < min(len(row), _WIDEST) and row[column].data_type != "n":
                self._open[column] = last, cells[column]


def _sheets(archive: io.BytesIO, values: bool) -> list[Any]:
    import openpyxl  # It parses with defusedxml, which refuses entities that expand.

    book = openpyxl.load_workbook(archive, read_only=True, data_only=values, keep_links=False)
    sheets: list[Any] = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs declare too few rows, and others a million.
    return sheets


def _is_uncalculated(cell: Any, stale: bool) -> bool:
    return cell.data_type != "str" if cell.value is None else stale and cell.value == 0


def _shown(cell: Any) -> Any:
    """The cell's value. openpyxl gives the time 25:10 as ten past one on 1 January 1900."""
    if isinstance(cell.value, datetime.datetime):
        from openpyxl.utils.datetime import to_excel

        days = to_excel(cell.value, cell.parent.parent.epoch)
        codes = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", cell.number_format.lower())
        if 0 <= days < _LONGEST_DURATION and not re.search("[dy]", codes):
            return datetime.timedelta(days=days)
    return cell.value


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A reader could not tell 1.234 from a text cell that means 1234.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = _unescaped(str(value))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _unescaped(text: str) -> str:
    """On one line, and without the escapes that openpyxl leaves, such as `_x000D_` for a return."""
    if "_x" in text:
        units = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text).replace("\0", "")
        text = units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return " ".join(text.split())


def _require(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"the workbook has more than the limit of {limit:,} {things}")
