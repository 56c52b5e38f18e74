"""CSV: `results.csv`, and each table with its numbers unrounded."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import bnp
from experiments._report.findings import Findings, percent
from experiments._report.rows import Row
from experiments._report.table import Table

RESULT_COLUMNS = (
    "instance", "method", "seed", "status", "objective", "lower_bound", "seconds", "upper_bound",
    "gap_percent", "nodes", "columns", "peak_memory_mb", "stopped_by", "cause", "contradiction",
    "group", "options", "kind", "restriction", "restricted_status", "restricted_bound", "run",
    "format", "resumes", "certificate_bytes", "verify_seconds",
)  # fmt: skip


def results(findings: Findings) -> str:
    rows = (_result(findings, row) for row in findings.rows)
    return _written(RESULT_COLUMNS, ([row.get(key) for key in RESULT_COLUMNS] for row in rows))


def table(table: Table) -> str:
    """Each column with marks is followed by one that holds them, so that numbers stay numbers."""
    header: list[str] = []
    columns: list[list[Any]] = []
    for column, cells in zip(table.columns, zip(*table.rows, strict=True), strict=True):
        header.append(column.full_title)
        columns.append([cell.value for cell in cells])
        if any(cell.best or cell.mark for cell in cells):
            header.append(f"{column.full_title} mark")
            columns.append(["best" * cell.best + cell.mark for cell in cells])
    return _written(header, zip(*columns, strict=True))


def _result(findings: Findings, row: Row) -> dict[str, Any]:
    restricted = {"restricted_status": row.own_status, "restricted_bound": row.own_bound}
    return {
        "instance": row.instance,
        "method": row.variant.name,
        "seed": row.run.seed,
        "status": row.status,
        "objective": row.objective,
        "upper_bound" if row.maximise else "lower_bound": row.bound,
        "seconds": round(row.seconds, 4),
        "gap_percent": percent(row.bound, row.objective),
        "nodes": row.nodes,
        "columns": row.statistics.get("columns"),
        "peak_memory_mb": row.memory,
        "stopped_by": row.stopped_by,
        "cause": row.cause,
        "contradiction": findings.verdicts.contradictions.get(row),
        "group": row.group,
        "options": row.options,
        "kind": row.run.identity["kind"],
        "restriction": "yes" if row.variant.restriction else "no",
        **(restricted if row.variant.restriction else {}),
        "run": row.run.id,
        "format": 1,
        "resumes": row.statistics.get("resumes", 0),
        **{key: row.statistics.get(key) for key in ("certificate_bytes", "verify_seconds")},
    }


def _written(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    cells = [[c.replace("\r", " ") if isinstance(c, str) else c for c in row] for row in rows]
    return bnp.Table("", header, cells).csv().replace("\r\n", "\n")
