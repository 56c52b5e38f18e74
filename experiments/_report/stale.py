"""Saying which runs are stale, and why. Tables get their marks from `Findings.marks`."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from experiments._campaign.plan import Run
from experiments._report.curves import Figure
from experiments._report.findings import Findings
from experiments._report.rows import Row
from experiments._report.table import COUNT, STALE, Cell, Column, Table
from experiments._staleness import CodeState

_MOST_NAMED = 5


def notices(runs: Iterable[tuple[Run, CodeState]]) -> list[str]:
    """A sentence for each set of changed files, and one for the runs whose code is unknown."""
    methods: dict[str, Counter[str]] = {}
    unknown = 0
    for run, state in runs:
        if state.changed:
            methods.setdefault(state.reason, Counter())[run.variant.name] += 1
        else:
            unknown += not state.known
    lines = [
        f"{_runs(counts.total())} of {_listed(counts)} "
        f"{'is' if counts.total() == 1 else 'are'} stale: {reason}."
        for reason, counts in methods.items()
    ]
    if unknown:
        lines.append(
            f"The code of {_runs(unknown)} is unknown, so bnp cannot tell whether it has changed. "
            "Earlier releases did not record it, and another machine's modules cannot be compared. "
            "`run --redo METHOD` repeats such runs, but `--redo stale` does not."
        )
    return lines


def notices_of(rows: Iterable[Row]) -> list[str]:
    return notices((row.run, row.code) for row in rows)


def changes(findings: Findings) -> Iterator[Table]:
    counts = Counter(
        (name, row.variant.label) for row in findings.rows for name in row.code.changed
    )
    order = {name: number for number, (name, _) in enumerate(counts)}
    lines = [
        [*key, Cell(counts[key], mark=STALE)] for key in sorted(counts, key=lambda k: order[k[0]])
    ]
    columns = [Column("Changed file"), Column("Method"), Column("Runs", COUNT)]
    note = "`bnp-launch run --redo stale` does these runs again."
    yield Table("stale", "Stale runs", columns, lines, note, repeated_columns=1)


def noted(figure: Figure, rows: Sequence[Row]) -> Figure:
    """A curve has no place for a mark, so the figure's note names the methods."""
    if not (methods := dict.fromkeys(row.variant.name for row in rows if row.code.changed)):
        return figure
    note = f"{figure.note} The campaign has stale runs of {_listed(methods)}."
    return dataclasses.replace(figure, note=note.strip())


def _runs(count: int) -> str:
    return f"{count} run{'s' * (count != 1)}"


def _listed(names: Iterable[str]) -> str:
    listed = list(names)
    more = len(listed) - _MOST_NAMED
    return ", ".join(listed[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
