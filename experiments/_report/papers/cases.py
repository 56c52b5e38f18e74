"""A paper's instance with its runs. A run's role follows from its settings, not its name."""

import math
import statistics
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bnp
from experiments._report.findings import Findings
from experiments._report.rows import Row, grouped
from experiments._report.table import COUNT, CUT_SHORT, FLAGGED, STALE, Cell, Column

TENTHS = ".1f"
SIZES = [Column("Instance"), *(Column(title, COUNT) for title in "nmH")]
REDRAWN = "The instances are not the paper's, and times are wall seconds on this run's machine."
UNPROVED = f"{CUT_SHORT} marks a time-out, and a value that is not proved."


@dataclass(frozen=True)
class Case:
    name: str
    instance: Any
    rows: list[Row]
    findings: Findings

    @property
    def unit_loads(self) -> bool:
        return all(request.load == 1 for request in self.instance.requests)

    @property
    def sizes(self) -> list[Any]:
        instance = self.instance
        return [self.name, instance.stations, len(instance.requests), instance.waiting_laps]

    def runs(self, method: str, pricers: Sequence[str] | None = None) -> list[Row]:
        """Those of a method or a bound, with the stops as their objective.

        For `pricers`, `[]` asks for the runs with the default ones."""
        return [
            row
            for row in self.rows
            if row.variant.settings.get("method") == method and _objective(row) == "stops"
            if pricers is None or row.variant.settings.get("pricers", []) == list(pricers)
        ]

    def best(self, objective: str = "stops") -> Row | None:
        """Among the solves of the instance as it stands: one with a proof, or else the best."""
        solves = [
            row
            for row in self.rows
            if not row.variant.bounding and _objective(row) == objective
            if row.variant.options.keys() <= {"objective", *self.findings.campaign.config.options}
        ]
        return min(solves, key=_rank, default=None)

    def optimum(self, objective: str = "stops") -> Cell:
        row = self.best(objective)
        if row is None:
            return Cell(None)
        return self.cell(row, "infeasible" if row.status == "infeasible" else row.objective, True)

    def cell(self, row: Row, value: Any, needs_proof: bool = False) -> Cell:
        doubtful = row.status not in ("optimal", "infeasible") if needs_proof else row.cut_short
        return Cell(value, mark=CUT_SHORT * doubtful + self.findings.marks([row]))

    def seconds(self, rows: Sequence[Row]) -> Cell:
        return mean(self.cell(row, row.charged_seconds) for row in rows)

    def gap(self, value: Cell) -> Cell:
        """In per cent of the optimum."""
        optimum = self.optimum()
        if not isinstance(value.value, int | float) or not isinstance(optimum.value, int | float):
            return Cell(None)
        gap = 100 * abs(value.value - optimum.value) / optimum.value if optimum.value else 0
        return Cell(gap, mark=_marks([value, optimum]))

    def rounded_bound(self, rows: Sequence[Row]) -> Cell:
        """As the paper prints it."""
        for row in rows:
            if row.status == "converged" and row.bound is not None:
                return self.cell(row, math.ceil(row.bound - 1e-5))
        return Cell(None)

    def service(self, row: Row | None) -> Any:
        """The service figures of a run's plan, or None if it has none."""
        record = row and self.findings.campaign.store.load(row.run.id)
        solution = ((record or {}).get("result") or {}).get("solution")
        if row is None or solution is None:
            return None
        return bnp.snmp.service_figures(_read(row, row.variant.options), solution)


def cases_of(findings: Findings, problem: str) -> list[Case]:
    options = findings.campaign.config.options
    return [
        Case(name, _read(rows[0], options, problem), rows, findings)
        for name, rows in grouped(findings.rows, lambda row: row.instance).items()
    ]


def mean(cells: Iterable[Cell]) -> Cell:
    """Of those that hold a number, with the marks of all."""
    cells = list(cells)
    values = [cell.value for cell in cells if isinstance(cell.value, int | float)]
    return Cell(statistics.fmean(values) if values else None, mark=_marks(cells))


def _marks(cells: Sequence[Cell]) -> str:
    return "".join(m for m in (CUT_SHORT, FLAGGED, STALE) if any(m in cell.mark for cell in cells))


def _objective(row: Row) -> str:
    return str(row.variant.options.get("objective", "stops"))


def _rank(row: Row) -> tuple[bool, float]:
    unproved = row.status not in ("optimal", "infeasible")
    return unproved, math.inf if row.objective is None else row.objective


def _read(row: Row, options: Any, problem: str = "snmp") -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "instance")
        path.write_text(row.run.instance.text, encoding="utf-8")
        try:
            return bnp.read(path, problem=problem, **options)
        except bnp.InputError as error:
            kind = "stop-number" if problem == "snmp" else problem
            cause = f"report.paper needs {kind} instances, and {row.instance} is none"
            raise bnp.InputError(f"{cause}: {error.cause}") from None
