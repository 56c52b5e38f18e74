"""Holding a pricer to what it says. Debug mode and `bnp.testing` share these checks."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnp._engine.colgen.pricer_call import Answer, Question
from bnp._model.descriptions import describe
from bnp._model.errors import SolveError
from bnp._model.node import Decision
from bnp._model.plans import require_sound
from bnp._model.problem import PricingProblem, Problem
from master import Column, Pool, Use, counts_of, tolerances
from pricing import Budget, Pricer

_CLAIMS_KEPT = 300


@dataclass(frozen=True)
class _Claim:
    """No column that the task allows has a reduced cost below `least`."""

    who: str
    task: PricingProblem
    least: float


class Audit:
    """Recomputes reduced costs, and tests each proof on every column seen before or after it.

    A wrong proof is seldom caught when it is made: the master asks only for columns that nobody
    knows yet. But the pricer may come up with the missed column later, at other duals.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._known = Pool()
        self._claims: deque[_Claim] = deque(maxlen=_CLAIMS_KEPT)

    def know(self, columns: Iterable[Column]) -> None:
        """Note columns that are valid, so that no proof may overlook them."""
        columns = list(columns)
        require_sound(self._problem, columns)
        self._known.add(columns)

    def review(
        self,
        question: Question,
        pricer: Pricer,
        answer: Answer,
        budget: Budget,
        where: str,
        in_master: Callable[[Column], bool] = lambda column: False,
    ) -> None:
        """Raise `SolveError` at the first fault in an answer. The question must be watched."""
        task, who = question.task, f"{where}: pricer {pricer.name!r}"
        if task.subproblem is not None:
            who += f", for the subproblem {task.subproblem!r},"
        reduced = {column: task.duals.reduced_cost(column) for column in answer.columns}
        for column, value in reduced.items():
            if fault := _fault(question, answer, budget, column, value):
                raise SolveError(f"{who} {fault}")
        best = min(reduced, key=reduced.__getitem__, default=None)
        if best is not None and _mistaken_for_improving(question, answer, budget, best):
            state = "is already in the master" if in_master(best) else "does not improve"
            raise SolveError(
                f"{who} offers {describe(best)}, which {state}: its reduced cost "
                f"{_figure(reduced[best])} is not below the threshold "
                f"{_figure(budget.threshold)}. {_cause(question, best)}"
            )
        self.know(answer.columns)
        if answer.bound is not None:
            least = min(answer.bound, budget.threshold, *reduced.values())
            self._claims.append(_Claim(who, task, least))
            self._test(self._claims[-1])

    def review_elimination(
        self, task: PricingProblem, learned: Sequence[Decision], threshold: float, where: str
    ) -> None:
        """Raise `SolveError` if a decision forbids a known column that a better plan could use."""
        for column in self._known.columns if learned else ():
            fault = next((d for d in learned if not d.allows(column)), None)
            if fault is None or not all(d.allows(column) for d in task.decisions):
                continue
            cheap = task.duals.reduced_cost(column) < threshold - _slack(column.cost)
            if cheap or column.subproblem != task.subproblem:
                why = "is below the threshold" if cheap else "is of another subproblem"
                raise SolveError(
                    f"{where}: an eliminator's {type(fault).__name__} forbids "
                    f"{describe(column)}, which {why}"
                )

    def retest(self) -> None:
        """Test the recent proofs on the columns that have turned up since."""
        for claim in self._claims:
            self._test(claim)

    def _test(self, claim: _Claim) -> None:
        known, task = self._known, claim.task
        if not len(known):
            return
        # The pool adds each column's `Use` key, which the threshold stands for in a claim.
        worth = known.matrix() @ task.duals.array(known.keys) - task.duals[Use(task.subproblem)]
        if tallies := task.duals.tallies:
            worth += counts_of(list(tallies), known.columns) @ np.array(list(tallies.values()))
        reduced = task.duals.cost_weight * known.costs - worth
        missed = np.flatnonzero(reduced < claim.least - _slack(worth))
        for number in missed[np.argsort(reduced[missed])].tolist():
            column = known.columns[number]
            allowed = all(decision.allows(column) for decision in task.decisions)
            if allowed and column.subproblem == task.subproblem:
                raise SolveError(
                    f"{claim.who} missed an improving column. It claimed that none has a reduced "
                    f"cost below {_figure(claim.least)}, but {describe(column)} has "
                    f"{reduced[number]:.6g}, with duals.cost_weight {task.duals.cost_weight + 0:g}"
                    f" and the duals {_duals(task, column)}. A pricer that may miss the best "
                    "column is not exact"
                )


def _fault(
    question: Question, answer: Answer, budget: Budget, column: Column, value: float
) -> str | None:
    for decision in question.task.decisions:
        if not decision.allows(column):
            return f"returned {describe(column)}, which breaks the decision {describe(decision)}"
    stated = answer.stated.get(column, value)
    if not abs(stated - value) <= _slack(column.cost):
        return (
            f"gives {describe(column)} the reduced cost {stated:.6g}, but it is {value:.6g}. "
            + _cause(question, column)
        )
    bound = None if answer.bound == np.inf else answer.bound
    if bound is not None and value < min(bound, budget.threshold) - _slack(column.cost):
        return (
            f"claims the bound {bound:.6g}, but its own answer, {describe(column)}, has the "
            f"reduced cost {value:.6g}. {_cause(question, column)}"
        )
    return None


def _mistaken_for_improving(
    question: Question, answer: Answer, budget: Budget, best: Column
) -> bool:
    """A pricer may return its best column even if it does not improve, but not in that belief."""
    assert question.reads is not None
    duals = question.task.duals
    size = sum(abs(duals[key] * count) for key, count in best.entries.items())
    # A column of the basis lies only `tolerances.LP` above the threshold.
    if duals.reduced_cost(best) - budget.threshold <= tolerances.LP / 2 + 100 * math.ulp(size):
        return False
    if best in answer.stated:
        return answer.stated[best] < budget.threshold
    return question.reads.threshold or bool(_unread(question, best))


def _unread(question: Question, column: Column) -> list[object]:
    assert question.reads is not None
    duals, read = question.task.duals, question.reads.keys
    keys = [key for key, count in column.entries.items() if key not in read and count]
    # A pricer that read nothing just lists its columns.
    return [key for key in keys if read and abs(duals[key]) > tolerances.OBJECTIVE]


def _cause(question: Question, column: Column) -> str:
    if unread := _unread(question, column):
        return f"The pricer never read the dual of {unread[0]!r}, which this column counts"
    task = question.task
    return (
        f"A reduced cost is duals.cost_weight ({task.duals.cost_weight + 0:g}) times the cost, "
        f"less each entry times its dual: {_duals(task, column)}"
    )


def _duals(task: PricingProblem, column: Column) -> dict[object, float]:
    return {key: round(task.duals[key], 6) for key in column.entries if task.duals[key]}


def _figure(value: float) -> str:
    return f"{round(value, 8) + 0:.6g}"


def _slack(size: Any) -> Any:
    return tolerances.CONTRADICTION + tolerances.REDUCED_COST * abs(size)
