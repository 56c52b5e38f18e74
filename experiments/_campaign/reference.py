"""Reading the table of known values that results are compared with."""

import csv
import io
import math
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bnp
from bnp import InputError
from experiments._campaign import data_sets, schema
from experiments._campaign.globs import matches
from experiments._campaign.plan import Campaign
from experiments._campaign.variants import as_text

MAX_LINES = 250_000

_BLANK = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "?"}
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?")


@dataclass(frozen=True)
class Known:
    """The optimum lies between these."""

    lower: float | None
    upper: float | None
    tolerance: float


def known_values(campaign: Campaign) -> dict[tuple[str, str], Known]:
    """By the instance's name and the text of its options.

    A row applies to the instance under the config's top-level options, except for the options that
    the table has a column for.
    """
    spec = campaign.config.reference
    if spec is None:
        return {}
    if (pattern := data_sets.set_pattern(campaign.source, spec.file)) is not None:
        path = data_sets.table_file(campaign.source, pattern)
    else:
        path = Path(os.path.relpath(matches(campaign.source, spec.file, "reference")[0]))
    option_sets = {as_text(variant.options): variant.options for variant in campaign.variants}
    selectors, table = _read(path, spec, {key for given in option_sets.values() for key in given})
    found = {}
    for words, options in option_sets.items():
        if _without(options, selectors) != _without(campaign.config.options, selectors):
            continue
        values = [_comparable(as_text({"": options.get(key, "")})[1:]) for key in selectors]
        for instance in campaign.instances:
            names = [instance.name, instance.path.name if instance.path else instance.name]
            for name in names:
                if known := table.get((_name(name), *values)):
                    found[instance.name, words] = known
    return found


def _without(options: Mapping[str, Any], keys: list[str]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in keys}


def _read(
    path: Path, spec: schema.Reference, options: set[str]
) -> tuple[list[str], dict[tuple[Any, ...], Known]]:
    naming = _heading(spec.instance)
    (line, titles), *rows = _rows(path, naming)
    header = ["instance" if name == naming else name for name in map(_heading, titles)]
    selectors = [name for name in header if name in options]
    lower, upper = _value_columns(header, selectors, spec, path, line)
    for name in ("instance", lower, upper, *selectors):
        if name and header.count(name) > 1:
            raise InputError(f"two columns are named {name!r}", path, line)
    table: dict[tuple[Any, ...], Known] = {}
    places = [header.index(name) for name in (lower, upper) if name]
    marks = {_decimal_mark(cells[n]) for _, cells in rows for n in places if n < len(cells)}
    for line, cells in rows:
        if cells == titles:
            continue
        if any(cells[len(header) :]):
            cause = f"this row has {len(cells)} cells, and the header {len(header)}"
            raise InputError(cause, path, line)
        row = dict(zip(header, cells + [""] * len(header), strict=False))
        low, high = (
            _number(row[name], marks, path, line) if name else None for name in (lower, upper)
        )
        if low is not None and high is not None and low > high + spec.tolerance:
            raise InputError(f"the lower bound {low:g} is above the upper {high:g}", path, line)
        if not row["instance"]:
            raise InputError("this row names no instance", path, line)
        known = Known(low, high, spec.tolerance)
        key = (_name(row["instance"]), *(_comparable(row[name]) for name in selectors))
        if table.setdefault(key, known) != known:
            raise InputError(f"{row['instance']!r} is listed again, with other values", path, line)
    return selectors, table


