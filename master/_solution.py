"""An optimum of the restricted master, and the basis that a child starts from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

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
    def resolution(self) -> float:
        """The least reduced cost that pricers are ever asked to tell from zero."""
        return min(tolerances.LP, tolerances.RESOLUTION * self.size)

    @property
    def improvement(self) -> float:
        """A column improves the master if its reduced cost is below minus this."""
        return self.resolution if self.relative else tolerances.REDUCED_COST

    @property
    def weak_proof(self) -> float:
        """A bound on the reduced costs that is below minus this leaves room for a column."""
        usual = tolerances.CONTRADICTION * min(1.0, self.size / tolerances.SMALL)
        return max(usual, 10 * tolerances.RESOLUTION * self.size)

    def noise(self, costs: Floats, worth: Floats, at_optimum: bool) -> Floats:
        """The rounding error in the reduced costs of columns with these costs and unsigned worth.

        A dual may be off by a share of the master's numbers, but not by more than itself. At the
        optimum of a master with relative tolerances every improving column has entered the LP, so
        a far larger share of a column's own terms is the LP solver's error.
        """
        settled = at_optimum and self.relative
        share = tolerances.REDUCED_COST if settled else 10 * tolerances.RESOLUTION
        in_duals = np.minimum(worth, 20 * tolerances.ROUNDING * self.size)
        return share * (self.cost_weight * np.abs(costs) + worth) + in_duals + self.resolution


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
