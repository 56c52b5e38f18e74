"""Reading stored results, and the tables of published values."""

from __future__ import annotations

import csv
import json
import statistics
from collections.abc import Iterable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import bnp
from experiments._report.averages import shifted_geometric_mean
from experiments._report.rows import grouped
from experiments._report.table import CUT_SHORT, Cell

ROOT = Path(__file__).resolve().parents[2]
RESULTS = ROOT / "benchmarks" / "results"
PUBLISHED = ROOT / "benchmarks" / "published"


class NotStored(LookupError):
    """Its argument is the name of the missing file."""


class Runs(list[SimpleNamespace]):
    """The lines of a CSV file. A column is an attribute: a number, text, or None if it is empty."""

    def where(self, **values: Any) -> Runs:
        return Runs(run for run in self if all(getattr(run, k) == v for k, v in values.items()))

    def by(self, column: str) -> dict[Any, Runs]:
        """In the order of the file."""
        groups = grouped(self, lambda run: getattr(run, column))
        return {value: Runs(runs) for value, runs in groups.items()}

    def values(self, column: str) -> list[Any]:
        return [getattr(run, column) for run in self]

    def mean(self, column: str) -> float:
        return statistics.fmean(self.values(column))

    @property
    def proved(self) -> Runs:
        """The runs of a campaign that finished their proof, be it for a restriction."""
        return self.where(proved=1)

    @property
    def slowest_proof(self) -> float | None:
        return max(self.proved.values("seconds"), default=None)

    @property
    def median_seconds(self) -> float | None:
        return statistics.median(self.values("charged_seconds")) if self else None

    @property
    def sgm(self) -> Cell:
        """Of the times. It is marked if a run met its time limit."""
        mark = CUT_SHORT * any(self.values("cut_short"))
        return Cell(sgm(self.values("charged_seconds")), mark=mark)


def sgm(seconds: Iterable[float]) -> float:
    return shifted_geometric_mean(list(seconds), shift=1)


def results(name: str) -> Runs:
    if not (path := RESULTS / f"{name}.csv").exists():
        raise NotStored(path.name)
    return read(path)


def about(name: str) -> dict[str, Any]:
    """How the results were made."""
    return dict(json.loads(bnp.read_text(RESULTS / f"{name}.json")))


def shipped(table: str) -> Runs:
    """A data set's table of published values, such as `solomon/optima.csv`."""
    return read(bnp.data_files(table)[0])


def read(path: Path) -> Runs:
    return Runs(SimpleNamespace(**{k: _value(v) for k, v in row.items()}) for row in texts(path))


def texts(path: Path) -> list[dict[str, str]]:
    """Lines that start with `#` are comments."""
    lines = bnp.read_text(path).splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    if not rows or any(None in row or None in row.values() for row in rows):
        raise bnp.InputError("expected a header, and rows with a cell for each column", path)
    return rows


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text or None
