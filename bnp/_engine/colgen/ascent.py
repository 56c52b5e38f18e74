"""The volume algorithm (Barahona and Anbil, 2000): good duals and columns without an LP.

A call of a pricer on arrays often costs far less than a solve of the master. Subgradient steps then
find near-optimal duals long before the master does, above all where it is degenerate. Nothing is
proved here.
"""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

from bnp._engine.colgen.lagrangean import fixed_part
from bnp._engine.colgen.offers import distinct
from bnp._engine.colgen.round import NodePricing
from bnp._engine.colgen.rounds.by_arrays import ArrayRounds
from bnp._engine.colgen.rounds.by_calls import CallRounds
from master import Floats, Indices, LpSolution, RestrictedMaster

_STEPS_KEPT = 40
_NEW_SHARE = 0.1
"""The weight of the latest subgradient in the direction."""
_GROWTH, _SHRINKAGE, _PATIENCE = 1.3, 0.6, 6
"""The step grows after each success, and shrinks after so many failures in a row."""
_LEAST_CREDIT, _CREDIT_FACTOR = 4_000_000, 2
"""A turn comes after this much work of the simplex, and gets twice as much."""
SETTLED, _CLOSE, _MOST_HOPE = 2e-3, 0.05, 2
"""In steps of the objective: the least gain, the distance from the LP's value at which a climb
pauses, and the most that it hopes for."""
_NEAREST_PER_ROW = 5
_SCALING, _MOST_SCALINGS = 2, 24


class Ascent:
    """A climb of one master's Lagrangean function, from `centre`. It can be taken up again."""

    def __init__(
        self, rounds: ArrayRounds | CallRounds, master: RestrictedMaster, centre: Floats
    ) -> None:
        self._rounds, self._master, convexity = rounds, master, rounds.convexity
        self._taken = master.fixed_totals()
        numbers, floors = master.floors()
        fixed = np.bincount(convexity.subproblems_of(numbers), floors, len(convexity.upper))
        self._lower = np.maximum(convexity.lower - fixed, 0)
        self._upper = np.maximum(convexity.upper - fixed, 0)
        self._ceilings = np.where(self._lower > 0, float(np.finfo(np.float32).max), 0.0)
        self.centre = convexity.without(centre)
        self.value, self._average, _ = self._relaxed(self.centre)
        self._step, self._failures = 0.0, 0
        self.is_settled = False

    @staticmethod
    def suits(rounds: ArrayRounds | CallRounds, master: RestrictedMaster) -> bool:
        """The Lagrangean function is finite only if every use is limited."""
        is_finite = np.isfinite(rounds.convexity.upper).all() and not len(
            master.rows.variable_costs
        )
        return bool(is_finite and rounds.tools.run.settings.tuning.ascent)

    def climb(
        self, work: int, hope: float, enough: float, least_gain: float, steps: int = 2**62
    ) -> Indices:
        """Take steps, and return the pool numbers of the columns that the last ones gave.

        Args:
            work: The counted work after which it pauses.
            hope: A guess at how much the value can rise, which sets the first step's length.
            enough: The value at which it pauses.
            least_gain: It has settled once a step promises less than this.
            steps: It also pauses after so many steps.
        """
        rounds, rows, kept = self._rounds, self._master.rows, deque[Any]([], _STEPS_KEPT)
        counted, budget = rounds.tools.work, rounds.tools.budget
        end = counted.total + work
        for _ in range(steps):
            if counted.total >= end or self.value >= enough or budget.expired():
                break
            direction = rounds.convexity.subgradient(self.centre, self._average, own_rows=False)
            length = float(np.linalg.norm(direction))
            self._step = self._step or hope / max(length, 1.0)
            if self._step * length < least_gain:
                self.is_settled = True
                break
            point = rows.signed(self.centre + self._step / length * direction)
            value, totals, offers = self._relaxed(point)
            kept.append(offers)
            self._average += _NEW_SHARE * (totals - self._average)
            self._failures = 0 if value > self.value else self._failures + 1
            if not self._failures:
                self.centre, self.value, self._step = point, value, _GROWTH * self._step
            elif self._failures % _PATIENCE == 0:
                self._step *= _SHRINKAGE
        if kept and isinstance(rounds, ArrayRounds):
            return rounds.to_pool(distinct(kept))
        return np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *kept]))

    def find_scale(self, unit: float) -> None:
        """Without a guess at the duals: go ever farther along the slope while the value rises."""
        rounds, start = self._rounds, self.centre
        slope = np.sign(rounds.convexity.subgradient(start, self._average, own_rows=False))
        for power in range(_MOST_SCALINGS):
            point = self._master.rows.signed(start + unit * _SCALING**power * slope)
            value, totals, _ = self._relaxed(point)
            if value <= self.value or rounds.tools.budget.expired():
                break
            self.centre, self.value, self._average = point, value, totals

    def _relaxed(self, duals: Floats) -> tuple[float, Floats, Any]:
        """The Lagrangean relaxation at these duals: its value, the rows' totals and its columns."""
        rounds, master = self._rounds, self._master
        if isinstance(rounds, CallRounds):
            # A user's pricer may list every column below its threshold, so that is kept low.
            ceilings = np.minimum(self._ceilings, 2 * np.abs(master.pool.costs).max(initial=0))
            numbers = rounds.best_columns(duals, ceilings)
            owners = rounds.convexity.subproblems_of(numbers)
            reduced = master.rows.reduced_costs(numbers, duals, 1.0)
            uses = np.where(reduced < 0, self._upper[owners], self._lower[owners])
            value = master.rows.dual_value(duals) + fixed_part(master, duals, 1.0) + reduced @ uses
            return float(value), rounds.convexity.totals(numbers, uses), numbers
        prices, worth = rounds.prices(duals, 1.0, self._ceilings, self._taken)
        offers = rounds.ask(prices, 1, exact=False)
        owners = offers.subproblems
        reduced = offers.reduced_costs - worth[owners]
        uses = np.where(reduced < 0, self._upper[owners], self._lower[owners])
        value, totals = master.rows.dual_value(duals) + reduced @ uses, rounds.totals(offers, uses)
        if self._taken is not None:
            value, totals = value + fixed_part(master, duals, 1.0), totals + self._taken
        return float(value), totals, offers


