"""Table 1 of Matsushita et al., with rows for the exact method."""

from collections.abc import Sequence
from typing import Any

from experiments._report.papers.cases import REDRAWN, TENTHS, Case, mean
from experiments._report.table import COUNT, CUT_SHORT, SECONDS, Column, Table

_METHODS = {"BB": ("bb",), "PM": ("pm",), "Exact": (None, "branch-and-price")}


def bounds_and_times(name: str, cases: Sequence[Case]) -> Table:
    rows: list[list[Any]] = []
    for title, methods in _METHODS.items():
        for size in sorted({len(case.instance.vehicles) for case in cases}):
            runs = [
                (case, row)
                for case in cases
                for row in case.rows
                if len(case.instance.vehicles) == size and not row.variant.bounding
                if row.variant.settings.get("method") in methods
                if row.variant.options == case.findings.campaign.config.options
            ]
            plans = [(case, row) for case, row in runs if row.objective is not None]
            if runs:
                lower = mean(case.cell(row, row.bound) for case, row in plans)
                upper = mean(case.cell(row, row.objective) for case, row in plans)
                time = mean(case.seconds([row]) for case, row in runs)
                proved = f"{sum(row.closed for _, row in runs)}/{len(runs)}"
                rows.append([title, size, lower, upper, time, proved])
    columns = [Column("Method"), Column("AGV num.", COUNT), Column("LB", TENTHS)]
    columns += [Column("UB", TENTHS), Column("Time (s)", SECONDS), Column("Proved", COUNT)]
    return Table(
        name,
        "Table 1 of Matsushita et al.: computational results",
        columns,
        rows,
        f"LB and UB are means over the runs with a plan. {CUT_SHORT} marks a time-out. {REDRAWN}",
    )
