"""CSV: `results.csv`, and each table with its numbers unrounded."""

from collections.abc import Iterable, Sequence
from typing import Any

import bnp
from experiments._report.findings import Findings, percent
from experiments._report.rows import Row
from experiments._report.table import STALE, Cell, Table


def results(findings: Findings) -> str:
    rows = [_result(findings, row) for row in findings.rows]
    return _written(list(rows[0]), (row.values() for row in rows))


def table(table: Table) -> str:
    """Each column with marks is followed by one that holds them, so that numbers stay numbers."""
    header: list[str] = []
    columns: list[list[Any]] = []
    for column, cells in zip(table.columns, zip(*table.rows, strict=True), strict=True):
        header.append(column.full_title)
        columns.append([cell.value for cell in cells])
        if any(cell.best or cell.mark for cell in cells):
            header.append(f"{column.full_title} mark")
            columns.append([_mark(cell) for cell in cells])
    return _written(header, zip(*columns, strict=True))


def _mark(cell: Cell) -> str:
    return ("best" * cell.best + cell.mark.replace(STALE, " stale")).lstrip()


def _result(findings: Findings, row: Row) -> dict[str, Any]:
    """The columns of `results.csv`, in the order that users rely on. Add only at the end."""
    restricted = row.variant.restriction
    return {
        "instance": row.instance,
        "method": row.variant.name,
        "seed": row.run.seed,
        "status": row.status,
        "objective": row.objective,
        "lower_bound": None if row.maximise else row.bound,
        "seconds": round(row.seconds, 4),
        "upper_bound": row.bound if row.maximise else None,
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
        "restriction": "yes" if restricted else "no",
        "restricted_status": row.own_status if restricted else None,
        "restricted_bound": row.own_bound if restricted else None,
        "run": row.run.id,
        "format": 1,
        "resumes": row.statistics.get("resumes", 0),
        **{key: row.statistics.get(key) for key in ("certificate_bytes", "verify_seconds")},
        **{key: row.statistics.get(key) for key in ("rounds", "mispricings")},
        "stale": {True: "yes", False: "no", None: "unknown"}[row.stale],
        "changed_files": ", ".join(row.code.changed) or None,
        "code_digest": row.code_digest and row.code_digest[:16],
    }


def _written(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    cells = [[c.replace("\r", " ") if isinstance(c, str) else c for c in row] for row in rows]
    return bnp.Table("", header, cells).csv().replace("\r\n", "\n")
