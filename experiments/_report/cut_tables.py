"""The share of the gap that each family of cuts closes: instance by instance, and on average."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass

import bnp
from experiments._report.averages import mean, mean_seconds
from experiments._report.bound_tables import UNCONVERGED, value_cell
from experiments._report.findings import Findings, stale_mark
from experiments._report.rows import Row, grouped
from experiments._report.solve_tables import legend
from experiments._report.table import COUNT, PERCENT, SECONDS, VALUE, Cell, Column, Table
from experiments._report.verdicts import same

UNPROVED = "‡"
_MEANING = (
    "Gap closed: the share of the gap between the bound without cuts and the best plan known. "
    "There is none if that gap is zero, or if the bound without cuts has not converged."
)


@dataclass(frozen=True)
class _Line:
    row: Row
    is_base: bool
    share: float | None
    """In per cent."""
    stale: str
    """The mark, if the run or the one without cuts is stale."""
    unproved: bool
    """Whether the best plan might not be optimal."""

    @property
    def marks(self) -> str:
        marks = UNCONVERGED * (not self.row.closed) + UNPROVED * self.unproved + self.stale
        return "" if self.share is None else marks


def comparison(findings: Findings) -> Iterator[Table]:
    lines = _lines(findings, findings.rows)
    several_seeds = any(len(line.row.variant.seeds) > 1 for line in lines)
    cells = [
        [
            *(line.row.title, findings.best_plan(line.row), line.row.variant.label),
            line.row.run.seed if several_seeds else None,
            value_cell(findings, line.row),
            findings.gap_to_best(line.row, line.row.bound),
            Cell(line.share, mark=line.marks),
            line.row.statistics.get("cuts"),
            line.row.status if line.row.failed else line.row.seconds,
        ]
        for line in lines
    ]
    columns = [
        *(Column("Instance"), Column("Best plan", VALUE), Column("Bound"), Column("Seed", COUNT)),
        *(Column("Value", ".3f"), Column("Gap (%)", PERCENT), Column("Gap closed (%)", PERCENT)),
        *(Column("Cuts", COUNT), Column("Time (s)", SECONDS)),
    ]
    note = _MEANING + _marks(lines)
    note += legend(findings, [line.row for line in lines if not line.row.cut_short])
    yield Table("bounds-cuts", "Cuts by instance", columns, cells, note, repeated_columns=2)


def summary(findings: Findings) -> Iterator[Table]:
    lines = _lines(findings, findings.comparable)
    shift, cells = findings.campaign.config.report.shift, []
    for own in grouped(lines, lambda line: line.row.variant).values():
        rows, shared = [line.row for line in own], [line for line in own if line.share is not None]
        gaps = [findings.gap_to_best(r, r.bound) for r in rows if findings.best_plan(r) is not None]
        marks = "".join(sorted({mark for line in shared for mark in line.marks}))
        cells.append(
            [
                *(rows[0].variant.label, rows[0].options or None, len(rows)),
                *(Cell(sum(row.closed for row in rows), mark=findings.marks(rows)), mean(gaps)),
                None if all(line.is_base for line in own) else len(shared),
                Cell(mean(line.share for line in shared), mark=marks),
                mean_seconds(rows, shift),
            ]
        )
    columns = [
        *(Column("Bound"), Column("Options"), Column("Runs", COUNT), Column("Converged", COUNT)),
        *(Column("Gap (%)", PERCENT), Column("With a share", COUNT)),
        *(Column("Gap closed (%)", PERCENT), Column("SGM (s)", SECONDS)),
    ]
    note = f"{_MEANING} Its mean is over the runs with a share.{_marks(lines)}"
    note += legend(findings, [line.row for line in lines])
    yield Table("bounds-cuts-summary", "Cuts by family", columns, cells, note)


def _marks(lines: list[_Line]) -> str:
    text = ""
    if any(not line.row.closed for line in lines):
        text += f" {UNCONVERGED} Valid, but stopped before it converged: the share may be larger."
    if any(UNPROVED in line.marks for line in lines):
        text += f" {UNPROVED} The best plan is not proved optimal: the share may be larger."
    return text


def _lines(findings: Findings, rows: list[Row]) -> list[_Line]:
    """The bounds that differ only in their cuts, wherever one of them has none."""
    bounds = [row for row in rows if row.variant.bounding and not row.variant.restriction]
    proved, lines = _cases_with_optimum(findings), []
    for together in grouped(bounds, _all_but_cuts).values():
        if any(row.variant.cuts is not None for row in together):
            # A bound beside a sweep only repeats one of the sweep's.
            swept = {row.run.id for row in together if row.variant.cuts is not None}
            together = [r for r in together if r.variant.cuts is not None or r.run.id not in swept]
        bases = [row for row in together if _has_no_cuts(row)]
        if bases and len(bases) < len(together):
            base = max(bases, key=lambda row: row.closed)
            lines += [
                _Line(
                    row,
                    row in bases,
                    None if row in bases else _share(findings, base, row),
                    stale_mark([base, row]),
                    row.case not in proved,
                )
                for row in together
            ]
    return lines


def _has_no_cuts(row: Row) -> bool:
    variant = row.variant
    return variant.settings.get("separators") == [] if variant.cuts is None else not variant.cuts


def _all_but_cuts(row: Row) -> tuple[object, ...]:
    settings = row.variant.settings
    others = {key: settings[key] for key in settings.keys() - {"separators", "time_limit"}}
    return row.instance, row.case, row.run.seed, json.dumps(others, sort_keys=True)


def _share(findings: Findings, base: Row, row: Row) -> float | None:
    """Unless the bound without cuts has converged, more pricing alone might close the gap."""
    plan = findings.best_plan(row)
    if not base.closed or findings.flagged(base) or findings.flagged(row):
        return None
    if base.bound is None or plan is None:
        return None
    # A run that ended without any bound has closed nothing. Leaving it out would flatter a mean.
    share = bnp.gap_closed(base.bound, base.bound if row.bound is None else row.bound, plan)
    return None if share is None else 100 * max(0.0, share)


def _cases_with_optimum(findings: Findings) -> set[tuple[str, str]]:
    proved = set()
    for row in findings.rows:
        plan, known = findings.best_plan(row), findings.reference.get((row.instance, row.options))
        bounds = [known.upper if row.maximise else known.lower] if known else []
        if not findings.flagged(row):
            bounds.append(row.objective if row.status == "optimal" else row.bound)
        if plan is not None and any(bound is not None and same(bound, plan) for bound in bounds):
            proved.add(row.case)
    return proved
