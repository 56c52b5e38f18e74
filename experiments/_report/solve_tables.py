"""The tables of solves. Each is a function from the findings to tables."""

import statistics
from collections.abc import Iterator
from typing import Any

from experiments._report.averages import mean, mean_seconds, median_seconds
from experiments._report.findings import Findings, percent
from experiments._report.rows import Row, by_group_and_method, grouped
from experiments._report.table import (
    COUNT,
    CUT_SHORT,
    FLAGGED,
    PERCENT,
    SECONDS,
    VALUE,
    Cell,
    Column,
    Table,
)
from experiments._report.verdicts import same

_METHODS_ACROSS = 3
_OF_A_METHOD = (("Plan", VALUE), ("Bound", VALUE), ("Time (s)", SECONDS))


def summary(findings: Findings) -> Iterator[Table]:
    """By method, and by group and method."""
    rows = [row for row in findings.comparable if not row.variant.bounding]
    counted = ("Runs", "Solved", "Restriction solved", "Timed out", "Failed", "Best plan")
    columns = [
        Column("Method"),
        Column("Options"),
        *(Column(title, COUNT) for title in counted),
        Column("Gap (%)", PERCENT),
        Column("Median (s)", SECONDS),
        Column("SGM (s)", SECONDS),
        Column("Peak (MB)", COUNT),
    ]
    note = (
        "Solved: proved optimal or infeasible. Best plan: runs that reach the best plan known. "
        "Gap: mean between a run's own plan and bound. SGM: geometric mean time, shifted by "
        f"{findings.campaign.config.report.shift:g} s." + legend(findings, rows)
    )
    lines = [_totals(findings, own) for own in grouped(rows, lambda row: row.variant).values()]
    yield Table("summary", "Results by method", columns, lines, note)
    if findings.campaign.config.report.group:
        lines = [[own[0].group, *_totals(findings, own)] for own in by_group_and_method(rows)]
        yield Table("groups", "Results by group", [Column("Group"), *columns], lines, note, 1)


def _totals(findings: Findings, rows: list[Row]) -> list[Any]:
    variant = rows[0].variant
    closed = Cell(sum(row.closed for row in rows), mark=findings.marks(rows))
    gaps = (percent(row.bound, row.objective) for row in rows if row.status != "infeasible")
    return [
        variant.label,
        rows[0].options or None,
        len(rows),
        *((None, closed) if variant.restriction else (closed, None)),
        sum(row.stopped_by == "time" and not row.failed for row in rows),
        sum(row.failed for row in rows),
        sum(_reaches_best(findings, row) for row in rows),
        mean(gaps),
        median_seconds(rows),
        mean_seconds(rows, findings.campaign.config.report.shift),
        max(row.memory or 0 for row in rows) or None,
    ]


def by_instance(findings: Findings) -> Iterator[Table]:
    """Methods side by side, in as many tables as it takes to fit a page."""
    solves = [row for row in findings.rows if not row.variant.bounding]
    number = 0
    for options, rows in grouped(solves, lambda row: row.options).items():
        present = {row.variant for row in rows}
        variants = [variant for variant in findings.campaign.variants if variant in present]
        instances = grouped(rows, lambda row: row.instance)
        for first in range(0, len(variants), _METHODS_ACROSS):
            across, number = variants[first : first + _METHODS_ACROSS], number + 1
            columns = [Column("Instance")]
            columns += [Column(*part, variant.label) for variant in across for part in _OF_A_METHOD]
            lines = []
            for name, own in instances.items():
                seeds = ([row for row in own if row.variant is variant] for variant in across)
                lines.append([name, *(c for part in seeds for c in _over_seeds(findings, part))])
            yield Table(
                "instances" if number == 1 else f"instances-{number}",
                "Results by instance" + (f" ({options})" if options else ""),
                columns,
                lines,
                "The best plan, the best bound and the median time over the seeds. "
                "Bold: the best plan known." + legend(findings, rows),
            )


def _over_seeds(findings: Findings, rows: list[Row]) -> list[Any]:
    if not rows:
        return [None] * 3
    best, tightest = (max, min) if any(row.maximise for row in rows) else (min, max)
    plan = best((row.objective for row in rows if row.objective is not None), default=None)
    bound: Any = tightest((row.bound for row in rows if row.bound is not None), default=None)
    if any(row.status == "infeasible" for row in rows):
        bound = "infeasible"
    flag = findings.marks(rows)
    failures = [row.status for row in rows if row.failed]
    return [
        Cell(plan, any(_reaches_best(findings, row) for row in rows), flag),
        bound,
        failures[0] if len(failures) == len(rows) else median_seconds(rows),
    ]


def seed_spread(findings: Findings) -> Iterator[Table]:
    solves = (row for row in findings.rows if not row.variant.bounding)
    lines = []
    for rows in grouped(solves, lambda row: (row.instance, row.variant)).values():
        if len(rows) > 1:
            plans = [row.objective for row in rows if row.objective is not None]
            times = sorted((row.charged_seconds, CUT_SHORT * row.cut_short) for row in rows)
            nodes = [row.nodes for row in rows if row.nodes is not None]
            name = Cell(rows[0].title, mark=findings.marks(rows))
            lines.append(
                [
                    *(name, rows[0].variant.label, len(rows), len(plans)),
                    *((min(plans), statistics.fmean(plans), max(plans)) if plans else [None] * 3),
                    Cell(times[0][0], mark=times[0][1]),
                    median_seconds(rows),
                    Cell(times[-1][0], mark=times[-1][1]),
                    *(min(nodes, default=None), max(nodes, default=None)),
                ]
            )
    columns = [
        *(Column("Instance"), Column("Method"), Column("Seeds", COUNT), Column("Plans", COUNT)),
        *(Column(title, VALUE, "Objective") for title in ("Min", "Mean", "Max")),
        *(Column(title, SECONDS, "Time (s)") for title in ("Min", "Median", "Max")),
        *(Column(title, COUNT, "Nodes") for title in ("Min", "Max")),
    ]
    note = legend(findings, findings.rows).strip()
    yield Table("seeds", "Spread over seeds", columns, lines, note)


def legend(findings: Findings, rows: list[Row]) -> str:
    """The sentences that explain the marks among these rows."""
    text = ""
    if any(row.cut_short for row in rows):
        text += f" {CUT_SHORT} Time-outs and failures count as the time limit."
    if any(map(findings.flagged, rows)):
        text += f" {FLAGGED} Contradicts another result."
    if any(row.variant.restriction for row in rows):
        text += " A restriction proves nothing about the instance; its time is for its own model."
    return text


def _reaches_best(findings: Findings, row: Row) -> bool:
    best = findings.best_plan(row)
    if row.objective is None or best is None:
        return False
    known = findings.reference.get((row.instance, row.options))
    return same(row.objective, best) or bool(known and abs(row.objective - best) <= known.tolerance)
