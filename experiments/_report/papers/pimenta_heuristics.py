"""Tables 7 and 8 and Figure 6 of Pimenta et al. (2016)."""

from collections.abc import Sequence
from typing import Any

from experiments._report.curves import Curve, Figure, Panel
from experiments._report.papers.cases import REDRAWN, SIZES, TENTHS, UNPROVED, Case, mean
from experiments._report.rows import Row
from experiments._report.table import COUNT, SECONDS, Cell, Column, Table

_ALL = {"grasp": "GRASP", "grasp-rr-fast": "GRASP+R&R-Fast", "grasp-rr": "GRASP+R&R"}
_OUTER = {method: _ALL[method] for method in ("grasp", "grasp-rr")}


def results(name: str, cases: Sequence[Case]) -> Table:
    """From the runs with the default number of replications, by their first seed."""
    rows = []
    for case in cases:
        runs = [_runs(case, method, None)[:1] for method in _ALL]
        if any(runs):
            rows.append([*case.sizes, case.optimum()])
            for own in runs:
                value = case.cell(own[0], own[0].objective) if own else Cell(None)
                rows[-1] += [value, case.gap(value), case.seconds(own)]
    parts = {"UB": COUNT, "GAP": TENTHS, "CPU": SECONDS}
    columns = [Column(title, spec, over) for over in _ALL.values() for title, spec in parts.items()]
    return _averaged(
        name,
        "Table 7 of Pimenta et al.: the heuristics",
        columns,
        rows,
        f"UB: the plan's stops. GAP: in per cent of z*. {UNPROVED} {REDRAWN}",
    )


def single_runs(name: str, cases: Sequence[Case]) -> Table:
    rows = []
    for case in cases:
        runs = [_runs(case, method, 1) for method in _OUTER]
        if any(runs):
            rows.append([*case.sizes, case.optimum()])
            for own in runs:
                values = [row.objective for row in own if row.objective is not None]
                extremes = min(values, default=None), max(values, default=None)
                rows[-1] += [*map(Cell, extremes), mean(case.cell(r, r.objective) for r in own)]
    parts = {"best": COUNT, "worst": COUNT, "average": TENTHS}
    columns = [
        Column(title, spec, over) for over in _OUTER.values() for title, spec in parts.items()
    ]
    note = f"Each seed is a run of one replication. {UNPROVED} {REDRAWN}"
    return _averaged(name, "Table 8 of Pimenta et al.: the spread over seeds", columns, rows, note)


def gap_by_replications(name: str, cases: Sequence[Case]) -> Figure:
    counts = sorted({n for case in cases for row in case.rows if (n := _replications(row))})
    curves = []
    for method, label in _ALL.items():
        points: list[Any] = []
        for count in counts:
            plans = [mean(Cell(row.objective) for row in _runs(c, method, count)) for c in cases]
            gaps = list(map(Case.gap, cases, plans))
            if all(gap.value is not None for gap in gaps):
                points.append((count, mean(gaps).value))
        curves += [Curve(label, points)] * bool(points)
    return Figure(
        name,
        "Figure 6 of Pimenta et al.: the gap by the number of replications",
        "The gap is to the best plan of all runs. Only points that every instance has are shown.",
        "Replications",
        "Mean gap (%)",
        [Panel(curves, sampled=True)],
    )


def _replications(row: Row) -> int | None:
    return row.variant.settings.get("parameters", {}).get("replications")


def _runs(case: Case, method: str, replications: int | None) -> list[Row]:
    return [row for row in case.runs(method) if _replications(row) == replications]


def _averaged(name: str, title: str, columns: list[Column], rows: list[Any], note: str) -> Table:
    """With the paper's last row. Its means of whole numbers keep one decimal."""
    columns = [Column("z*", COUNT), *columns]
    means = [mean(cells) for cells in list(zip(*rows, strict=True))[len(SIZES) :]]
    last = [
        cell._replace(value=f"{cell.value:.1f}") if c.spec == COUNT and cell.value else cell
        for c, cell in zip(columns, means, strict=False)
    ]
    average = [["Average", *[""] * (len(SIZES) - 1), *last]] if rows else []
    return Table(name, title, [*SIZES, *columns], [*rows, *average], note)
