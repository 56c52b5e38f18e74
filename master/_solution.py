"""An optimum of the restricted master, and the basis that a child starts from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master import _tolerances as tolerances
from master._arrays import Floats, Indices
from master._model import Column
from master._rows import RowSet

AT_LOWER, BASIC, AT_UPPER = 0, 1, 2
Statuses = NDArray[np.uint8]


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

    def basis(self, numbers: Indices, rows: int) -> Basis | None:
        """For a master with so many `rows`, in whose pool the columns have these `numbers`."""
        if not self.row_status or len(np.unique(numbers)) < len(numbers):
            return None
        row_status = self.row_status + bytes([BASIC] * (rows - len(self.row_status)))
        statuses = self.column_status, self.variable_status, row_status
        columns, variables, by_row = (np.frombuffer(own, np.uint8) for own in statuses)
        return Basis(numbers, columns, variables, by_row, np.array(self.artificial_rows, np.int64))


class Basis(NamedTuple):
    """A `WarmStart` in the numbers of one pool."""

    numbers: Indices
    columns: Statuses
    variables: Statuses
    rows: Statuses
    artificial_rows: Indices

    def basic_numbers(self) -> Indices:
        return self.numbers[self.columns == BASIC]

    def warm_start(self, columns: Sequence[Column]) -> WarmStart:
        """`columns` are those of the pool."""
        statuses = (own.tobytes() for own in (self.columns, self.variables, self.rows))
        own = tuple(map(columns.__getitem__, self.numbers.tolist()))
        return WarmStart(
            own,
            next(statuses),
            next(statuses),
            next(statuses),
            tuple(self.artificial_rows.tolist()),
        )

    def for_rows(self, places: Indices, rows: RowSet) -> Basis | None:
        """Among other `rows`, in which its own have these `places`, or -1 if they are gone.

        There is none if the basis needs a row or a side that is gone.
        """
        statuses = np.full(len(rows), BASIC, dtype=np.uint8)
        statuses[places[places >= 0]] = self.rows[places >= 0]
        artificial = places[self.artificial_rows]
        sides = np.where(statuses == AT_UPPER, rows.upper, rows.lower)[statuses != BASIC]
        if (
            (self.rows[places < 0] != BASIC).any()
            or (artificial < 0).any()
            or np.isinf(sides).any()
        ):
            return None
        needs_one = (rows.lower[artificial] > 0) | (rows.upper[artificial] < 0)
        return self._replace(rows=statuses, artificial_rows=artificial) if needs_one.all() else None
