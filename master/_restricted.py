"""The restricted master: SCIP's LP over the rows of one node and some of the pool's columns.

Artificial variables keep the LP feasible. They carry a penalty, which settles nearly every case.
Where they stay in use, phase one minimises them alone, and only its bound can prove infeasibility.
No LP value is ever taken for a bound: the engine computes those from the duals.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from master import _tolerances as tolerances
from master._arrays import NONE, Floats, Indices, Mask
from master._candidates import Candidates
from master._layout import Layout
from master._lp import ScaledLp
from master._model import Column, Row, Variable
from master._pool import Pool
from master._rows import Block, RowSet, coefficients_of
from master._scaling import DRIFT, RowScaling, power_of_two
from master._solution import BASIC, Basis, LpSolution, WarmStart

_STALL_PATIENCE, _STALL_GROWTH = 10, 1.05
_ATTEMPTS = 12
"""Each change of phase or scale takes another solve."""
_HIGHEST_PENALTY, _PENALTY_GROWTH = 1e18, 3
_MOST_IDLE_SOLVES = 20
_MOST_CLOSED = 0.3
"""Once this share of its columns is closed, the LP is built again without them."""


@dataclass(frozen=True)
class SavedMaster:
    """What `RestrictedMaster.restore` goes back to."""

    rows: RowSet
    candidates: Candidates
    floors: Mapping[int, float]
    basis: Basis


class RestrictedMaster:
    """One LP, whose rows, decisions and columns change in place."""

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
        """After `change` this is another object, and earlier duals belong to the earlier one."""
        self.iterations = 0
        self.unbounded_along: Column | Variable | None = None
        """After a failed `solve`: what could be used without end, if that was the reason."""
        self._variables, self._stopped = variables, stopped
        self._penalty, self._leeway = penalty, 0.0
        """An infinite penalty holds the artificial variables at no more than the leeway."""
        self._cost_weight, self._shortfall = 1.0, math.inf
        self._sharp = False
        self._cost_scale: float | None = None
        self._aged_at, self._stalls, self._idle_solves = math.inf, 0, 0
        self._floors: dict[int, float] = {}
        costs = np.abs(self.rows.variable_costs)
        self._least_variable_cost = float(costs[costs > 0].min(initial=np.inf))
        self._observe(self.rows)
        numbers = pool.add(start.columns)
        self._candidates = Candidates(pool, decisions)
        self._build(numbers, start.basis(numbers, len(self.rows)))

    def __len__(self) -> int:
        return len(self._layout.numbers)

    @property
    def least_cost(self) -> float:
        """The least size of a known cost other than 0. It is infinite if there is none."""
        return min(self.pool.least_cost, self._least_variable_cost)

    def solve(self) -> LpSolution | None:
        """The optimum. None if there is none, the run has stopped or the LP solver has failed."""
        self._settle()
        if self._scaling.has_drifted(self._lp.row_scales):
            self._build(self._layout.numbers)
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
        numbers = _distinct(numbers)
        reduced = self.rows.reduced_costs(numbers, solution.row_duals, solution.cost_weight)
        improving = reduced < -self._least_gain(solution)
        return self._add_best(numbers[improving], reduced[improving], limit)

    def add_improving_of_each(
        self, groups: Sequence[Indices], solution: LpSolution, limit: int
    ) -> list[int]:
        """As `add_improving` on each of these disjoint groups, with one change of the LP."""
        numbers = np.concatenate([NONE, *groups])
        owners = np.arange(len(groups)).repeat(list(map(len, groups)))
        firsts = np.sort(np.unique(numbers, return_index=True)[1])
        numbers, owners = numbers[firsts], owners[firsts]
        reduced = self.rows.reduced_costs(numbers, solution.row_duals, solution.cost_weight)
        kept = np.flatnonzero(reduced < -self._least_gain(solution))
        kept = kept[self._candidates.may_enter(numbers[kept], self._layout.numbers)]
        kept = kept[np.lexsort((reduced[kept], owners[kept]))]
        kept = kept[np.arange(len(kept)) - np.searchsorted(owners[kept], owners[kept]) < limit]
        self._add(numbers[kept])
        counts: list[int] = np.bincount(owners[kept], minlength=len(groups)).tolist()
        return counts

    def add_all(self, numbers: Indices) -> int:
        """Add those of these pool columns that the decisions allow; say how many were new."""
        return self._add_best(numbers, np.zeros(len(numbers)), len(numbers))

    def add_from_pool(self, solution: LpSolution, limit: int) -> int:
        """Add up to `limit` improving columns out of the whole pool; say how many."""
        reduced = self.rows.pool_reduced_costs(solution.row_duals, solution.cost_weight)
        improving = np.flatnonzero(reduced < -self._least_gain(solution))
        return self._add_best(improving, reduced[improving], limit)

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
        basis = self._promising(keep)
        self._build(basis.numbers, basis)
        return True

    def warm_start(self, keep: int | None = None) -> WarmStart:
        """The basis, with the `keep` columns of least reduced cost. Call it after `solve`."""
        return self._promising(keep).warm_start(self.pool.columns)

    def columns(self) -> tuple[Column, ...]:
        """The columns in the LP that the node's decisions allow. Any thread may ask."""
        return tuple(map(self.pool.columns.__getitem__, self._layout.open_numbers().tolist()))

    def slack_rows(self) -> Indices:
        """The rows that can go without a change to the optimum. Call it after `solve`."""
        return np.flatnonzero(self._lp.basis()[1] == BASIC)

    def change(self, rows: Sequence[Row], decisions: Sequence[Any], penalty: float = 0.0) -> None:
        """Go on with other rows and decisions, from the present columns and basis.

        That is quickest if the rows that stay keep their order, new ones follow, and those that
        go are among the `slack_rows`. The master leaves phase one and its sharp tolerances, and
        its penalty rises to `penalty` if it was lower.
        """
        if self._penalty < math.inf:
            penalty = max(penalty, self._penalty)
        self._penalty, self._leeway, self._sharp = penalty or math.inf, 0.0, False
        same = len(rows) == len(self.rows.given) and all(map(operator.is_, rows, self.rows.given))
        self._candidates = self._candidates.under(decisions, self._candidates.closed)
        self._change_rows(self.rows if same else RowSet(rows, self._variables, self.pool))
        self._set_costs(1.0)
        if (~self._layout.is_open).sum() > _MOST_CLOSED * len(self) and not self._floors:
            self._build(self._layout.numbers, self._basis())

    def fix(self, number: int, amount: float) -> None:
        """Use a pool column at least `amount` times. For diving: bounds are void from here on.

        If the decisions forbid the column, it is used exactly that often.
        """
        self._floors[number], self._is_settled = amount, False

    def floors(self) -> tuple[Indices, Floats]:
        """The pool numbers of the fixed columns, and their least amounts."""
        return np.fromiter(self._floors, np.int64), np.fromiter(self._floors.values(), np.float64)

    def fixed_totals(self) -> Floats | None:
        """What the fixed columns add to each row. None if there are none."""
        if not self._floors:
            return None
        numbers, amounts = self.floors()
        block = self.rows.column_block(numbers)
        parts = block.value * amounts[block.column]
        return np.bincount(block.row, parts, len(self.rows)).astype(np.float64)

    def close(self, numbers: Sequence[int]) -> None:
        """Use these pool columns no more than they are fixed to. For diving, as `fix`."""
        own = self._candidates
        self._candidates = own.under(own.decisions, (*own.closed, *numbers))
        self._is_settled = False

    def save(self) -> SavedMaster:
        """The rows, decisions, fixed and closed columns and the basis, for a dive to return to."""
        return SavedMaster(self.rows, self._candidates, dict(self._floors), self._basis())

    def restore(self, saved: SavedMaster) -> None:
        """Go back to what was saved. Columns that have entered since then stay."""
        self._candidates, self._floors = saved.candidates, dict(saved.floors)
        self._change_rows(saved.rows, saved.basis)
        self._set_costs(1.0)

    def probe(
        self, rows: Sequence[Row], decisions: Sequence[Any] = (), iterations: int | None = None
    ) -> float:
        """The LP value under further rows and decisions, without pricing. Changes nothing.

        After so many `iterations` of the dual simplex it gives the value reached, which is lower.
        """
        self._settle()
        lp, layout = self._lp, self._layout
        lower, upper, new_rows = self.rows.lower.copy(), self.rows.upper.copy(), []
        for row in rows:
            if (number := self.rows.find(row)) is None:
                new_rows.append(row)
            else:
                lower[number] = max(row.lower, lower[number])
                upper[number] = max(lower[number], min(row.upper, upper[number]))
        with lp.trial():
            lp.set_sides(lower, upper)
            for row in new_rows:
                parts = coefficients_of(row, self._variables, self.pool, layout.numbers)
                lp.add_row(layout.joined(0.0, *parts), row.lower, row.upper)
            if decisions:
                self._set_bounds(layout.is_open & self.pool.allowed(decisions, layout.numbers))
            lp.use_dual = True
            return lp.value() if self._optimise(iterations) else math.inf

    def _observe(self, rows: RowSet) -> None:
        self.rows, self._scaling = rows, RowScaling(rows)
        self._scaling.observe(rows.variable_block)

    def _build(self, numbers: Indices, basis: Basis | None = None) -> None:
        """A new LP. A forbidden column is only in it if the basis or a dive holds it."""
        rows, numbers = self.rows, _distinct(numbers)
        kept = self._candidates.allowed(numbers)
        if not kept.all():
            held = [*self._floors, *(basis.basic_numbers().tolist() if basis else ())]
            numbers = numbers[kept | np.isin(numbers, held)]
        block = rows.column_block(numbers)
        self._scaling.observe(block)
        self._lp = ScaledLp(rows.lower, rows.upper, self._scaling.wanted())
        self._lp.cost_scale = self._cost_scale or 1.0
        layout = self._add_artificials(Layout())
        self._lp.add_columns(rows.variable_block, rows.variable_costs, rows.variable_uppers)
        self._lp.add_columns(block, self._cost_weight * self.pool.costs[numbers])
        self._layout = layout.with_variables(len(self._variables)).with_columns(numbers)
        self._set_costs(self._cost_weight, keep_age=True)
        if basis:
            self._lp.set_basis(self._layout.statuses(basis), basis.rows)

    def _change_rows(self, rows: RowSet, basis: Basis | None = None) -> None:
        """`basis` is of the new rows. Without one, the LP's own is carried over."""
        self._stalls = self._idle_solves = 0
        if rows is not self.rows:
            old, places = self.rows, self.rows.places_in(rows)
            kept, gone = places[places >= 0], np.flatnonzero(places < 0)
            in_place = np.array_equal(kept, np.arange(len(kept))) and not rows.contradictory
            in_place = in_place and _can_keep_artificials(old, rows, places)
            if basis is None and (len(gone) or not in_place):
                basis = self._basis().for_rows(places, rows)
                in_place = in_place and basis is not None
            self._observe(rows)
            if not in_place:
                numbers = np.append(self._layout.numbers, basis.basic_numbers() if basis else NONE)
                self._build(numbers, basis)
                return
            if len(gone):
                layout, columns = self._layout.without_rows(places)
                self._lp.delete(gone, columns)
                self._layout = layout
            self._lp.set_sides(rows.lower[: len(kept)], rows.upper[: len(kept)])
            self._add_rows(len(kept))
        if basis:
            self._add(np.setdiff1d(basis.basic_numbers(), self._layout.numbers))
            self._is_settled = False
            self._settle()
            self._lp.set_basis(self._layout.statuses(basis), basis.rows)
            self._lp.use_dual = True

    def _add_rows(self, first: int) -> None:
        """Give the LP the rows from `first` on."""
        rows, layout = self.rows, self._layout
        self._scaling.observe(block := rows.column_block(layout.numbers))
        blocks = (rows.variable_block, layout.variables), (block, layout.places)
        parts = [(places[own.column], own.row - first, own.value) for own, places in blocks]
        column, row, value = map(np.concatenate, zip(*parts, strict=True))
        new = row >= 0
        block = Block(layout.width, column[new], row[new], value[new])
        scales = self._scaling.wanted()[first:]
        self._lp.add_rows(block, rows.lower[first:], rows.upper[first:], scales)
        self._layout = self._add_artificials(layout)

    def _add_artificials(self, layout: Layout) -> Layout:
        """One for each row that lacks it, and that is broken if nothing is used."""
        signs = _artificial_signs(self.rows)
        signs[layout.artificial_rows] = 0
        new = np.flatnonzero(signs)
        block = Block(len(new), np.arange(len(new)), new, signs[new] / self._lp.row_scales[new])
        self._lp.add_columns(block, np.zeros(len(new)))
        return layout.with_artificials(new)

    def _basis(self) -> Basis:
        return self._layout.basis(*self._lp.basis())

    def _promising(self, keep: int | None) -> Basis:
        """The basis, with the `keep` open columns of least reduced cost and those that it needs."""
        basis, layout = self._basis(), self._layout
        needed = basis.columns == BASIC
        if self._floors:
            needed |= np.isin(layout.numbers, list(self._floors))
        places = np.flatnonzero(needed | layout.is_open)
        if keep is not None and keep < len(places):
            reduced = np.where(needed, -np.inf, self._lp.reduced_costs()[layout.places])[places]
            best = np.argsort(reduced, kind="stable")[: max(keep, int(needed.sum()))]
            places = places[np.sort(best)]
        return basis._replace(numbers=basis.numbers[places], columns=basis.columns[places])

    def _least_gain(self, solution: LpSolution) -> float:
        # Columns that the LP solver ignores could otherwise keep coming for ever.
        ignored = 2 * self._dual_tolerance if self._idle_solves > _MOST_IDLE_SOLVES else 0
        return max(solution.improvement, ignored)

    def _add_best(self, numbers: Indices, reduced: Floats, limit: int) -> int:
        if len(numbers):
            self._add(
                numbers := self._candidates.best(numbers, reduced, self._layout.numbers, limit)
            )
        return len(numbers)

    def _add(self, numbers: Indices) -> None:
        if len(numbers):
            self._scaling.observe(block := self.rows.column_block(numbers))
            self._lp.add_columns(block, self._cost_weight * self.pool.costs[numbers])
            self._layout = self._layout.with_columns(numbers)

    def _settle(self) -> None:
        """Tell the LP which columns are fixed, and which are closed."""
        if self._is_settled:
            return
        if self._floors:
            self._add(np.setdiff1d(list(self._floors), self._layout.numbers))
        is_open = self._candidates.allowed(self._layout.numbers)
        self._layout, self._is_settled = self._layout._replace(is_open=is_open), True
        self._set_bounds(is_open)

    def _set_bounds(self, is_open: Mask) -> None:
        layout, floors = self._layout, np.zeros(len(self))
        if self._floors:
            floors[layout.find(np.array(list(self._floors)))] = list(self._floors.values())
        held = self._penalty == math.inf and self._cost_weight
        ceilings = self._leeway if held else np.inf, self.rows.variable_uppers
        self._lp.set_bounds(
            layout.joined(0.0, 0.0, floors),
            layout.joined(*ceilings, np.where(is_open, np.inf, floors)),
        )

    def _optimise(self, most: int | None = None) -> bool:
        optimal, iterations = self._lp.optimise(self._stopped, most)
        self.iterations += iterations
        self._idle_solves = 0 if iterations else self._idle_solves + 1
        return optimal

    def _recover(self) -> bool:
        """After a failure: solve afresh, and if that fails too, see what phase one says.

        With artificial variables, an unbounded LP may only have too low a penalty.
        """
        if self._stopped() or self._floors:
            return False
        self._build(self._layout.numbers)
        self._lp.try_harder()
        if self._optimise():
            return True
        ray, layout = self._lp.ray(), self._layout
        artificial = len(layout.artificials)
        if ray is not None and (self._penalty == math.inf or not artificial):
            parts = [*self._variables, *(self.pool.columns[n] for n in layout.numbers.tolist())]
            gains = (ray * self._costs())[np.append(layout.variables, layout.places)]
            self.unbounded_along = parts[int(gains.argmin())]
        if self._cost_weight == 0 or self.unbounded_along is not None or not artificial:
            return False
        if self._penalty == math.inf:  # It may be infeasible by less than the tolerance.
            self._leeway = tolerances.SHARP_LP
        self._penalty = math.inf
        self._set_costs(0.0)
        return self._optimise()

    def _solution(self) -> LpSolution:
        rows, layout, amounts = self.rows, self._layout, self._lp.amounts()
        duals, artificial = rows.signed(self._lp.duals()), amounts[layout.artificials]
        uses, least = amounts[layout.places], tolerances.SHARP_LP if self._sharp else tolerances.LP
        numbers, uses = layout.numbers[used := uses > least], uses[used]
        variables = amounts[layout.variables]
        variables = np.where(variables > 0, variables, 0.0)
        # Without negative terms, what is in use is worth just the sides that it fills.
        worth = sides = rows.dual_value(duals, unsigned=True)
        shortfall = float(np.abs(artificial).sum())
        if shortfall > least or rows.has_negative_terms:
            worth = float(rows.unsigned_worth(numbers, duals) @ uses)
            worth += float(rows.unsigned_variable_worth(duals) @ variables)
        terms = self._lp.unsigned_value(amounts) + sides + worth
        count = max(1.0, float(uses.sum() + artificial.sum()))
        floor = self.least_cost if self.least_cost < math.inf else tolerances.UNKNOWN_COST
        return LpSolution(
            value=self._lp.value(),
            row_duals=duals,
            cost_weight=self._cost_weight,
            shortfall=shortfall,
            numbers=numbers,
            amounts=uses,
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
        if wanted == own or (wanted and own and 1 / DRIFT <= wanted / own <= DRIFT):
            return False
        self._cost_scale = wanted
        self._set_costs(self._cost_weight, keep_age=True)
        return True

    def _costs(self) -> Floats:
        penalty = 1.0 if self._cost_weight == 0 else self._penalty
        own = self.rows.variable_costs, self.pool.costs[self._layout.numbers]
        weighted = (self._cost_weight * costs for costs in own)
        return self._layout.joined(penalty if penalty < math.inf else 0.0, *weighted)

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
        self._is_settled = False
        self._settle()


def _distinct(numbers: Indices) -> Indices:
    """In the order of their first mention."""
    return np.fromiter(dict.fromkeys(numbers.tolist()), np.int64)


def _artificial_signs(rows: RowSet) -> Floats:
    return np.where(rows.lower > 0, 1.0, np.where(rows.upper < 0, -1.0, 0.0))


def _can_keep_artificials(old: RowSet, new: RowSet, places: Indices) -> bool:
    """Whether each row that stays still needs the artificial variable that it has."""
    before, after = _artificial_signs(old)[places >= 0], _artificial_signs(new)[places[places >= 0]]
    return bool(((before == 0) | (before == after)).all())
