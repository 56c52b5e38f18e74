"""Better duals near those that were priced, and the slope of the Lagrangean function there.

Nothing here is taken as proved. A bound still has to come from `lagrangean_bound`.
"""

import numpy as np

from bnp._engine.colgen.lagrangean import most_uses_of
from bnp._model.problem import Problem
from master import Floats, Indices, LpSolution, RestrictedMaster, Use

_FARLEY_MARGIN = 1e-14


class Convexity:
    """The rows of one master that limit how often each subproblem is used.

    A row on a `Use` is no such row if a variable or another subproblem's column counts that key.
    That also goes for the row of its `max_use`.
    """

    def __init__(self, problem: Problem, master: RestrictedMaster) -> None:
        rows, self._master = master.rows, master
        self.use_keys = master.pool.key_numbers(Use(s.name) for s in problem.subproblems)
        is_shared = rows.are_entries(self.use_keys)
        self.most_uses = np.where(is_shared, problem.max_columns, most_uses_of(problem))
        """The most columns of each subproblem in a plan."""
        own = np.where(is_shared, -1, rows.own_rows(self.use_keys))
        self._limited, self._rows = np.flatnonzero(own >= 0), own[own >= 0]
        self.lower = np.zeros(len(own))
        """With `upper`: how often the node lets each subproblem be used."""
        self.lower[self._limited] = np.maximum(rows.lower[self._rows], 0)
        self.row_uppers = np.full(len(own), np.inf)
        self.row_uppers[self._limited] = rows.upper[self._rows]
        self.upper = np.minimum(self.most_uses, self.row_uppers)
        self._places = np.zeros(self.use_keys.max() + 1, dtype=np.int64)
        self._places[self.use_keys] = np.arange(len(own))

    def subproblems_of(self, numbers: Indices) -> Indices:
        """The place of each pool column's subproblem."""
        return self._places[self._master.pool.uses(numbers)]

    def duals(self, row_duals: Floats) -> Floats:
        """The dual of each subproblem's own row, or 0 if it has none."""
        own = np.zeros(len(self.use_keys))
        own[self._limited] = row_duals[self._rows]
        return own

    def without(self, row_duals: Floats) -> Floats:
        """These duals, with those of the subproblems' own rows at 0."""
        free = row_duals.copy()
        free[self._rows] = 0
        return free

    def best(self, free: Floats, least: Floats) -> tuple[Floats, Floats]:
        """The best duals for these rows, given each subproblem's `least` reduced cost without.

        Returns:
            All the row duals, and each subproblem's least reduced cost at them, 0 at most.
        """
        duals = free.copy()
        duals[self._rows] = np.where(np.isfinite(least), least, 0)[self._limited]
        duals = self._master.rows.signed(duals)
        return duals, np.minimum(least - self.duals(duals), 0)

    def likely_uses(self, solution: LpSolution, least: Floats) -> Floats:
        """How often the Lagrangean relaxation takes each subproblem's best column."""
        numbers, floors = self._master.floors()
        fixed = np.bincount(self.subproblems_of(numbers), floors, len(least))
        total = float(solution.amounts.sum()) + solution.shortfall - fixed.sum()
        upper = np.where(np.isinf(self.upper), max(1.0, total / len(least)), self.upper - fixed)
        return np.maximum(np.where(least < 0, upper, self.lower - fixed), 0)

    def subgradient(self, row_duals: Floats, totals: Floats, own_rows: bool = True) -> Floats:
        """By how much the rows' `totals` miss their sides, as far as the duals may follow."""
        rows = self._master.rows
        short, over = rows.lower - totals, rows.upper - totals
        at_zero = np.maximum(short, 0) + np.minimum(over, 0)
        slope = np.where(row_duals > 0, short, np.where(row_duals < 0, over, at_zero))
        if not own_rows:
            slope[self._rows] = 0
        return slope

    def totals(self, numbers: Indices, uses: Floats) -> Floats:
        """What the rows come to with these pool columns, and with those that a dive has fixed."""
        fixed, floors = self._master.floors()
        block = self._master.rows.column_block(np.append(numbers, fixed))
        parts = block.value * np.append(uses, floors)[block.column]
        return np.bincount(block.row, parts, len(self._master.rows)).astype(np.float64)


def farley_factor(least_cost: float, least: float) -> float:
    """Farley (1990): times this factor, the duals leave no column with a negative reduced cost.

    A column of cost c >= `least_cost` > 0 is worth at most c - `least`. Scaled, it is worth at
    most c.
    """
    return (1 - _FARLEY_MARGIN) * least_cost / (least_cost - least)