def _rows(path: Path, naming: str) -> Iterator[tuple[int, list[str]]]:
    """The header and the rows below it. The header is the first line with a cell `naming`."""
    content = bnp.read_text(path).rstrip(" \t\n,;")
    if content.count("\n") >= MAX_LINES:
        raise InputError(f"the table has more than the limit of {MAX_LINES:,} lines", path)
    if sum(map(content.count, ",;\t|")) > 20 * MAX_LINES:
        raise InputError(f"the table has more than the limit of {20 * MAX_LINES:,} cells", path)
    sheets = re.split(r"\n# end of sheet: .*\n?", content, maxsplit=100)
    tables = [s for s in sheets if re.search(rf"(?im)(^|\t){re.escape(naming)}(\t|$)", s)]
    if len(tables) > 1:
        raise InputError(f"several sheets have a column named {naming!r}: keep one of them", path)
    lines = io.StringIO(tables[0] if tables else content).readlines()
    for start, text in enumerate(lines[:50]):
        for delimiter in ",;\t|":
            titles = [
                _heading(title.strip().strip('"')) for title in text[:100_000].split(delimiter)
            ]
            if len(titles) < 2 or naming not in titles:
                continue
            reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
            try:
                for cells in reader:
                    cells = [cell.strip() for cell in cells]
                    if any(cells) and not (cells[0].startswith("#") and not any(cells[1:])):
                        if any("\n" in cell and delimiter in cell for cell in cells):
                            raise csv.Error("a quote above is not closed")
                        yield start + reader.line_num, cells
            except csv.Error as error:
                raise InputError(
                    f"this is no CSV: {error}", path, start + reader.line_num
                ) from None
            return
    raise InputError(f"no header has a column named {naming!r} and a column of values", path, 1)


def _value_columns(
    header: list[str], selectors: list[str], spec: schema.Reference, path: Path, line: int
) -> tuple[str | None, str | None]:
    others = [name for name in header if name and name not in ("instance", *selectors)]
    chosen = spec.lower_bound or spec.optimum, spec.upper_bound or spec.optimum
    lower, upper = (_heading(name) if name else None for name in chosen)
    for name in (lower, upper):
        if name and name not in others:
            raise InputError(InputError.unknown("column", name, others).cause, path, line)
    if lower or upper:
        return lower, upper
    lower, upper = (name if name in others else None for name in ("lower_bound", "upper_bound"))
    if lower or upper:
        return lower, upper
    if "optimum" in others:
        return "optimum", "optimum"
    # A lone column is the optimum, unless its name says that it is less than that.
    if len(others) == 1 and not re.search(r"best|bound|^(lb|ub|bks)$", others[0]):
        return others[0], others[0]
    raise InputError(
        f"cannot tell what the columns {', '.join(others)} hold: in the config's [reference], "
        "name the column of the optimum, lower_bound or upper_bound",
        path,
        line,
    )


def _heading(title: str) -> str:
    return re.sub(r"[\s-]+", "_", title.strip().lower())


def _comparable(text: str) -> float | str:
    number = text.replace(",", ".")
    return float(number) if _NUMBER.fullmatch(number) else text.lower()


def _name(instance: str) -> str:
    """macOS parts accents from their letters, and spreadsheets turn a name 12 into 12.0."""
    return unicodedata.normalize("NFC", re.sub(r"^(\d+)[.,]0$", r"\1", instance))


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:100]).lower().replace("−", "-")


def _decimal_mark(cell: str) -> str | None:
    """The one that a number shows beyond doubt."""
    found = re.fullmatch(r"[+-]?[\d.,' ]*?\d([.,])\d+", text := _plain(cell))
    return (
        found[1] if found and text.count(found[1]) == 1 and not _AMBIGUOUS.fullmatch(text) else None
    )


def _number(cell: str, marks: set[str | None], path: Path, line: int) -> float | None:
    """`marks` are the decimal marks that the table's other numbers show."""
    text = _plain(cell)
    if text in _BLANK:
        return None
    if either := _AMBIGUOUS.fullmatch(text):
        shown = marks - {None}
        if len(shown) == 2 or (either[1] == "," and not shown):
            mark = "comma" if either[1] == "," else "point"
            cause = f"the {mark} in {cell!r} may mark decimals or thousands: write it as "
            raise InputError(f"{cause}{text.replace(either[1], '')} or {text}0", path, line)
        if shown and either[1] not in shown:
            text = text.replace(either[1], "")
    elif grouped := _GROUPED.fullmatch(text):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or math.isnan(float(text)):
        raise InputError(f"{cell[:40]!r} is no plain number, such as 1234.5", path, line)
    return float(text)
