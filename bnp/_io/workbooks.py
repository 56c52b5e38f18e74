"""An XLSX workbook as text, so that every reader of tables reads workbooks too.

A row becomes a line of cells parted by tabs. Each visible sheet ends with a comment that names it,
so the lines of a sheet are numbered as its rows are.
"""

from __future__ import annotations

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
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
            plain.writestr(name, xml)
    _require(_count(parts.get("xl/workbook.xml", b""), b"<sheet"), MAX_SHEETS, "sheets")
    # Libraries that write formulas store 0 or nothing as the value, and ask for a calculation.
    stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b"")))
    has_formulas = any(b"f>" in xml for name, xml in parts.items() if "worksheets/" in name)
    sheets = _sheets(archive, values=True)
    formulas = _sheets(archive, values=False) if has_formulas else [None] * len(sheets)
    area = characters = 0
    for sheet, written in zip(sheets, formulas, strict=True):
        width = 0
        sources = written.iter_rows() if written else itertools.repeat(None)
        for row, source in zip(sheet.iter_rows(), sources, strict=False):
            area += max(len(row), min(width, _WIDEST)) if row else 4
            _require(area, MAX_AREA, "cells, counting the empty ones between them")
            if not row:
                yield "\n"
                continue
            cells = ["" if cell.value is None else _text(cell.value) for cell in row]
            for place, cell in enumerate(source or ()):
                if cell.data_type == "f" and _is_uncalculated(row[place], stale):
                    cells[place] = _text(cell.value if isinstance(cell.value, str) else "=")
            characters += sum(map(len, cells))
            _require(characters, MAX_CHARACTERS, "characters")
            width = max(width, len(cells)) if any(cells) else width
            line = "\t".join(cells + [""] * (min(width, _WIDEST) - len(cells)))
            yield (line if any(cells) else "") + "\n"
        yield f"# end of sheet: {' '.join(sheet.title.split())}\n"


def _sheets(archive: io.BytesIO, values: bool) -> list[Any]:
    import openpyxl  # It parses with defusedxml, which refuses entities that expand.

    book = openpyxl.load_workbook(archive, read_only=True, data_only=values, keep_links=False)
    sheets: list[Any] = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs declare too few rows, and others a million.
    return sheets


def _is_uncalculated(cell: Any, stale: bool) -> bool:
    return cell.data_type != "str" if cell.value is None else stale and cell.value == 0


def _text(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A reader could not tell 1.234 from a text cell that means 1234.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _require(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"the workbook has more than the limit of {limit:,} {things}")
