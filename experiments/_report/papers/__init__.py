"""The tables and figures of the papers, in their layout. `report.paper` names them."""

from collections.abc import Callable, Sequence
from functools import partial

from experiments._report.curves import Figure
from experiments._report.findings import Findings
from experiments._report.papers import (
    deleplanque,
    matsushita,
    pimenta_exact,
    pimenta_heuristics,
    zeng,
)
from experiments._report.papers.cases import Case, cases_of
from experiments._report.table import Table

LAYOUTS: dict[str, Callable[[str, Sequence[Case]], Table | Figure]] = {
    "pimenta-table-1": partial(pimenta_exact.compact_model, unit=False),
    "pimenta-table-2": partial(pimenta_exact.compact_model, unit=True),
    "pimenta-table-3": pimenta_exact.stops_by_lap,
    "pimenta-table-4": partial(pimenta_exact.column_generation, unit=False),
    "pimenta-table-5": partial(pimenta_exact.column_generation, unit=True),
    "pimenta-table-6": pimenta_exact.pricing_times,
    "pimenta-table-7": pimenta_heuristics.results,
    "pimenta-table-8": pimenta_heuristics.single_runs,
    "pimenta-figure-4": partial(pimenta_exact.mean_times, by_laps=False),
    "pimenta-figure-5": partial(pimenta_exact.mean_times, by_laps=True),
    "pimenta-figure-6": pimenta_heuristics.gap_by_replications,
    "deleplanque-table-1": deleplanque.line_and_circle,
    "matsushita-table-1": matsushita.bounds_and_times,
    "zeng-table-2": zeng.comparison,
    "zeng-figure-2": zeng.cost_over_time,
}
_PROBLEMS = {"matsushita": "agv", "zeng": "pdp"}


def paper_parts(findings: Findings) -> tuple[list[Table], list[Figure]]:
    """Those that the config asks for, and for which it has runs."""
    names = dict.fromkeys(findings.campaign.config.report.paper)
    problems = {name: _PROBLEMS.get(name.partition("-")[0], "snmp") for name in names}
    cases = {problem: cases_of(findings, problem) for problem in set(problems.values())}
    parts = [LAYOUTS[name](name, cases[problems[name]]) for name in names]
    tables = [part for part in parts if isinstance(part, Table) and part.rows]
    return tables, [part for part in parts if isinstance(part, Figure) and part.panels[0].curves]
