"""The comparison of bounds: run by run, and on average."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from experiments._report.averages import mean, mean_seconds
from experiments._report.findings import Findings
from experiments._report.rows import Row, by_group_and_method, grouped
from experiments._report.solve_tables import legend
from experiments._report.table import COUNT, PERCENT, SECONDS, VALUE, Cell, Column, Table
from experiments._report.verdicts import same

UNCONVERGED = "†"


def comparison(findings: Findings) -> Iterator[Table]:
    rows = [row for row in findings.rows if row.variant.bounding]
    pricers, strongest = _pricers(rows), _strongest(findings, rows)
    several_seeds = any(len(row.variant.seeds) > 1 for row in rows)
    lines = []
    for together in grouped(rows, lambda row: row.title).values():
        for row in together:
            counts = row.columns_by_pricer
            lines.append(
                [
                    row.title,
                    findings.best_plan(row),
                    row.variant.label,
                    row.run.seed if several_seeds else None,
                    value_cell(findings, row, row in strongest),
                    row.own_bound if row.variant.restriction else None,
                    findings.gap_to_best(row, row.bound),
                    row.status if row.failed else row.seconds,
                    "yes" if row.closed else "no",
                    *(counts.get(pricer) for pricer in pricers),
                ]
            )
    columns = [
        *(Column("Instance"), Column("Best plan", VALUE), Column("Bound"), Column("Seed", COUNT)),
        *(Column("Value", ".3f"), Column("Restricted value", ".3f"), Column("Gap (%)", PERCENT)),
        *(Column("Time (s)", SECONDS), Column("Converged")),
        *(Column(pricer, COUNT, "Columns") for pricer in pricers),
    ]
    note = "Gap: to the best plan known. Bold: the strongest bound on the instance."
    if any(findings.best_plan(row) is None and row.status != "infeasible" for row in rows):
        note += " Without a plan there is no gap: add a method that solves, or a reference."
    if any(not row.closed for row in rows):
        note += f" {UNCONVERGED} Valid, but stopped before it converged."
    note += legend(findings, [row for row in rows if not row.cut_short])
    yield Table("bounds", "Bounds by instance", columns, lines, note, repeated_columns=2)


def summary(findings: Findings) -> Iterator[Table]:
    rows = [row for row in findings.comparable if row.variant.bounding]
    pricers, strongest = _pricers(rows), _strongest(findings, rows)
    shift = findings.campaign.config.report.shift

    def totals(own: list[Row]) -> list[Any]:
        variant, flag = own[0].variant, findings.marks(own)
        gaps = [findings.gap_to_best(r, r.bound) for r in own if findings.best_plan(r) is not None]
        counts = [row.columns_by_pricer for row in own if row.statistics]
        used = {pricer for count in counts for pricer in count}
        return [
            *(variant.label, own[0].options or None, len(own)),
            Cell(None if variant.restriction else sum(row.closed for row in own), mark=flag),
            None if variant.restriction else sum(row in strongest for row in own),
            mean(gaps),
            mean_seconds(own, shift),
            *(mean(count[p] for count in counts) if p in used else None for p in pricers),
        ]

    columns = [
        *(Column("Bound"), Column("Options")),
        *(Column(title, COUNT) for title in ("Runs", "Converged", "Strongest")),
        *(Column("Gap (%)", PERCENT), Column("SGM (s)", SECONDS)),
        *(Column(pricer, COUNT, "Columns") for pricer in pricers),
    ]
    note = (
        "Strongest: runs that no other bound beats. Gap (to the best plan known) and columns are "
        f"means. SGM: geometric mean time, shifted by {shift:g} s." + legend(findings, rows)
    )
    lines = [totals(own) for own in grouped(rows, lambda row: row.variant).values()]
    yield Table("bounds-summary", "Bounds by method", columns, lines, note)
    if findings.campaign.config.report.group:
        lines = [[own[0].group, *totals(own)] for own in by_group_and_method(rows)]
        columns = [Column("Group"), *columns]
        yield Table("bounds-groups", "Bounds by group", columns, lines, note, repeated_columns=1)


def value_cell(findings: Findings, row: Row, best: bool = False) -> Cell:
    marks = UNCONVERGED * (not row.closed and row.bound is not None)
    value = "infeasible" if row.status == "infeasible" else row.bound
    return Cell(value, best, marks + findings.marks([row]))


def _pricers(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(pricer for row in rows for pricer in row.columns_by_pricer))


def _strongest(findings: Findings, rows: list[Row]) -> set[Row]:
    """A bound that is contradicted does not compete."""
    strength = {}
    for row in rows:
        if row.status == "infeasible":
            strength[row] = math.inf
        elif row.bound is not None:
            strength[row] = -row.bound if row.maximise else row.bound
    found: set[Row] = set()
    sound = (row for row in strength if not findings.flagged(row))
    for together in grouped(sound, lambda row: row.case).values():
        top = max(strength[row] for row in together)
        found.update(row for row in together if same(strength[row], top))
    return found
