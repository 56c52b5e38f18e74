"""What the certificates of a campaign took to make, to store and to verify."""

from collections.abc import Iterator
from typing import Any

from experiments._report.averages import shifted_geometric_mean
from experiments._report.findings import Findings, stale_mark
from experiments._report.rows import Row, grouped
from experiments._report.table import COUNT, SECONDS, Cell, Column, Table

_TIMES = ("Solve", "Solve less proofs", "Verify")


def summary(findings: Findings) -> Iterator[Table]:
    shift = findings.campaign.config.report.shift
    certified = [row for row in findings.rows if "verify_seconds" in row.statistics]
    lines = []
    for label, rows in grouped(certified, lambda row: row.variant.label).items():
        groups = grouped(rows, lambda row: row.group)
        groups |= {"all": rows} if len(groups) > 1 else {}
        lines += [[label, name, *_figures(group, shift)] for name, group in groups.items()]
    columns = [
        *(Column("Method"), Column("Group"), Column("Runs", COUNT), Column("Verified", COUNT)),
        Column("Size (kB)", COUNT),
        *(Column(f"{name} (s)", SECONDS) for name in _TIMES),
        Column("Verify all (s)", SECONDS),
    ]
    note = (
        f"Times are geometric means, shifted by {shift:g} s. A solve includes its proofs: "
        "confirming the bounds and writing the certificate."
    )
    yield Table("certificates", "Certificates", columns, lines, note)


def _figures(rows: list[Row], shift: float) -> list[Any]:
    counts = [row.statistics for row in rows]
    times = (
        [row.seconds + row.statistics["certificate_seconds"] for row in rows],
        [max(0.0, row.seconds - row.statistics["confirming_seconds"]) for row in rows],
        [count["verify_seconds"] for count in counts],
    )
    return [
        Cell(len(rows), mark=stale_mark(rows)),
        sum("refusal" not in count for count in counts),
        round(sum(count["certificate_bytes"] for count in counts) / 1000),
        *(shifted_geometric_mean(seconds, shift) for seconds in times),
        sum(times[-1]),
    ]
