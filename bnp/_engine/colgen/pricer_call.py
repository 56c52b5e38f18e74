"""Putting one pricing problem to a pricer, and reading its answer.

Two slips turn a correct search into a false proof, and both stay hidden for as long as
`duals.cost_weight` is 1 and `budget.threshold` is 0. At all other times the pricer is watched, and
a proof that cannot have taken these numbers into account is not accepted.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnp._model.errors import SolveError
from bnp._model.problem import PricingProblem, Problem
from master import Column, Duals, Key, Use, tolerances
from pricing import Budget, Priced, Pricer


@dataclass(frozen=True)
class Answer:
    """A pricer's answer in the master's terms."""

    columns: Sequence[Column]
    bound: float | None
    work: int
    stated: Mapping[Column, float]
    """The reduced costs that the pricer gave for its columns."""


@dataclass
class Reads:
    """What the pricers of one question have looked at."""

    keys: set[Key] = field(default_factory=set)
    cost_weight: bool = False
    threshold: bool = False


class Question:
    """One subproblem at one set of duals. `reads` is None unless the pricers are watched."""

    def __init__(self, problem: Problem, task: PricingProblem, watch: bool = False) -> None:
        self.task = task
        self.reads: Reads | None = None
        self._problem = problem
        self._use = Use(task.subproblem)
        duals = task.duals
        if watch or duals.cost_weight != 1 or duals[self._use] > tolerances.OBJECTIVE:
            self.reads = Reads()
            task = replace(task, duals=_WatchedDuals(duals, self.reads))
        self._input = problem.to_subproblem(task) if problem.to_subproblem else task

    def put(self, pricer: Pricer, budget: Budget) -> Priced:
        """Call the pricer. Bare candidates from an exact one become the claim that they are."""
        if self.reads is not None:
            self.reads.threshold = False
        answer = pricer(self._input, _watched(budget, self.reads) if self.reads else budget)
        if isinstance(answer, Priced):
            return answer
        candidates = [answer] if isinstance(answer, Column) else _listed(answer, budget)
        return Priced(candidates, math.inf if pricer.exact and not budget.expired() else None)

    def understand(self, pricer: Pricer, priced: Priced) -> Answer:
        """The answer as columns, with its bound only if that can be believed."""
        convert, bound = self._problem.to_columns, priced.bound
        groups = [
            [self._owned(pricer, c) for c in (convert(self._input, one) if convert else [one])]
            for one in priced.candidates
        ]
        columns = [column for group in groups for column in group]
        stated = {}
        if priced.reduced_costs is not None:
            pairs = zip(groups, priced.reduced_costs, strict=True)
            stated = {group[0]: value for group, value in pairs if len(group) == 1}
        if bound is not None and math.isnan(bound):
            raise SolveError(f"pricer {pricer.name!r} answered with a bound that is NaN")
        if bound is not None and (slip := self._slip(bound, columns)):
            duals = self.task.duals
            limit = duals[self._use] - tolerances.REDUCED_COST
            if not any(duals.reduced_cost(column) < limit for column in columns):
                raise SolveError(f"pricer {pricer.name!r} found no improving column, but {slip}")
            bound = None
        return Answer(columns, bound, priced.work, stated)

    def _slip(self, bound: float, columns: Sequence[Column]) -> str | None:
        """A pricer that read no dual has no columns to choose among, and needs neither number."""
        reads, duals = self.reads, self.task.duals
        if reads is None or not reads.keys:
            return None
        if duals.cost_weight != 1 and not reads.cost_weight:
            when = "the problem maximises" if duals.cost_weight else "the master is infeasible"
            return (
                f"it never read duals.cost_weight, which is {duals.cost_weight + 0:g} because "
                f"{when}. Multiply a column's own cost by it"
            )
        heeded = reads.threshold or self._use in reads.keys
        raised = duals[self._use] > tolerances.OBJECTIVE
        if raised and not heeded and not columns and bound == math.inf:
            return (
                f"it never read budget.threshold, which is {duals[self._use]:g} because the master "
                "needs a column of this subproblem. Compare reduced costs with that, and not with 0"
            )
        return None

    def _owned(self, pricer: Pricer, column: Any) -> Column:
        name = self.task.subproblem
        if not isinstance(column, Column):
            raise SolveError(f"pricer {pricer.name!r} returned {column!r}, which is no bnp.Column")
        if column.subproblem == name:
            return column
        if column.subproblem is not None:
            raise SolveError(
                f"pricer {pricer.name!r} was asked for columns of the subproblem {name!r}, and "
                f"returned one of {column.subproblem!r}"
            )
        return Column(column.cost, column.entries, column.data, name)


def _listed(candidates: Iterable[Any] | None, budget: Budget) -> list[Any]:
    """A generator is left at the time limit, whether or not it looks at the clock itself."""
    if not isinstance(candidates, Iterator):
        return [] if candidates is None else list(candidates)
    return list(takewhile(lambda _: not budget.expired(), candidates))


class _WatchedDuals(Duals):
    def __init__(self, duals: Duals, reads: Reads) -> None:
        self._values, self._weight, self._reads = duals._values, duals.cost_weight, reads

    @property
    def cost_weight(self) -> float:  # type: ignore[override]
        self._reads.cost_weight = True
        return self._weight

    def __getitem__(self, key: Key) -> float:
        self._reads.keys.add(key)
        return self._values.get(key, 0.0)

    def array(self, keys: Iterable[Key]) -> NDArray[np.float64]:
        keys = list(keys)
        self._reads.keys.update(keys)
        return super().array(keys)


class _WatchedBudget(Budget):
    def __getattribute__(self, name: str) -> Any:
        # A copy made by `dataclasses.replace` has no record, but making it read the threshold.
        if name == "threshold" and (reads := vars(self).get("_reads")):
            reads.threshold = True
        return super().__getattribute__(name)


def _watched(budget: Budget, reads: Reads) -> Budget:
    watched = _WatchedBudget(**vars(budget))
    vars(watched)["_reads"] = reads
    return watched
