"""Averages over rows."""

import math
import statistics
from collections.abc import Iterable, Sequence

from experiments._report.rows import Row
from experiments._report.table import CUT_SHORT, Cell


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float:
    return max(0.0, math.exp(statistics.fmean(math.log(v + shift) for v in values)) - shift)


def mean(values: Iterable[float | None]) -> float | None:
    """None unless every value is there: a mean over the lucky runs would flatter."""
    listed = list(values)
    present = [value for value in listed if value is not None]
    return statistics.fmean(present) if present and len(present) == len(listed) else None


def mean_seconds(rows: Sequence[Row], shift: float) -> Cell:
    seconds = shifted_geometric_mean([row.charged_seconds for row in rows], shift)
    return Cell(seconds, mark=CUT_SHORT * any(row.cut_short for row in rows))


def median_seconds(rows: Sequence[Row]) -> Cell:
    """Marked if it would be higher had the runs that were cut short gone on for ever."""
    median = statistics.median(row.charged_seconds for row in rows)
    unlimited = statistics.median(math.inf if r.cut_short else r.charged_seconds for r in rows)
    return Cell(median, mark=CUT_SHORT * (unlimited > median))
