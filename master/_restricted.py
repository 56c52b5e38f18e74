"""The restricted master: SCIP's LP over the rows of one node and some of the pool's columns.

Artificial variables keep the LP feasible. They carry a penalty, which settles nearly every case.
Where they stay in use, phase one minimises them alone, and only its bound can prove infeasibility.
No LP value is ever taken for a bound: the engine computes those from the duals.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM

from master import _tolerances as tolerances
from master._model import Column, Row, Variable
from master._pool import Floats, Indices, Pool
from master._rows import RowSet

_AT_LOWER, _BASIC, _AT_UPPER = 0, 1, 2
_STALL_PATIENCE, _STALL_GROWTH = 10, 1.05
_SLICE_CELLS = 1_000_000
"""`LP.solve` holds the GIL, so it runs in slices of this many iterations times rows."""


@dataclass(frozen=True)
class LpSolution:
    """An optimum of the restricted master. In phase one `cost_weight` is 0, otherwise 1."""

    value: float
    row_duals: Floats
    cost_weight: float
    shortfall: float
    """The total of the artificial variables."""
    numbers: Indices
    """The pool numbers of the columns in use, and in `amounts` their values."""
    amounts: Floats
    variable_amounts: Floats

    @property
    def feasible(self) -> bool:
        return self.shortfall <= tolerances.INTEGRALITY and self.cost_weight != 0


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
        kept = [row for row in range(len(status)) if row < first or status[row] != _BASIC]
        start = replace(
            self,
            row_status=bytes(status[row] for row in kept),
            artificial_rows=tuple(p for p, row in enumerate(kept) if row in self.artificial_rows),
        )
        return start, set(range(len(status))).difference(kept)


class RestrictedMaster:
    """The LP's columns are the artificial variables, the plain variables, then pool columns."""

    def __init__(
        self,
        pool: Pool,
        rows: Sequence[Row],
        variables: Sequence[Variable],
        *,
        start: WarmStart,
        allows: Callable[[Column], bool],
        penalty: float,
        stopped: Callable[[], bool],
    ) -> None:
        self.pool = pool
        self.rows = RowSet(rows, variables, pool)
        self.iterations = 0
        self._variables = variables
        self._allows = allows
        self._penalty = penalty
        self._stopped = stopped
        self._cost_weight = 1.0
        self._aged_at, self._stalls = math.inf, 0
        self._artificial_rows = np.flatnonzero((self.rows.lower > 0) | (self.rows.upper < 0))
        self._offset = len(self._artificial_rows) + len(variables)
        self._floors: dict[int, float] = {}
        self._forbidden: set[int] = set()
        self._build(start)

    def __len__(self) -> int:
        return len(self._numbers)

    def solve(self) -> LpSolution | None:
        """The optimum, or None if the run stopped, `fix` overdid it or the LP solver failed."""
        if not self._optimise():
            if self._stopped() or self._floors:
                return None
            self._build(WarmStart(self.columns()))
            if not self._optimise():
                return None
        amounts = np.array(self._lp.getPrimal())
        artificial = len(self._artificial_rows)
        used = np.flatnonzero(amounts[self._offset :] > tolerances.LP)
        solution = LpSolution(
            value=self._lp.getObjVal(),
            row_duals=self.rows.signed(np.array(self._lp.getDual())),
            cost_weight=self._cost_weight,
            shortfall=float(amounts[:artificial].sum()),
            numbers=self._numbers[used],
            amounts=amounts[self._offset :][used],
            variable_amounts=amounts[artificial : self._offset],
        )
        self.pool.touch(solution.numbers)
        if self._cost_weight == 0 and solution.shortfall <= tolerances.INTEGRALITY:
            # Feasible after all, so the penalty was too low.
            self._penalty *= 10
            self._set_cost_weight(1.0)
            return self.solve()
        return solution

    def start_phase_one(self) -> None:
        """Minimise the artificial variables alone, until they are zero."""
        self._set_cost_weight(0.0)

    def add_improving(self, numbers: Indices, solution: LpSolution, limit: int) -> int:
        """Add up to `limit` of these pool columns that improve `solution`; say how many."""
        reduced = self.rows.reduced_costs(numbers, solution.row_duals, solution.cost_weight)
        return self._add_best(numbers, reduced, limit)

    def add_from_pool(self, solution: LpSolution, limit: int) -> int:
        """Add up to `limit` improving columns out of the whole pool; say how many."""
        reduced = self.rows.pool_reduced_costs(solution.row_duals, solution.cost_weight)
        return self._add_best(np.arange(len(self.pool)), reduced, limit)

    def age(self, solution: LpSolution, keep: int) -> bool:
        """Once the LP has twice `keep` columns, send the least promising back to the pool.

        While the value does not fall, it waits longer and keeps more each time, or columns could
        come and go for ever. After True, solve again.
        """
        if not 0 < 2 * keep < len(self):
            return False
        if solution.value >= self._aged_at:
            keep = int(keep * _STALL_GROWTH**self._stalls)
            if len(self) <= _STALL_PATIENCE * keep:
                return False
            self._stalls += 1
        self._aged_at = solution.value - tolerances.OBJECTIVE
        self._build(self.warm_start(keep))
        return True

    def warm_start(self, keep: int | None = None) -> WarmStart:
        """The basis, with the `keep` columns of least reduced cost. Call it after `solve`."""
        columns, rows = (np.array(status, dtype=np.uint8) for status in self._lp.getBase())
        status = columns[self._offset :]
        places = np.arange(len(self))
        if keep is not None and keep < len(self):
            reduced = np.array(self._lp.getRedcost()[self._offset :])
            reduced[np.isin(self._numbers, list(self._forbidden))] = np.inf
            reduced[(status == _BASIC) | np.isin(self._numbers, list(self._floors))] = -np.inf
            count = max(keep, int(np.isneginf(reduced).sum()))
            places = np.sort(np.argsort(reduced, kind="stable")[:count])
        artificial = len(self._artificial_rows)
        return WarmStart(
            columns=tuple(self.pool.columns[n] for n in self._numbers[places].tolist()),
            column_status=status[places].tobytes(),
            variable_status=columns[artificial : self._offset].tobytes(),
            row_status=rows.tobytes(),
            artificial_rows=tuple(self._artificial_rows[columns[:artificial] == _BASIC].tolist()),
        )

    def columns(self) -> tuple[Column, ...]:
        """The columns in the LP that the node's decisions allow."""
        numbers = self._numbers.tolist()
        return tuple(self.pool.columns[n] for n in numbers if n not in self._forbidden)

    def fix(self, number: int, amount: float) -> None:
        """Use a pool column at least `amount` times. For diving: bounds are void from here on."""
        self._floors[number] = amount
        self._lp.chgBound(self._places[number], amount, self._lp.infinity())
        self._use_dual = True

    def probe(self, rows: Sequence[Row], allows: Callable[[Column], bool] | None) -> float:
        """The LP value under further rows and decisions, without pricing. Changes nothing."""
        lp, basis = self._lp, self._lp.getBase()
        changed = []
        for row in rows:
            number = self.rows.find(row)
            if number is None:
                lp.addRow(self._row_entries(row), *self._sides(row.lower, row.upper))
                continue
            lower = max(row.lower, self.rows.lower[number])
            lp.chgSide(
                number, *self._sides(lower, max(lower, min(row.upper, self.rows.upper[number])))
            )
            changed.append(number)
        closed = [
            place
            for number, place in (self._places.items() if allows else ())
            if number not in self._forbidden and allows and not allows(self.pool.columns[number])
        ]
        for place in closed:
            lp.chgBound(place, 0.0, 0.0)
        self._use_dual = True
        value = lp.getObjVal() if self._optimise() else math.inf
        for place in closed:
            lp.chgBound(place, 0.0, lp.infinity())
        for number in changed:
            lp.chgSide(number, *self._sides(self.rows.lower[number], self.rows.upper[number]))
        if lp.nrows() > len(self.rows):
            lp.delRows(len(self.rows), lp.nrows() - 1)
        lp.setBase(*basis)
        return value

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the LP in the format that the name ends in: `.lp` or `.mps`."""
        self._lp.writeLP(os.fsencode(path))

    def _build(self, start: WarmStart) -> None:
        rows = self.rows
        self._lp = lp = LP()
        lp.setRealParam(SCIP_LPPARAM.FEASTOL, tolerances.LP)
        self._set_dual_tolerance()
        lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        self._slice = max(50, _SLICE_CELLS // max(1, len(rows)))
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, self._slice)
        infinity = lp.infinity()
        lp.addRows(
            [[]] * len(rows),
            np.maximum(rows.lower, -infinity).tolist(),
            np.minimum(rows.upper, infinity).tolist(),
        )
        artificial = self._artificial_rows.tolist()
        lp.addCols(
            [[(row, 1.0 if rows.lower[row] > 0 else -1.0)] for row in artificial]
            + rows.variable_entries(),
            self._own_costs(),
            ubs=[infinity] * len(artificial) + np.minimum(rows.variable_uppers, infinity).tolist(),
        )
        self._numbers: Indices = np.zeros(0, dtype=np.int64)
        self._places: dict[int, int] = {}
        numbers = list(dict.fromkeys(self.pool.add(start.columns).tolist()))
        self._add(np.array(numbers, dtype=np.int64))
        for number, place in self._places.items():
            if not self._allows(self.pool.columns[number]):
                # It stays in the LP, since the inherited basis may hold it.
                self._forbidden.add(number)
                lp.chgBound(place, 0.0, 0.0)
        for number, amount in self._floors.items():
            self.fix(number, amount)
        if start.row_status and len(numbers) == len(start.columns):
            self._set_basis(start)
        self._use_dual = True

    def _set_basis(self, start: WarmStart) -> None:
        basic = np.isin(self._artificial_rows, start.artificial_rows)
        columns = np.where(basic, _BASIC, _AT_LOWER).tolist() + list(start.variable_status)
        columns += [_BASIC if status == _BASIC else _AT_LOWER for status in start.column_status]
        rows = list(start.row_status) + [_BASIC] * (len(self.rows) - len(start.row_status))
        self._lp.setBase(columns, rows)

    def _add_best(self, numbers: Indices, reduced: Floats, limit: int) -> int:
        improving = np.flatnonzero(reduced < -tolerances.REDUCED_COST)
        chosen: dict[int, None] = {}
        for number in numbers[improving[np.argsort(reduced[improving], kind="stable")]].tolist():
            if number in self._places or number in self._forbidden:
                continue
            if not self._allows(self.pool.columns[number]):
                self._forbidden.add(number)
                continue
            chosen[number] = None
            if len(chosen) == limit:
                break
        self._add(np.array(list(chosen), dtype=np.int64))
        return len(chosen)

    def _add(self, numbers: Indices) -> None:
        if len(numbers):
            costs = self._cost_weight * self.pool.costs[numbers]
            self._lp.addCols(self.rows.column_entries(numbers), costs.tolist())
            first = self._offset + len(self)
            self._places.update(
                zip(numbers.tolist(), range(first, first + len(numbers)), strict=True)
            )
            self._numbers = np.concatenate([self._numbers, numbers])

    def _optimise(self) -> bool:
        lp = self._lp
        while not self._stopped():
            try:
                lp.solve(dual=self._use_dual)
            except Exception:  # PySCIPOpt raises a bare Exception for numerical trouble.
                return False
            done = lp.getNIterations()
            self.iterations += done
            if lp.isOptimal():
                self._use_dual = False
                return True
            if done < self._slice:
                break
        return False

    def _own_costs(self) -> list[float]:
        penalty = self._penalty if self._cost_weight else 1.0
        variables = self._cost_weight * self.rows.variable_costs
        return [penalty] * len(self._artificial_rows) + variables.tolist()

    def _set_cost_weight(self, weight: float) -> None:
        self._cost_weight = weight
        self._set_dual_tolerance()
        self._aged_at = math.inf
        costs = self._own_costs() + (weight * self.pool.costs[self._numbers]).tolist()
        for place, cost in enumerate(costs):
            self._lp.chgObj(place, cost)

    def _set_dual_tolerance(self) -> None:
        """The LP solver fails if asked for more digits than costs have. No bound relies on it."""
        relative = tolerances.LP_RELATIVE * self._penalty * self._cost_weight
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, min(max(tolerances.LP, relative), 1.0))

    def _sides(self, lower: float, upper: float) -> tuple[float, float]:
        return max(lower, -self._lp.infinity()), min(upper, self._lp.infinity())

    def _row_entries(self, row: Row) -> list[tuple[int, float]]:
        single = RowSet([row], self._variables, self.pool)
        ones = np.ones(1)
        values = -np.concatenate(
            [single.variable_reduced_costs(ones, 0), single.reduced_costs(self._numbers, ones, 0)]
        )
        places = np.flatnonzero(values)
        first = len(self._artificial_rows)
        return list(zip((first + places).tolist(), values[places].tolist(), strict=True))
