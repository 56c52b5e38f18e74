"""Table 1 of Deleplanque et al. (2014)."""

from collections.abc import Sequence
from typing import Any

from experiments._report.papers.cases import REDRAWN, TENTHS, UNPROVED, Case, mean
from experiments._report.rows import grouped
from experiments._report.table import COUNT, SECONDS, Column, Table


def line_and_circle(name: str, cases: Sequence[Case]) -> Table:
    solved = (case for case in cases if case.best("line") or case.best("circle"))
    scenarios = grouped(solved, lambda c: (c.instance.vehicles, *c.sizes[1:3], c.instance.capacity))
    rows = []
    for number, (sizes, own) in enumerate(scenarios.items(), 1):
        line, circle = _means(own, "line"), _means(own, "circle")
        rows.append(
            [number, *sizes, *(line[key] for key in ("Plans", "S", "CPU")), *circle.values()]
        )
    specs = {"Plans": COUNT, "S": TENTHS, "f": TENTHS, "Cycles": TENTHS, "CPU": SECONDS}
    columns = [Column(title, COUNT) for title in ("Inst.", "K", "N", "D", "Q")]
    columns += [Column(title, specs[title], "Line") for title in ("Plans", "S", "CPU")]
    columns += [Column(title, spec, "Circle") for title, spec in specs.items()]
    return Table(
        name,
        "Table 1 of Deleplanque et al.: the line and the circle",
        columns,
        rows,
        "Q is the paper's capacity gamma. Plans: the instances that have one; stops (S), objective "
        f"(f) and cycles in use are means over these, and the time over all. {UNPROVED} {REDRAWN}",
    )


def _means(cases: Sequence[Case], objective: str) -> dict[str, Any]:
    runs = [(case, row) for case in cases if (row := case.best(objective))]
    plans = [(case, row, figures) for case, row in runs if (figures := case.service(row))]
    return {
        "Plans": f"{len(plans)}/{len(runs)}",
        "S": mean(case.cell(row, figures.stops, True) for case, row, figures in plans),
        "f": mean(case.optimum(objective) for case, _ in runs),
        "Cycles": mean(case.cell(row, len(f.stops_by_lap), True) for case, row, f in plans),
        "CPU": mean(case.seconds([row]) for case, row in runs),
    }
