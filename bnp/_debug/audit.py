"""Holding a pricer to what it says. Debug mode and `bnp.testing` share these checks."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bnp._engine.colgen.faults import (
    missed,
    offers_in_vain,
    slack_of,
    terms_of,
    unread_keys,
    wrong_figure,
)
from bnp._engine.state.events import Answer
from bnp._model.constraints import Decision
from bnp._model.descriptions import describe
from bnp._model.errors import SolveError
from bnp._model.plans import require_sound
from bnp._model.problem import PricingProblem, Problem
from master import Column, Pool, Use, counts_of, tolerances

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

    def review(self, answer: Answer, where: str) -> None:
        """Raise `SolveError` at the first fault in an answer."""
        task, who = answer.task, f"{where}: pricer {answer.pricer.name!r}"
        if task.subproblem is not None:
            who += f", for the subproblem {task.subproblem!r},"
        reduced = {column: task.duals.reduced_cost(column) for column in answer.columns}
        for column in reduced:
            if fault := _disobedience(task, column) or wrong_figure(answer, column):
                raise SolveError(f"{who} {fault}")
        best = min(reduced, key=reduced.__getitem__, default=None)
        if best is not None and _mistaken_for_improving(answer, best):
            raise SolveError(f"{who} {offers_in_vain(answer, best)}")
        self.know(answer.columns)
        if answer.bound is not None:
            least = min(answer.bound, answer.threshold, *reduced.values())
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
            cheap = task.duals.reduced_cost(column) < threshold - slack_of(column, task.duals)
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
        below = np.flatnonzero(reduced < claim.least - tolerances.REDUCED_COST * np.abs(worth))
        for number in below[np.argsort(reduced[below])].tolist():
            column = known.columns[number]
            if column.subproblem != task.subproblem or _disobedience(task, column):
                continue
            if reduced[number] < claim.least - slack_of(column, task.duals):
                raise SolveError(f"{claim.who} {missed(column, claim.least, task.duals)}")


def _disobedience(task: PricingProblem, column: Column) -> str | None:
    for decision in task.decisions:
        if not decision.allows(column):
            return f"returned {describe(column)}, which breaks the decision {describe(decision)}"
    return None


def _mistaken_for_improving(answer: Answer, best: Column) -> bool:
    """A pricer may return its best column even if it does not improve, but not in that belief."""
    duals = answer.task.duals
    noise = tolerances.RESOLUTION * terms_of(best, duals)
    # A column of the basis lies just above the threshold.
    if duals.reduced_cost(best) - answer.threshold <= noise:
        return False
    if best in answer.stated:
        return answer.stated[best] < answer.threshold
    return answer.reads.threshold or bool(unread_keys(answer, best))
