"""One round of pricing: every subproblem in turn, and the bound that their answers prove."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from bnp._engine.colgen.exact_scheduler import ExactScheduler
from bnp._engine.colgen.faults import wrong_figure
from bnp._engine.colgen.lagrangean import Least, lagrangean_bound
from bnp._engine.colgen.past_proofs import PastProofs, Proof
from bnp._engine.colgen.pricer_call import PricerCall
from bnp._engine.colgen.proof_checks import ProofChecks
from bnp._engine.state.events import Answer
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._model.constraints import Decision
from bnp._model.errors import SolveError
from bnp._model.plans import is_multiple
from bnp._model.problem import PricingProblem
from master import Column, Floats, Indices, LpSolution, RestrictedMaster, Use, tolerances
from pricing import Budget, Pricer


class Effort(Enum):
    """How far down the list of pricers to go."""

    CHEAPEST = auto()
    HEURISTIC = auto()
    EXACT = auto()


@dataclass(frozen=True)
class Round:
    added: int
    """Columns that entered the master."""
    bound: float
    """Proved for the node, unrounded; minus infinity if nothing was. Of phase one, if in it."""
    settled: bool
    """Whether every subproblem gave a column, or a proof that it has none."""
    least: float
    """The least reduced cost that went into the bound, and the `pricer` that proved it."""
    pricer: str | None
    estimate: float = -math.inf
    """The bound, or else a guess at it from the best columns found. For stabilisation only."""


@dataclass
class _Subproblem:
    """One subproblem at one set of duals, and what its pricers have given so far."""

    call: PricerCall
    master: RestrictedMaster
    solution: LpSolution
    row_duals: Floats
    added: int = 0
    least: float = -math.inf
    """Proved: no column's reduced cost, its subproblem's dual included, lies below this."""
    proved_by: str = ""
    best_found: float = 0.0
    found: tuple[Indices, Floats] | None = None
    """The pool numbers and reduced costs of the columns that came with the proof."""

    @property
    def settled(self) -> bool:
        """A weak bound without a column settles nothing: the next pricer may do better."""
        return self.added > 0 or self.least >= -self.solution.weak_proof

    def proved(self, at_optimum: bool) -> Least:
        """A reduced cost is noise only by its own column's measure, however large others are."""
        if self.found is None:
            return Least(self.least)
        (numbers, reduced), solution = self.found, self.solution
        worth = self.master.rows.unsigned_worth(numbers, self.row_duals)
        noise = solution.noise(self.master.pool.costs[numbers], worth, at_optimum)
        # Where no column explains the proof, only the pricer's own rounding may.
        typical = solution.noise(np.zeros(1), np.array([solution.size]), at_optimum)[0]
        explained = 2 * (reduced.min(initial=0) - min(typical, tolerances.REDUCED_COST))
        return Least(self.least, bool((reduced >= -noise).all() and self.least >= explained))


