"""The restricted master: SCIP's LP over the rows of one node and some of the pool's columns.

Artificial variables keep the LP feasible. They carry a penalty, which settles nearly every case.
Where they stay in use, phase one minimises them alone, and only its bound can prove infeasibility.
No LP value is ever taken for a bound: the engine computes those from the duals.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from master import _tolerances as tolerances
from master._lp import ScaledLp
from master._model import Column, Row, Variable
from master._pool import Floats, Indices, Pool
from master._rows import Block, RowSet
from master._scaling import RowScaling, power_of_two
from master._screen import Screen
from master._solution import AT_LOWER, BASIC, LpSolution, WarmStart

_STALL_PATIENCE, _STALL_GROWTH = 10, 1.05
_DRIFT = 32
"""A scale is kept until the one that is wanted differs from it by more than this factor."""
_ATTEMPTS = 12
"""Each change of phase or scale takes another solve."""
_HIGHEST_PENALTY, _PENALTY_GROWTH = 1e18, 3
_MOST_IDLE_SOLVES = 20


class RestrictedMaster:
    """The LP's columns are the artificial variables, the plain variables, then pool columns."""

    def __init__(
        self,
        pool: Pool,
        rows: Sequence[Row],
        variables: Sequence[Variable],
        *,
        start: WarmStart,
        decisions: Sequence[Any] = (),
        penalty: float,
        stopped: Callable[[], bool],
    ) -> None:
        self.pool = pool
        self.rows = RowSet(rows, variables, pool)
        self.iterations = 0
        self.unbounded_along: Column | Variable | None = None
        """After a failed `solve`: what could be used without end, if that was the reason."""
        self._variables, self._stopped = variables, stopped
        self._screen = Screen(pool, decisions)
        self._penalty, self._leeway = penalty, 0.0
        """An infinite penalty holds the artificial variables at no more than the leeway."""
        self._cost_weight, self._shortfall = 1.0, math.inf
        self._sharp = False
        self._cost_scale: float | None = None
        self._aged_at, self._stalls, self._idle_solves = math.inf, 0, 0
        self._artificial_rows = np.flatnonzero((self.rows.lower > 0) | (self.rows.upper < 0))
        self._offset = len(self._artificial_rows) + len(variables)
        self._floors: dict[int, float] = {}
        self._forbidden: set[int] = set()
        costs = np.abs(self.rows.variable_costs)
        self._least_variable_cost = float(costs[costs > 0].min(initial=np.inf))
        self._scaling = RowScaling(self.rows)
        self._scaling.observe(self.rows.variable_block)
        self._build(start)

    def __len__(self) -> int:
        return len(self._numbers)

    @property
    def least_cost(self) -> float:
        """The least size of a known cost other than 0. It is infinite if there is none."""
        return min(self.pool.least_cost, self._least_variable_cost)

    def solve(self) -> LpSolution | None:
        """The optimum. None if there is none, the run has stopped or the LP solver has failed."""
        drift = self._scaling.wanted() / self._lp.row_scales
        if (np.maximum(drift, 1 / drift) > _DRIFT).any():
            self._build(WarmStart(self.columns()))
        solution = None
        for attempt in range(_ATTEMPTS):
            if not self._optimise() and not self._recover():
                return None
            solution = self._solution()
            self._shortfall = solution.shortfall
            if self._cost_weight == 0 and solution.shortfall <= solution.integrality:
                # Feasible after all, so the penalty was too low.
                self._penalty *= math.inf if self._sharp or self._penalty > _HIGHEST_PENALTY else 10
                self._set_costs(1.0)
            elif 2 * attempt > _ATTEMPTS or not self._rescale_costs(solution):
                self.pool.touch(solution.numbers)
                return solution
        return None

    def raise_penalty(self, least: float, most: float) -> bool:
        """Make the artificial variables dearer, to `least` or more. False if that passes `most`."""
        wanted = max(_PENALTY_GROWTH * self._penalty, least)
        if self._cost_weight == 0 or not wanted <= min(most, _HIGHEST_PENALTY):
            return False
        self._penalty = wanted
        self._set_costs(1.0)
        return True

    def start_phase_one(self) -> bool:
        """Minimise the artificial variables alone. False if the master does that already."""
        if self._cost_weight == 0:
            return False
        self._set_costs(0.0)
        return True

    def sharpen(self) -> bool:
        """Work with the finest tolerances from now on. False if it does already.

        A feasible master gives up its artificial variables, whose penalty inflates the duals.
        """
        if self._sharp:
            return False
        self._sharp = True
        if self._shortfall <= tolerances.SHARP_LP:
            self._penalty = math.inf
        self._set_costs(self._cost_weight)
        return True

    def variable_sizes(self) -> Floats:
        """Each plain variable's largest coefficient, as a share of the largest in that row."""
        block = self.rows.variable_block
        sizes = np.full(block.width, 1 / tolerances.WIDEST_ROW)
        np.maximum.at(sizes, block.column, np.abs(block.value) / self._scaling.largest[block.row])
        return sizes

    def add_improving(self, numbers: Indices, solution: LpSolution, limit: int) -> int:
        """Add up to `limit` of these pool columns that improve `solution`; say how many."""
        reduced = self.rows.reduced_costs(numbers, solution.row_duals, solution.cost_weight)
        return self._add_best(numbers, reduced, solution, limit)

    def add_from_pool(self, solution: LpSolution, limit: int) -> int:
        """Add up to `limit` improving columns out of the whole pool; say how many."""
        reduced = self.rows.pool_reduced_costs(solution.row_duals, solution.cost_weight)
        return self._add_best(np.arange(len(self.pool)), reduced, solution, limit)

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
        self._aged_at = solution.value - tolerances.OBJECTIVE * min(1.0, solution.size)
        self._build(self.warm_start(keep))
        return True

    def warm_start(self, keep: int | None = None) -> WarmStart:
        """The basis, with the `keep` columns of least reduced cost. Call it after `solve`."""
        columns, rows = (np.array(status, dtype=np.uint8) for status in self._lp.basis())
        status = columns[self._offset :]
        places = np.arange(len(self))
        if keep is not None and keep < len(self):
            reduced = self._lp.reduced_costs()[self._offset :]
            reduced[np.isin(self._numbers, list(self._forbidden))] = np.inf
            reduced[(status == BASIC) | np.isin(self._numbers, list(self._floors))] = -np.inf
            count = max(keep, int(np.isneginf(reduced).sum()))
            places = np.sort(np.argsort(reduced, kind="stable")[:count])
        artificial = len(self._artificial_rows)
        return WarmStart(
            columns=tuple(self.pool.columns[n] for n in self._numbers[places].tolist()),
            column_status=status[places].tobytes(),
            variable_status=columns[artificial : self._offset].tobytes(),
            row_status=rows.tobytes(),
            artificial_rows=tuple(self._artificial_rows[columns[:artificial] == BASIC].tolist()),
        )

    def columns(self) -> tuple[Column, ...]:
        """The columns in the LP that the node's decisions allow."""
        numbers = self._numbers.tolist()
        return tuple(self.pool.columns[n] for n in numbers if n not in self._forbidden)

    def fix(self, number: int, amount: float) -> None:
        """Use a pool column at least `amount` times. For diving: bounds are void from here on."""
        if number not in self._places:
            self._add(np.array([number]))
        self._floors[number] = amount
        self._lp.set_bounds(self._places[number], amount, math.inf)

    def probe(self, rows: Sequence[Row], decisions: Sequence[Any] = ()) -> float:
        """The LP value under further rows and decisions, without pricing. Changes nothing."""
        sides, new_rows = [], []
        for row in rows:
            if (number := self.rows.find(row)) is None:
                new_rows.append((self._coefficients(row), row.lower, row.upper))
            else:
                lower = max(row.lower, self.rows.lower[number])
                sides.append((number, lower, max(lower, min(row.upper, self.rows.upper[number]))))
        refused = self._numbers[~self.pool.allowed(decisions, self._numbers)].tolist()
        closed = [self._places[number] for number in refused if number not in self._forbidden]
        with self._lp.restricted(sides, new_rows, closed):
            return self._lp.value() if self._optimise() else math.inf

    def _build(self, start: WarmStart) -> None:
        rows, artificial = self.rows, self._artificial_rows
        numbers = np.array(list(dict.fromkeys(self.pool.add(start.columns).tolist())), np.int64)
        block = rows.column_block(numbers)
        self._scaling.observe(block)
        self._lp = lp = ScaledLp(rows.lower, rows.upper, self._scaling.wanted())
        self._numbers: Indices = np.zeros(0, dtype=np.int64)
        self._places: dict[int, int] = {}
        signs = np.where(rows.lower[artificial] > 0, 1.0, -1.0) / lp.row_scales[artificial]
        places = np.arange(len(artificial))
        lp.add_columns(Block(len(artificial), places, artificial, signs), np.zeros(len(signs)))
        lp.add_columns(rows.variable_block, rows.variable_costs, rows.variable_uppers)
        self._set_costs(self._cost_weight, keep_age=True)
        self._add(numbers, block)
        for number in numbers[~self._screen(numbers)].tolist():
            # It stays in the LP, since the inherited basis may hold it.
            self._forbidden.add(number)
            lp.set_bounds(self._places[number], 0.0, 0.0)
        for number, amount in self._floors.items():
            self.fix(number, amount)
        if start.row_status and len(numbers) == len(start.columns):
            self._set_basis(start)

    def _set_basis(self, start: WarmStart) -> None:
        basic = np.isin(self._artificial_rows, start.artificial_rows)
        columns = np.where(basic, BASIC, AT_LOWER).tolist() + list(start.variable_status)
        columns += [BASIC if status == BASIC else AT_LOWER for status in start.column_status]
        rows = list(start.row_status) + [BASIC] * (len(self.rows) - len(start.row_status))
        self._lp.set_basis(columns, rows)

    def _add_best(self, numbers: Indices, reduced: Floats, solution: LpSolution, limit: int) -> int:
        # Columns that the LP solver ignores could otherwise keep coming for ever.
        ignored = 2 * self._dual_tolerance if self._idle_solves > _MOST_IDLE_SOLVES else 0
        improving = np.flatnonzero(reduced < -max(solution.improvement, ignored))
        ranked = numbers[improving[np.argsort(reduced[improving], kind="stable")]].tolist()
        fresh = np.array(
            [
                n
                for n in dict.fromkeys(ranked)
                if n not in self._places and n not in self._forbidden
            ],
            dtype=np.int64,
        )
        allowed = self._screen(fresh)
        self._forbidden.update(fresh[~allowed].tolist())
        self._add(chosen := fresh[allowed][:limit])
        return len(chosen)

    def _add(self, numbers: Indices, block: Block | None = None) -> None:
        if not len(numbers):
            return
        if block is None:
            self._scaling.observe(block := self.rows.column_block(numbers))
        self._lp.add_columns(block, self._cost_weight * self.pool.costs[numbers])
        first = self._offset + len(self)
        self._places.update(zip(numbers.tolist(), range(first, first + len(numbers)), strict=True))
        self._numbers = np.concatenate([self._numbers, numbers])

    def _optimise(self) -> bool:
        optimal, iterations = self._lp.optimise(self._stopped)
        self.iterations += iterations
        self._idle_solves = 0 if iterations else self._idle_solves + 1
        return optimal

    def _recover(self) -> bool:
        """After a failure: solve afresh, and if that fails too, see what phase one says.

        With artificial variables, an unbounded LP may only have too low a penalty.
        """
        if self._stopped() or self._floors:
            return False
        self._build(WarmStart(self.columns()))
        self._lp.try_harder()
        if self._optimise():
            return True
        ray, artificial = self._lp.ray(), len(self._artificial_rows)
        if ray is not None and (self._penalty == math.inf or not artificial):
            parts = [*self._variables, *(self.pool.columns[n] for n in self._numbers.tolist())]
            self.unbounded_along = parts[int((ray * self._costs())[artificial:].argmin())]
        if self._cost_weight == 0 or self.unbounded_along is not None or not artificial:
            return False
        if self._penalty == math.inf:  # It may be infeasible by less than the tolerance.
            self._leeway = tolerances.SHARP_LP
        self._penalty = math.inf
        self._set_costs(0.0)
        return self._optimise()

    def _solution(self) -> LpSolution:
        rows, amounts, artificial = self.rows, self._lp.amounts(), len(self._artificial_rows)
        duals = rows.signed(self._lp.duals())
        uses, least = amounts[self._offset :], tolerances.SHARP_LP if self._sharp else tolerances.LP
        used = np.flatnonzero(uses > least)
        variables = np.where(
            amounts[artificial : self._offset] > 0, amounts[artificial : self._offset], 0.0
        )
        terms = float(np.abs(self._costs()) @ np.abs(amounts)) + rows.dual_value(
            duals, unsigned=True
        )
        terms += float(rows.unsigned_worth(self._numbers[used], duals) @ uses[used])
        terms += float(rows.unsigned_variable_worth(duals) @ variables)
        count = max(1.0, float(uses[used].sum() + amounts[:artificial].sum()))
        floor = self.least_cost if self.least_cost < math.inf else tolerances.UNKNOWN_COST
        return LpSolution(
            value=self._lp.value(),
            row_duals=duals,
            cost_weight=self._cost_weight,
            shortfall=float(np.abs(amounts[:artificial]).sum()),
            numbers=self._numbers[used],
            amounts=uses[used],
            variable_amounts=variables,
            size=max(terms / count, floor if self._cost_weight else 1.0),
            sharp=self._sharp,
        )

    def _rescale_costs(self, solution: LpSolution) -> bool:
        """Bring the LP's tolerance to the resolution of the solution's costs, if that is due."""
        wanted = None
        if solution.relative:
            wanted = power_of_two(tolerances.LP / tolerances.RESOLUTION / solution.size)
        own = self._cost_scale
        if wanted == own or (wanted and own and 1 / _DRIFT <= wanted / own <= _DRIFT):
            return False
        self._cost_scale = wanted
        self._set_costs(self._cost_weight, keep_age=True)
        return True

    def _costs(self) -> Floats:
        penalty = 1.0 if self._cost_weight == 0 else self._penalty
        artificial = np.full(len(self._artificial_rows), penalty if penalty < math.inf else 0.0)
        own = np.concatenate([self.rows.variable_costs, self.pool.costs[self._numbers]])
        return np.concatenate([artificial, self._cost_weight * own])

    def _set_costs(self, weight: float, keep_age: bool = False) -> None:
        """The LP solver fails if asked for more digits than costs have. No bound relies on it."""
        if weight != self._cost_weight:
            self._cost_scale = None
        self._cost_weight, self._aged_at = weight, self._aged_at if keep_age else math.inf
        lp, costs = self._lp, self._costs()
        lp.cost_scale = self._cost_scale or 1.0
        lp.set_costs(costs)
        dearest = (
            self._penalty * weight if self._penalty < math.inf else np.abs(costs).max(initial=0)
        )
        relative = 0.0 if self._cost_scale else min(tolerances.LP_RELATIVE * dearest, 1.0)
        primal = tolerances.SHARP_LP if self._sharp else tolerances.LP
        lp.set_tolerances(primal, dual := max(tolerances.LP, relative))
        self._dual_tolerance = dual / lp.cost_scale
        for place in range(len(self._artificial_rows)) if self._penalty == math.inf else ():
            lp.set_bounds(place, 0.0, self._leeway if weight else math.inf)

    def _coefficients(self, row: Row) -> Floats:
        """Of a row that the master does not have, for each of the LP's columns."""
        single, ones = RowSet([row], self._variables, self.pool), np.ones(1)
        parts = single.variable_reduced_costs(ones, 0), single.reduced_costs(self._numbers, ones, 0)
        return -np.concatenate([np.zeros(len(self._artificial_rows)), *parts])
