"""A round of pricing that calls the pricers on one subproblem after another."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

import numpy as np

from bnp._engine.colgen.dual_point import Convexity
from bnp._engine.colgen.exact_scheduler import ExactScheduler
from bnp._engine.colgen.faults import wrong_figure
from bnp._engine.colgen.lagrangean import fixed_part, is_rounding_error, lagrangean_bound
from bnp._engine.colgen.past_proofs import Proof
from bnp._engine.colgen.pricer_call import PricerCall
from bnp._engine.colgen.pricing_tools import PricingTools
from bnp._engine.colgen.proof_checks import ProofChecks
from bnp._engine.colgen.reads import changed
from bnp._engine.colgen.round import Effort, Estimate, Round
from bnp._engine.colgen.rounds.conclusion import Found
from bnp._engine.state import work
from bnp._engine.state.events import Answer
from bnp._engine.state.statistics import timed
from bnp._model.constraints import Decision
from bnp._model.errors import SolveError
from bnp._model.problem import PricingProblem
from master import Column, Duals, Floats, Indices, LpSolution, RestrictedMaster, Use
from pricing import Budget, Pricer

_FEW_SUBPROBLEMS = 6
"""Partial pricing ends a round once this many subproblems, and a quarter of all, gave columns."""
_FULL_ROUNDS = 6
"""One round in this many prices every subproblem all the same, since only that gives a bound."""
_POLLS = 200
"""An exact generator that has given a column may ask this often for its budget without giving the
next. Every second round allows twice as much, every fourth four times, and so on."""


class Callers:
    """What one thread has learned about the pricers, from node to node."""

    def __init__(self, tools: PricingTools) -> None:
        run, pricers = tools.run, tools.run.plugins.pricers
        self.checks = ProofChecks(self._count_call, run.warnings)
        self.heuristic = [pricer for pricer in pricers if not pricer.exact]
        exact = [pricer for pricer in pricers if pricer.exact]
        self.names = [subproblem.name for subproblem in run.problem.subproblems]
        self.uses = tuple(map(Use, self.names))
        self.schedulers = [ExactScheduler(exact) for _ in self.names]
        self.next_place = self.rounds = 0
        self._run = run

    def _count_call(self, name: str) -> None:
        self._run.statistics.pricers[name].calls += 1


@dataclass
class _Outcome:
    """One subproblem at one set of duals, and what its pricers have given so far."""

    place: int
    call: PricerCall
    solution: LpSolution
    row_duals: Floats
    threshold: float
    turns: Iterator[tuple[Pricer, int]]
    """The pricers that are left to call, each with its allowance of work."""
    added: int = 0
    least: float = -math.inf
    """Proved: no column's reduced cost, its subproblem's dual included, lies below this."""
    proved_by: str = ""
    numbers: list[Indices] = field(default_factory=list)
    """The pool numbers of the columns of each call."""
    with_proof: tuple[Indices, Floats] | None = None
    """The pool numbers and reduced costs of the columns that came with the proof."""

    @property
    def settled(self) -> bool:
        """A weak bound without a column settles nothing: the next pricer may do better."""
        return self.added > 0 or self.least >= -self.solution.weak_proof


class CallRounds:
    def __init__(
        self,
        tools: PricingTools,
        callers: Callers,
        master: RestrictedMaster,
        decisions: tuple[Decision, ...],
    ) -> None:
        self.convexity = Convexity(tools.run.problem, master)
        self._run, self.tools, self._callers = tools.run, tools, callers
        self._master, self._decisions = master, decisions
        self._promises, self._filled = np.zeros(0), math.inf
        """Of the latest `propose`: each subproblem's least reduced cost, and the sum of totals."""

    def stages(self, effort: Effort) -> Sequence[Effort]:
        """A problem may have exact pricers only."""
        if not self._callers.heuristic:
            return [Effort.EXACT]
        return [Effort.HEURISTIC, effort] if effort is Effort.EXACT else [effort]

    def price(self, solution: LpSolution, row_duals: Floats, stage: Effort) -> Round:
        outcomes = self._outcomes(solution, row_duals, stage)
        added, weakest = sum(o.added for o in outcomes), min(outcomes, key=lambda o: o.least)
        bound = -math.inf
        if len(outcomes) == len(self._callers.names) and not self.tools.off_step:
            bound = self._bound(outcomes, row_duals is solution.row_duals and not added)
        estimate = self._estimate(outcomes, bound) if self.tools.stabilises else None
        settled, pricer = all(outcome.settled for outcome in outcomes), weakest.proved_by or None
        return Round(added, bound, row_duals, settled, weakest.least, pricer, estimate)

    def propose(self, row_duals: Floats, totals: Floats) -> Indices:
        """Columns only get worse while a plan fills up. So a subproblem is not asked again if its
        last answer was no better than another's new one."""
        rows, columns, best = self._master.rows, list[Column](), math.inf
        duals, uses = rows.duals(row_duals, 1.0), self._callers.uses
        is_open = np.append(rows.upper - totals >= 1, True)[rows.own_rows(self.convexity.use_keys)]
        if totals.sum() <= self._filled:
            self._promises = np.full(len(uses), -math.inf)
        self._filled, order = float(totals.sum()), np.argsort(self._promises, kind="stable")
        for place in order[is_open[order]].tolist():
            if self._promises[place] >= best:
                break
            columns += (own := self._quick_columns(place, duals, duals[uses[place]]))
            least = min(map(duals.reduced_cost, own), default=math.inf) - duals[uses[place]]
            self._promises[place], best = min(least, 0), min(best, least)
        return self._master.pool.add(columns)

    def best_columns(self, row_duals: Floats, ceilings: Floats) -> Indices:
        """Each subproblem's best column below its ceiling, as a quick call finds it."""
        duals = self._master.rows.duals(row_duals, 1.0)
        thresholds = (duals.array(self._callers.uses) + ceilings).tolist()
        found = (self._quick_columns(place, duals, below) for place, below in enumerate(thresholds))
        return self._master.pool.add(min(own, key=duals.reduced_cost) for own in found if own)

    def _quick_columns(self, place: int, duals: Duals, threshold: float) -> Sequence[Column]:
        pricer = (self._callers.heuristic or self._run.plugins.pricers)[0]
        call, budget = (
            self._call_on(place, duals, ()),
            changed(self.tools.budget, threshold=threshold),
        )
        return self._ask(call, pricer, budget, budget.columns, _POLLS).columns

    def _outcomes(self, solution: LpSolution, row_duals: Floats, stage: Effort) -> list[_Outcome]:
        """Partial pricing: once enough subproblems gave columns, the rest wait a round."""
        callers, pool, count = self._callers, self._master.pool, len(self._callers.names)
        duals = self._master.rows.duals(row_duals, solution.cost_weight)
        thresholds = (duals.array(callers.uses) - self.tools.tolerance(solution)).tolist()
        in_use: list[list[Column]] = [[] for _ in range(count)]
        owners = self.convexity.subproblems_of(solution.numbers).tolist()
        for owner, number in zip(owners, solution.numbers.tolist(), strict=True):
            in_use[owner].append(pool.columns[number])
        callers.rounds += 1
        partial = self._run.settings.tuning.partial_pricing and callers.rounds % _FULL_ROUNDS
        first, wanted = (
            (callers.next_place, max(_FEW_SUBPROBLEMS, count // 4)) if partial else (0, count)
        )
        places, outcomes = [*range(first, count), *range(first)], list[_Outcome]()
        while wanted and len(outcomes) < count:
            batch = []
            for place in places[len(outcomes) : len(outcomes) + wanted]:
                call, turns = self._call_on(place, duals, in_use[place]), self._turns(place, stage)
                batch.append(_Outcome(place, call, solution, row_duals, thresholds[place], turns))
            self._settle(batch, stage)
            outcomes += batch
            wanted -= sum(outcome.added > 0 for outcome in batch)
        if not wanted:
            callers.next_place = (outcomes[-1].place + 1) % count
        return sorted(outcomes, key=lambda outcome: outcome.place)

    def _call_on(self, place: int, duals: Duals, in_use: Sequence[Column]) -> PricerCall:
        problem, name = self._run.problem, self._callers.names[place]
        task = PricingProblem(duals, self._decisions, name, in_use, problem.instance)
        return PricerCall(problem, task)

    def _bound(self, outcomes: Sequence[_Outcome], at_optimum: bool) -> float:
        master, solution, duals = self._master, outcomes[0].solution, outcomes[0].row_duals

        def is_noise(place: int) -> bool:
            least, found = outcomes[place].least, outcomes[place].with_proof
            assert found is not None
            return is_rounding_error(master, solution, duals, least, found, at_optimum)

        least, most = np.array([o.least for o in outcomes]), self.convexity.most_uses
        bound = lagrangean_bound(master, solution, duals, least, most, is_noise, at_optimum)
        if bound > -math.inf:
            claims = {o.call.task.subproblem: (o.least, o.proved_by) for o in outcomes}
            weight, decisions = solution.cost_weight, self._decisions
            self.tools.proofs.add(Proof(master.pool, master.rows, duals, weight, decisions, claims))
        return bound

    def _estimate(self, outcomes: Sequence[_Outcome], bound: float) -> Estimate:
        """Where a pricer has proved nothing, the best of the known columns stands in."""
        master, convexity = self._master, self.convexity
        solution, duals = outcomes[0].solution, outcomes[0].row_duals
        numbers = np.concatenate([solution.numbers, *(n for o in outcomes for n in o.numbers)])
        reduced = master.rows.reduced_costs(numbers, duals, solution.cost_weight)
        found = Found(numbers, convexity.subproblems_of(numbers), reduced)
        least = found.least(np.zeros(len(convexity.upper)))
        uses = convexity.likely_uses(solution, least) * (least < 0)

        def subgradient() -> Floats:
            best = found.best(len(least))[uses > 0]
            return convexity.subgradient(duals, convexity.totals(numbers[best], uses[uses > 0]))

        if bound == -math.inf:
            bound = master.rows.dual_value(duals) + float(least @ uses)
            bound += fixed_part(master, duals, solution.cost_weight)
        return Estimate(duals, bound, subgradient)

    def _turns(self, place: int, stage: Effort) -> Iterator[tuple[Pricer, int]]:
        if stage is Effort.EXACT:
            return self._callers.schedulers[place].turns()
        pricers = self._callers.heuristic[: 1 if stage is Effort.CHEAPEST else None]
        return ((pricer, self.tools.budget.work) for pricer in pricers)

    def _settle(self, batch: Sequence[_Outcome], stage: Effort) -> None:
        """Call the stage's pricers in turn, until each subproblem has a column or a proof."""
        budget, rounds = self.tools.budget, self._callers.rounds
        polls = _POLLS * (rounds & -rounds) if stage is Effort.EXACT else math.inf
        while batch:
            asked, answers, budgets = [], [], []
            for outcome in batch:
                if turn := next(outcome.turns, None):
                    own = changed(budget, threshold=outcome.threshold, work=turn[1])
                    answers.append(self._ask(outcome.call, turn[0], own, polls=polls))
                    asked.append(outcome)
                    budgets.append(own)
            self._take(asked, answers)
            for place, outcome in enumerate(asked):
                if outcome.call.was_hurried and not outcome.added:
                    answers[place] = self._ask(outcome.call, answers[place].pricer, budgets[place])
                    self._take([outcome], [answers[place]])
            for outcome, answer in zip(asked, answers, strict=True):
                if stage is Effort.EXACT:
                    self._callers.schedulers[outcome.place].record(answer.work, outcome.settled)
            batch = [] if budget.expired() else [o for o in asked if not o.settled]

    def _take(self, outcomes: Sequence[_Outcome], answers: Sequence[Answer]) -> None:
        """Add the answers' improving columns, and note their proofs. The master is called once."""
        master, added = self._master, [0] * len(answers)
        groups, costs = [np.zeros(0, dtype=np.int64)] * len(added), [np.zeros(0)] * len(added)
        if columns := [column for answer in answers for column in answer.columns]:
            solution, row_duals = outcomes[0].solution, outcomes[0].row_duals
            numbers = master.pool.add(columns)
            reduced = master.rows.reduced_costs(numbers, row_duals, solution.cost_weight)
            ends = list(pairwise(accumulate((len(a.columns) for a in answers), initial=0)))
            groups, costs = [numbers[a:b] for a, b in ends], [reduced[a:b] for a, b in ends]
            added = master.add_improving_of_each(groups, solution, self.tools.budget.columns)
        for place, (outcome, answer) in enumerate(zip(outcomes, answers, strict=True)):
            outcome.numbers.append(groups[place])
            outcome.added = added[place]
            if answer.bound is not None:
                self._note_proof(outcome, answer, groups[place], costs[place])
            self.tools.count(answer.pricer.name, outcome.added, proved=answer.bound is not None)

    def _note_proof(
        self, outcome: _Outcome, answer: Answer, numbers: Indices, reduced: Floats
    ) -> None:
        assert answer.bound is not None
        use = answer.task.duals[self._callers.uses[outcome.place]]
        least = min(0.0, min(answer.bound, answer.threshold) - use)
        if answer.columns:
            self._test_best(answer, answer.columns[best := int(reduced.argmin())])
            least = min(least, float(reduced[best]))
        outcome.least = max(outcome.least, least)
        outcome.proved_by, outcome.with_proof = answer.pricer.name, (numbers, reduced)

    def _ask(
        self,
        call: PricerCall,
        pricer: Pricer,
        budget: Budget,
        most: int | None = None,
        polls: float = math.inf,
    ) -> Answer:
        """With `most`, only columns are wanted: a generator is left early, and no proof counts."""
        counts = self._run.statistics.pricers[pricer.name]
        counts.calls += 1
        with timed(counts):
            answer = call.ask(pricer, budget, most, polls)
            if most or call.was_hurried:
                self._callers.checks.note_unfinished(answer)
                answer = replace(answer, bound=None)
            answer = self._callers.checks.checked(call, answer, budget)
        for listener in self._run.listeners:
            listener.priced(answer)
        counts.work += answer.work
        spent = answer.work or work.UNCOUNTED_CALL
        self.tools.work.total += work.CALL + spent + work.COLUMN * len(answer.columns)
        return answer

    def _test_best(self, answer: Answer, best: Column) -> None:
        """Only the best column is held to the step. Others may be dominated, as when a model's
        slack variable is larger than it need be."""
        if fault := wrong_figure(answer, best):
            raise SolveError(f"pricer {answer.pricer.name!r} {fault}")
        if answer.task.duals.cost_weight:
            self.tools.test_step([best], np.array([float(best.cost)]))
