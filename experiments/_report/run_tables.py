"""The tables that list runs: all of them, those that need attention, and how they were made."""

from collections import Counter
from collections.abc import Iterator

from experiments._report.findings import Findings, stale_mark
from experiments._report.rows import Row
from experiments._report.table import COUNT, SECONDS, STALE, VALUE, Cell, Column, Table
from experiments._report.warnings import facts

_RUN = (Column("Instance"), Column("Method"), Column("Seed", COUNT))


def _run(row: Row) -> tuple[str, str, int]:
    return row.title, row.variant.label, row.run.seed


def contradictions(findings: Findings) -> Iterator[Table]:
    lines = [
        [*_run(row), Cell(words, mark=stale_mark([row]))]
        for row, words in findings.verdicts.contradictions.items()
    ]
    note = "These cannot all be right. Publish none of them before the cause is found."
    yield Table("contradictions", "Contradictions", [*_RUN, Column("Conflict")], lines, note)


def failures(findings: Findings) -> Iterator[Table]:
    failed = (row for row in findings.rows if row.failed)
    lines = [
        [*_run(row), Cell(row.status, mark=stale_mark([row])), row.objective, row.bound, row.cause]
        for row in failed
    ]
    last = Column("Last plan", VALUE), Column("Last bound", VALUE)
    columns = [*_RUN, Column("Status"), *last, Column("Cause")]
    yield Table("failures", "Failed runs", columns, lines)


def runs(findings: Findings) -> Iterator[Table]:
    lines = [
        [
            *_run(row),
            Cell(row.status, mark=findings.marks([row])),
            *(row.objective, row.bound, row.seconds, row.stopped_by, row.nodes, row.memory),
        ]
        for row in findings.rows
    ]
    columns = [
        *(*_RUN, Column("Status"), Column("Plan", VALUE), Column("Bound", VALUE)),
        *(Column("Time (s)", SECONDS), Column("Stopped by")),
        *(Column("Nodes", COUNT), Column("Peak (MB)", COUNT)),
    ]
    yield Table("runs", "All runs", columns, lines)


def provenance(findings: Findings) -> Iterator[Table]:
    counts = Counter(fact for row in findings.rows for fact in facts(row).items())
    order = list(dict.fromkeys(name for name, _ in counts))
    stale = {fact for row in findings.rows if row.stale for fact in facts(row).items()}
    lines = [
        [*fact, Cell(counts[fact], mark=STALE * (fact in stale))]
        for fact in sorted(counts, key=lambda f: order.index(f[0]))
    ]
    columns = [Column("Item"), Column("Value"), Column("Runs", COUNT)]
    yield Table("provenance", "Provenance", columns, lines, repeated_columns=1)
