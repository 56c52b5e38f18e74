"""Table 2 and Figure 2 of Zeng et al. (2013). The paper defines neither's measure."""

import math
import statistics
from collections.abc import Sequence

from experiments._report.curves import Curve, Figure, Panel
from experiments._report.papers.cases import REDRAWN, TENTHS, UNPROVED, Case, mean
from experiments._report.rows import Row, grouped
from experiments._report.table import COUNT, PERCENT, Cell, Column, Table

_METHODS = {
    "genetic": "Genetic algorithm",
    "ant-colony": "Ant colony algorithm",
    "grouping": "Grouping heuristic",
    "heuristic": "Ruin and recreate",
    "branch-and-price": "Branch-and-price",
}
_SAME = 1e-4
"""A gap in per cent that is only rounding."""
_MOST_PANELS = 6


def comparison(name: str, cases: Sequence[Case]) -> Table:
    rows = []
    for tasks, own in _by_size(cases).items():
        for method, label in _METHODS.items():
            runs = [(case, row) for case in own for row in case.runs(method)]
            if not runs:
                continue
            costs = [case.cell(row, row.objective) for case, row in runs]
            gaps = [case.gap(cost) for (case, _), cost in zip(runs, costs, strict=True)]
            hits = [
                gap._replace(
                    value=100 * (isinstance(gap.value, int | float) and gap.value <= _SAME)
                )
                for gap in gaps
            ]
            seconds = mean(case.seconds([row]) for case, row in runs)
            rows.append([tasks, label, len(runs), mean(hits), mean(costs), mean(gaps), seconds])
    columns = [
        Column("Tasks", COUNT),
        Column("Algorithm"),
        Column("Runs", COUNT),
        Column("Average success rate (%)", COUNT),
        Column("Average total cost", TENTHS),
        Column("Gap (%)", PERCENT),
        Column("Seconds", ".3f"),
    ]
    note = (
        "A run succeeds if it ends at the best cost of all runs on its instance. Costs and gaps "
        f"are over the runs that found a plan. {UNPROVED} {REDRAWN}"
    )
    return Table(
        name, "Table 2 of Zeng et al.: the comparison", columns, rows, note, repeated_columns=1
    )


def cost_over_time(name: str, cases: Sequence[Case]) -> Figure:
    panels = []
    for tasks, own in _by_size(cases).items():
        curves = [
            Curve(label, points)
            for method, label in _METHODS.items()
            if (points := _mean_gaps([(c, row) for c in own for row in c.runs(method)]))
        ]
        panels += [Panel(curves, f"{tasks} tasks")] * bool(curves)
    return Figure(
        name,
        "Figure 2 of Zeng et al.: the algorithms' costs over time",
        "The mean over instances and seeds, from the moment at which every run has a plan.",
        "Seconds",
        "Cost above the best (%)",
        panels[:_MOST_PANELS] or [Panel([])],
    )


def _mean_gaps(runs: Sequence[tuple[Case, Row]]) -> list[tuple[float, float]]:
    traces = []
    for case, row in runs:
        plans = [(seconds, cost) for seconds, cost, _ in row.trace] + [(row.seconds, row.objective)]
        gaps = [(max(seconds, 1e-3), case.gap(Cell(cost)).value) for seconds, cost in plans]
        traces.append([(seconds, gap) for seconds, gap in gaps if isinstance(gap, int | float)])
    points = []
    for moment in sorted({float(f"{seconds:.2g}") for trace in traces for seconds, _ in trace}):
        reached = [
            min((gap for t, gap in trace if float(f"{t:.2g}") <= moment), default=math.inf)
            for trace in traces
        ]
        if max(reached) < math.inf:
            points.append((moment, statistics.fmean(reached)))
    return points


def _by_size(cases: Sequence[Case]) -> dict[int, list[Case]]:
    return dict(sorted(grouped(cases, lambda case: len(case.instance.tasks)).items()))
