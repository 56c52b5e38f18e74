"""What a report holds. To add a table or figure, write its function and list it here."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from experiments._report import (
    bound_tables,
    certificate_tables,
    curves,
    cut_tables,
    run_tables,
    solve_tables,
    stale,
)
from experiments._report.curves import Figure
from experiments._report.findings import Findings
from experiments._report.papers import paper_parts
from experiments._report.table import Table
from experiments._report.warnings import warnings

Tables = Sequence[Callable[[Findings], Iterable[Table]]]

OVERVIEW: Tables = (
    run_tables.contradictions,
    stale.changes,
    solve_tables.summary,
    bound_tables.summary,
    cut_tables.summary,
    certificate_tables.summary,
    run_tables.failures,
)
FIGURES = (curves.performance_profiles, curves.solved_over_time, curves.bounds_over_time)
DETAILS: Tables = (
    bound_tables.comparison,
    cut_tables.comparison,
    solve_tables.by_instance,
    solve_tables.seed_spread,
    run_tables.runs,
    run_tables.provenance,
)


@dataclass(frozen=True)
class Document:
    title: str
    warnings: list[str]
    overview: list[Table]
    figures: list[Figure]
    details: list[Table]

    @classmethod
    def of(cls, findings: Findings) -> Document:
        def made(makers: Tables) -> list[Table]:
            return [table for make in makers for table in make(findings) if table.rows]

        tables, figures = paper_parts(findings)
        figures += [figure for make in FIGURES for figure in make(findings)]
        figures = [stale.noted(figure, findings.rows) for figure in figures]
        title = findings.campaign.name
        return cls(title, warnings(findings), tables + made(OVERVIEW), figures, made(DETAILS))