class Pricers:
    """A run's pricers, as one thread uses them."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        problem, pricers = run.problem, run.plugins.pricers
        self.columns_per_round = run.settings.tuning.columns_per_round * max(
            1, len(problem.rows) // 100
        )
        self.proofs = PastProofs()
        self.off_step: list[Column] = []
        """The columns that have refuted the problem's step. No bound counts after that."""
        self._run, self._checks = run, ProofChecks(self._count_call, run.warnings)
        self._budget = replace(run.budget(), rng=rng, columns=self.columns_per_round)
        self._heuristic = [pricer for pricer in pricers if not pricer.exact]
        exact = [pricer for pricer in pricers if pricer.exact]
        self._schedulers = {sub.name: ExactScheduler(exact) for sub in problem.subproblems}
        self._most_uses = sum(min(s.max_use, problem.max_columns) for s in problem.subproblems)
        self.has_heuristic = bool(self._heuristic)

    def stages(self, effort: Effort) -> Sequence[Effort]:
        """The rounds that make up this effort. A problem may have exact pricers only."""
        if not self.has_heuristic:
            return [Effort.EXACT]
        return [Effort.HEURISTIC, effort] if effort is Effort.EXACT else [effort]

    def price(
        self,
        master: RestrictedMaster,
        solution: LpSolution,
        row_duals: Floats,
        decisions: tuple[Decision, ...],
        stage: Effort,
    ) -> Round:
        """Price at `row_duals`, and add the columns that improve `solution`."""
        problem, tolerance = self._run.problem, self._tolerance(solution)
        duals = master.rows.duals(row_duals, solution.cost_weight)
        in_use = [master.pool.columns[number] for number in solution.numbers.tolist()]
        subs = []
        for name in self._schedulers:
            own = [column for column in in_use if column.subproblem == name]
            task = PricingProblem(duals, decisions, name, own, problem.instance)
            subs.append(sub := _Subproblem(PricerCall(problem, task), master, solution, row_duals))
            self._settle(sub, stage, replace(self._budget, threshold=duals[Use(name)] - tolerance))
        added, weakest = sum(sub.added for sub in subs), min(subs, key=lambda sub: sub.least)
        at_optimum = row_duals is solution.row_duals and not added
        least = [sub.proved(at_optimum) for sub in subs]
        bound = lagrangean_bound(problem, master, solution, row_duals, least, at_optimum)
        if self.off_step:
            bound = -math.inf
        if bound > -math.inf:
            claims = {sub.call.task.subproblem: (sub.least, sub.proved_by) for sub in subs}
            proof = Proof(
                master.pool, master.rows, row_duals, solution.cost_weight, decisions, claims
            )
            self.proofs.add(proof)
        settled = all(sub.settled for sub in subs)
        estimate = bound
        if bound == -math.inf and self._run.plugins.stabilisation:
            uses = 1 + (float(solution.amounts.sum()) + solution.shortfall) / len(subs)
            pairs = zip(subs, problem.subproblems, strict=True)
            gains = [sub.best_found * min(uses, limits.max_use) for sub, limits in pairs]
            estimate = master.rows.dual_value(row_duals) + sum(gains)
        return Round(added, bound, settled, weakest.least, weakest.proved_by or None, estimate)

    def _tolerance(self, solution: LpSolution) -> float:
        """How far below zero pricers look. The bound loses this much for each use of a column."""
        scale = self._run.scale
        spare = tolerances.TARGET_MARGIN * float(scale.step or 0) or scale.allowance(solution.value)
        if solution.cost_weight == 0:
            spare = solution.infeasibility
        wanted = 0 if solution.sharp else spare / 10 / max(1, self._most_uses)
        return min(tolerances.LP, max(wanted, solution.resolution))

    def _settle(self, sub: _Subproblem, stage: Effort, budget: Budget) -> None:
        """Call the stage's pricers in turn, until one gives a column or a proof."""
        scheduler = self._schedulers[sub.call.task.subproblem]
        turns: Iterator[tuple[Pricer, int]] = scheduler.turns()
        if stage is not Effort.EXACT:
            pricers = self._heuristic[:1] if stage is Effort.CHEAPEST else self._heuristic
            turns = ((pricer, budget.work) for pricer in pricers)
        for pricer, allowance in turns:
            work = self._call(sub, pricer, replace(budget, work=allowance))
            if stage is Effort.EXACT:
                scheduler.record(work, sub.settled)
            if sub.settled or budget.expired():
                return

    def _call(self, sub: _Subproblem, pricer: Pricer, budget: Budget) -> int:
        """Call the pricer, add its improving columns, and return the work that it counted."""
        run, master, task = self._run, sub.master, sub.call.task
        counts = run.statistics.pricers[pricer.name]
        counts.calls += 1
        with timed(counts):
            answer = sub.call.ask(pricer, budget)
            answer = self._checks.checked(sub.call, answer, budget)
        for listener in run.listeners:
            listener.priced(answer)
        numbers = master.pool.add(answer.columns)
        if answer.bound is not None or run.plugins.stabilisation:
            found = master.rows.reduced_costs(numbers, sub.row_duals, sub.solution.cost_weight)
            sub.best_found = float(found.min(initial=sub.best_found))
        if answer.bound is not None:
            if answer.columns:
                self._test_best(answer, answer.columns[int(found.argmin())])
            claimed = min(answer.bound, budget.threshold) - task.duals[Use(task.subproblem)]
            sub.least = max(sub.least, min(claimed, float(found.min(initial=0.0))))
            sub.proved_by, sub.found = pricer.name, (numbers, found)
            counts.proofs += 1
        if answer.columns:
            sub.added = master.add_improving(numbers, sub.solution, budget.columns)
        counts.columns += sub.added
        counts.work += answer.work
        run.statistics.columns += sub.added
        return answer.work

    def _test_best(self, answer: Answer, best: Column) -> None:
        """Only the best column is held to the step. Others may be dominated, as when a model's
        slack variable is larger than it need be."""
        if fault := wrong_figure(answer, best):
            raise SolveError(f"pricer {answer.pricer.name!r} {fault}")
        step = float(self._run.scale.step or 0)
        if step and answer.task.duals.cost_weight and not is_multiple(best.cost, step):
            self.off_step.append(best)

    def _count_call(self, name: str) -> None:
        self._run.statistics.pricers[name].calls += 1
