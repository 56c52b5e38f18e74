"""A round of pricing where the pool lists every column that matters: one matrix product."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bnp._engine.colgen.dual_point import Convexity
from bnp._engine.colgen.pricing_tools import PricingTools
from bnp._engine.colgen.round import Effort, Round
from bnp._engine.colgen.rounds.conclusion import Conclusion, Found
from bnp._engine.state import work
from bnp._model.constraints import Decision
from master import Fitting, Floats, Indices, LpSolution, RestrictedMaster

_NAME = "listed"
MANY_ROWS = 300
"""A listed master with this many rows counts as large."""


class ListedRounds:
    def __init__(
        self, tools: PricingTools, master: RestrictedMaster, decisions: Sequence[Decision]
    ) -> None:
        pool, self._tools, self._master = master.pool, tools, master
        self.convexity = Convexity(tools.run.problem, master)
        numbers = np.arange(len(pool))
        self.numbers = numbers[pool.allowed(decisions, numbers)]
        """The listed columns that the node allows."""
        self._subproblems = self.convexity.subproblems_of(self.numbers)
        self._least_cost = float(pool.costs[self.numbers].min(initial=np.finfo(np.float32).max))

    def stages(self, effort: Effort) -> Sequence[Effort]:
        return [Effort.EXACT]

    def price(self, solution: LpSolution, row_duals: Floats, stage: Effort) -> Round:
        master, convexity = self._master, self.convexity
        free, own = convexity.without(row_duals), convexity.duals(row_duals)
        ceilings = np.maximum(own, 0) + solution.size * (convexity.lower > 0)
        found = self._below(free, solution.cost_weight, ceilings)
        added = master.add_improving(found.numbers, solution, self._tools.columns_per_round)
        self._tools.run.statistics.columns += added
        least = found.least(ceilings)
        conclusion = Conclusion(master, convexity, solution, free, found, self._least_cost)
        bound, duals = conclusion.bound(least, row_duals is solution.row_duals and not added)
        return Round(added, bound, duals, True, min(0.0, float((least - own).min())), _NAME, None)

    def propose(self, row_duals: Floats, totals: Floats) -> Indices:
        """In a large master, the best columns first would leave many holes that nothing fills."""
        if len(totals) >= MANY_ROWS:
            self._tools.work.total += work.ROUND
            return self._fitting.for_hardest_row(totals)
        reduced = self._master.rows.pool_reduced_costs(row_duals, 1.0)[self.numbers]
        return self.numbers[np.argsort(reduced, kind="stable")[: self._tools.columns_per_round]]

    @cached_property
    def _fitting(self) -> Fitting:
        self._tools.work.total += work.COLUMN // 5 * len(self.numbers)
        return Fitting(self._master.rows, self.numbers)

    def _below(self, free: Floats, cost_weight: float, ceilings: Floats) -> Found:
        self._tools.work.total += work.CALL + 2 * self._master.pool.size
        reduced = self._master.rows.pool_reduced_costs(free, cost_weight)[self.numbers]
        below = np.flatnonzero(reduced < ceilings[self._subproblems])
        return Found(self.numbers[below], self._subproblems[below], reduced[below])
