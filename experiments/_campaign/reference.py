"""The table of known values that results are held against."""

from __future__ import annotations

import csv
import io
import math
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bnp
from bnp import InputError
from experiments._campaign import schema
from experiments._campaign.globs import matches
from experiments._campaign.plan import Campaign
from experiments._campaign.variants import spelt

_BLANK = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "?"}
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)


@dataclass(frozen=True)
class Known:
    """The optimum lies between these."""

    lower: float | None
    upper: float | None
    tolerance: float


def known_values(campaign: Campaign) -> dict[tuple[str, str], Known]:
    """By instance name and spelt options.

    A row speaks of the instance under the config's top-level options, except for the options that
    the table has a column for.
    """
    spec = campaign.config.reference
    if spec is None:
        return {}
    path = Path(os.path.relpath(matches(campaign.source, spec.file, "reference")[0]))
    option_sets = {spelt(variant.options): variant.options for variant in campaign.variants}
    selectors, table = _read(path, spec, {key for given in option_sets.values() for key in given})
    found = {}
    for words, options in option_sets.items():
        if _without(options, selectors) != _without(campaign.config.options, selectors):
            continue
        values = [_comparable(spelt({"": options.get(key, "")})[1:]) for key in selectors]
        for instance in campaign.instances:
            names = [instance.name, instance.path.name if instance.path else instance.name]
            for name in names:
                if known := table.get((name, *values)):
                    found[instance.name, words] = known
    return found


def _without(options: Mapping[str, Any], keys: list[str]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in keys}


def _read(
    path: Path, spec: schema.Reference, options: set[str]
) -> tuple[list[str], dict[tuple[Any, ...], Known]]:
    rows = _rows(path)
    line, titles = next(rows)
    header = [_heading(title) for title in titles]
    selectors = [name for name in header if name in options]
    lower, upper = _value_columns(header, selectors, spec, path, line)
    for name in ("instance", lower, upper, *selectors):
        if name and header.count(name) > 1:
            raise InputError(f"two columns are named {name!r}", path, line)
    table: dict[tuple[Any, ...], Known] = {}
    for line, cells in rows:
        if cells == titles:
            continue
        if any(cells[len(header) :]):
            cause = f"this row has {len(cells)} cells, and the header {len(header)}"
            raise InputError(cause, path, line)
        row = dict(zip(header, cells + [""] * len(header), strict=False))
        low, high = (_number(row[name], path, line) if name else None for name in (lower, upper))
        if low is not None and high is not None and low > high + spec.tolerance:
            raise InputError(f"the lower bound {low:g} is above the upper {high:g}", path, line)
        if not row["instance"]:
            raise InputError("this row names no instance", path, line)
        known = Known(low, high, spec.tolerance)
        key = (row["instance"], *(_comparable(row[name]) for name in selectors))
        if table.setdefault(key, known) != known:
            raise InputError(f"{row['instance']!r} is listed again, with other values", path, line)
    return selectors, table


def _rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The header and the rows below it. The header is the first line with a cell `instance`."""
    lines = io.StringIO(bnp.read_text(path)).readlines()
    for start, text in enumerate(lines[:50]):
        for delimiter in ",;\t|":
            titles = [_heading(title.strip().strip('"')) for title in text.split(delimiter)]
            if len(titles) < 2 or "instance" not in titles:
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
    raise InputError("no header has a column named 'instance' and a column of values", path, 1)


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
    return float(text) if _NUMBER.fullmatch(text) else text.lower()


def _number(cell: str, path: Path, line: int) -> float | None:
    text = cell.lower().replace("−", "-")
    if text in _BLANK:
        return None
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        cause = f"the comma in {cell!r} may mark decimals or thousands: write it without a comma"
        raise InputError(cause, path, line)
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or math.isnan(float(text)):
        raise InputError(f"{cell[:40]!r} is no plain number, such as 1234.5", path, line)
    return float(text)
