"""One round of pricing: the stages in turn, for every subproblem, and the bound they prove."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bnp._engine.colgen.exact_scheduler import Race
from bnp._engine.colgen.lagrangean import lagrangean_bound
from bnp._engine.colgen.pricer_call import Question
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._model.node import Decision
from bnp._model.problem import PricingProblem
from master import Floats, LpSolution, RestrictedMaster, Use, tolerances
from pricing import Budget, Pricer


@dataclass(frozen=True)
class Round:
    added: int
    """Columns that entered the master."""
    bound: float
    """Proved for the node, unrounded; minus infinity if nothing was. Of phase one, if in it."""
    settled: bool
    """Whether every subproblem gave a column, or a proof that it has none."""
    least: float
    """The least reduced cost that went into the bound, and the `pricer` that proved the last."""
    pricer: str | None


class Pricers:
    """A run's pricers, as one thread uses them."""

    def __init__(self, run: Run, pricers: Sequence[Pricer], rng: np.random.Generator) -> None:
        self._run = run
        self.columns_per_round = run.settings.tuning.columns_per_round * max(
            1, len(run.problem.rows) // 100
        )
        self._budget = replace(run.budget(), rng=rng, columns=self.columns_per_round)
        self._heuristic = [pricer for pricer in pricers if not pricer.exact]
        exact = [pricer for pricer in pricers if pricer.exact]
        self._races = {sub.name: Race(exact) for sub in run.problem.subproblems}
        self.has_heuristic = bool(self._heuristic)

    def price(
        self,
        master: RestrictedMaster,
        solution: LpSolution,
        row_duals: Floats,
        decisions: tuple[Decision, ...],
        *,
        exact: bool,
        stages: int | None = None,
    ) -> Round:
        """Price at `row_duals`, and add the columns that improve `solution`.

        Either the exact pricers run, or the first `stages` heuristic ones.
        """
        problem = self._run.problem
        duals = master.rows.duals(row_duals, solution.cost_weight)
        in_use = [master.pool.columns[number] for number in solution.numbers.tolist()]
        added, least, settled = 0, [], True
        for name in self._races:
            own = [column for column in in_use if column.subproblem == name]
            task = PricingProblem(duals, decisions, name, own, problem.instance)
            call = _Call(self._run, master, solution, row_duals, task)
            budget = replace(self._budget, threshold=duals[Use(name)] - tolerances.LP)
            if exact:
                self._race(call, self._races[name], budget)
            else:
                self._in_stages(call, budget, stages)
            added += call.added
            settled &= call.settled
            least.append(call.least)
        bound = lagrangean_bound(problem, master.rows, row_duals, solution.cost_weight, least)
        return Round(added, bound, settled, min(least), call.proved_by)

    def _in_stages(self, call: _Call, budget: Budget, stages: int | None) -> None:
        for pricer in self._heuristic[:stages]:
            call.make(pricer, budget)
            if call.settled or budget.expired():
                return

    def _race(self, call: _Call, race: Race, budget: Budget) -> None:
        for pricer, allowance in race.turns():
            work = call.make(pricer, replace(budget, work=allowance))
            race.record(work, call.settled)
            if call.settled or budget.expired():
                return


class _Call:
    """One subproblem at one set of duals."""

    def __init__(
        self,
        run: Run,
        master: RestrictedMaster,
        solution: LpSolution,
        row_duals: Floats,
        task: PricingProblem,
    ) -> None:
        self._run, self._master, self._solution = run, master, solution
        self._row_duals, self._task = row_duals, task
        self._question = Question(run.problem, task, watch=run.debugger is not None)
        self.added = 0
        self.least = -math.inf
        """Proved: no column's reduced cost, its subproblem's dual included, lies below this."""
        self.proved_by: str | None = None

    @property
    def settled(self) -> bool:
        """A weak bound without a column settles nothing: the next pricer may do better."""
        return self.added > 0 or self.least >= -tolerances.CONTRADICTION

    def make(self, pricer: Pricer, budget: Budget) -> int:
        """Call the pricer, add its improving columns, and return the work that it counted."""
        master, counts = self._master, self._run.statistics.pricers[pricer.name]
        counts.calls += 1
        with timed(counts):
            priced = self._question.put(pricer, budget)
        answer = self._question.understand(pricer, priced)
        if self._run.debugger:
            self._run.debugger.priced(self._question, pricer, answer, budget, master)
        numbers = master.pool.add(answer.columns)
        if answer.bound is not None:
            found = master.rows.reduced_costs(numbers, self._row_duals, self._solution.cost_weight)
            use_dual = self._task.duals[Use(self._task.subproblem)]
            claimed = min(answer.bound, budget.threshold) - use_dual
            self.least = max(self.least, min(claimed, found.min(initial=0.0)))
            self.proved_by = pricer.name
            counts.proofs += 1
        if answer.columns:
            self.added = master.add_improving(numbers, self._solution, budget.columns)
        counts.columns += self.added
        counts.work += answer.work
        self._run.statistics.columns += self.added
        return answer.work