class Climber:
    """Gives the volume algorithm its turns between the solves of one master."""

    def __init__(self, rounds: ArrayRounds, master: RestrictedMaster) -> None:
        self._rounds, self._master, self._run = rounds, master, rounds.tools.run
        self._ascent: Ascent | None = None
        self._unit = 1.0
        self.credit = 0
        """The work of the simplex since the last turn."""

    @classmethod
    def of(cls, pricing: NodePricing, master: RestrictedMaster) -> Climber | None:
        if isinstance(pricing, ArrayRounds) and Ascent.suits(pricing, master):
            return cls(pricing, master)
        return None

    def start_again(self) -> None:
        """After a dive has changed the master."""
        self._ascent = None

    def turn(self, solution: LpSolution, best_duals: Floats) -> tuple[Floats, int] | None:
        """The best duals of the climb, and how many of its columns entered the master."""
        if self.credit < _LEAST_CREDIT or (self._ascent and self._ascent.is_settled):
            return None
        run, master = self._run, self._master
        self._ascent = ascent = self._ascent or Ascent(self._rounds, master, best_duals)
        self._unit = unit = float(run.scale.step or abs(solution.value) / 1000 or 1)
        enough = min(solution.value - _CLOSE * unit, run.scale.needed_for(run.objective))
        hope = min(solution.value - ascent.value, _MOST_HOPE * unit)
        work, self.credit = _CREDIT_FACTOR * self.credit, 0
        numbers = ascent.climb(work, hope, enough, SETTLED * unit)
        return ascent.centre, master.add_improving(numbers, solution, len(master.rows))

    def add_nearest(self, row_duals: Floats) -> int:
        """Once the duals have settled, give the master all the columns that are best at them.

        It needs many of them to reach its optimum, and would ask for a few at a time.
        """
        if self._ascent is None or not self._ascent.is_settled:
            return 0
        most = _NEAREST_PER_ROW * len(row_duals)
        return self._master.add_all(self._rounds.nearest(row_duals, most, self._unit / 2))
