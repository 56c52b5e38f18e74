"""An optimum of the restricted master, and the basis that a child starts from."""

from __future__ import annotations

from dataclasses import dataclass, replace

from master import _tolerances as tolerances
from master._model import Column
from master._pool import Floats, Indices

AT_LOWER, BASIC = 0, 1


@dataclass(frozen=True)
class LpSolution:
    """In the problem's own units. In phase one `cost_weight` is 0, otherwise 1."""

    value: float
    row_duals: Floats
    cost_weight: float
    shortfall: float
    """The total of the artificial variables."""
    numbers: Indices
    """The pool numbers of the columns in use, and in `amounts` their values."""
    amounts: Floats
    variable_amounts: Floats
    size: float = 1.0
    """The terms of a typical column's reduced cost, added up without their signs."""
    sharp: bool = False
    """Whether the master has been sharpened."""

    @property
    def feasible(self) -> bool:
        return self.shortfall <= self.integrality and self.cost_weight != 0

    @property
    def relative(self) -> bool:
        """Whether the tolerances on costs follow `size`."""
        return self.sharp or self.size < tolerances.SMALL

    @property
    def integrality(self) -> float:
        return tolerances.SHARP_INTEGRALITY if self.sharp else tolerances.INTEGRALITY

    @property
    def infeasibility(self) -> float:
        return tolerances.SHARP_INFEASIBILITY if self.sharp else tolerances.INFEASIBILITY

    @property
    def improvement(self) -> float:
        """A column improves the master if its reduced cost is below minus this."""
        return max(
            10 * tolerances.RESOLUTION * self.size, 0 if self.relative else tolerances.REDUCED_COST
        )

    @property
    def weak_proof(self) -> float:
        """A bound on the reduced costs that is below minus this leaves room for a column."""
        usual = tolerances.CONTRADICTION * min(1.0, self.size / tolerances.SMALL)
        return max(usual, self.improvement)

    def noise(self, at_optimum: bool) -> float:
        """The largest negative reduced cost that may be a rounding error.

        At the optimum of a master with relative tolerances, every column beyond `improvement` has
        entered the LP. What is still negative then is the LP solver's own error.
        """
        settled = at_optimum and self.relative
        return self.size * (tolerances.REDUCED_COST if settled else 10 * tolerances.RESOLUTION)


@dataclass(frozen=True)
class WarmStart:
    """The columns and basis that a child takes over. The child may add rows after its parent's."""

    columns: tuple[Column, ...] = ()
    column_status: bytes = b""
    variable_status: bytes = b""
    row_status: bytes = b""
    artificial_rows: tuple[int, ...] = ()
    """The rows whose artificial variable is basic."""

    def without_slack_rows(self, first: int) -> tuple[WarmStart, set[int]]:
        """The basis less the rows from `first` on whose slack is basic, and those rows."""
        status = self.row_status
        kept = [row for row in range(len(status)) if row < first or status[row] != BASIC]
        start = replace(
            self,
            row_status=bytes(status[row] for row in kept),
            artificial_rows=tuple(p for p, row in enumerate(kept) if row in self.artificial_rows),
        )
        return start, set(range(len(status))).difference(kept)
