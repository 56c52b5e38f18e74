"""What all of one thread's rounds of pricing share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bnp._engine.colgen.lagrangean import most_uses_of
from bnp._engine.colgen.past_proofs import PastProofs
from bnp._engine.state.run import Run
from bnp._engine.state.work import Work
from bnp._model.plans import is_multiple
from master import Column, Floats, LpSolution, tolerances


class PricingTools:
    def __init__(self, run: Run, rng: np.random.Generator, work: Work) -> None:
        problem, arrays = run.problem, run.plugins.array_pricer
        self.run, self.work = run, work
        per_hundred = run.settings.tuning.columns_per_round
        self.columns_per_round = per_hundred * max(1, len(problem.rows) // 100)
        self.budget = replace(run.budget(), rng=rng, columns=self.columns_per_round)
        self.stabilises = run.plugins.stabilisation is not None
        self.least_cost = arrays.least_cost(run.scale.sign) if arrays else -np.inf
        """No column's cost lies below this, as the master minimises it."""
        self.proofs = PastProofs(several_pricers=len(run.plugins.pricers) > 1)
        self.off_step: list[Column] = []
        """The columns that have refuted the problem's step. No bound counts after that."""
        self._most_uses = float(most_uses_of(problem).sum())
        self._step = float(run.scale.step or 0)

    def tolerance(self, solution: LpSolution) -> float:
        """How far below zero pricers look. The bound loses this much for each use of a column."""
        spare = tolerances.TARGET_MARGIN * self._step or self.run.scale.allowance(solution.value)
        if solution.cost_weight == 0:
            spare = solution.infeasibility
        wanted = 0 if solution.sharp else spare / 10 / max(1, self._most_uses)
        return min(tolerances.LP, max(wanted, solution.resolution))

    def test_step(self, columns: Sequence[Column], costs: Floats) -> None:
        """Note the columns whose cost is no multiple of the step."""
        for place in np.flatnonzero(costs % self._step).tolist() if self._step else ():
            if not is_multiple(columns[place].cost, self._step):
                self.off_step.append(columns[place])

    def count(self, pricer: str, added: int, proved: bool) -> None:
        counts = self.run.statistics.pricers[pricer]
        counts.columns += added
        counts.proofs += proved
        self.run.statistics.columns += added
