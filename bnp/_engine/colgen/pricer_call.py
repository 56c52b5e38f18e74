"""Calling pricers on one pricing problem, and reading their answers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, takewhile
from typing import Any

from bnp._engine.colgen.reads import RecordingDuals, recording_budget
from bnp._engine.state.events import Answer, Reads
from bnp._model.errors import SolveError
from bnp._model.problem import PricingProblem, Problem
from master import Column, Duals, Use
from pricing import Budget, Priced, Pricer


class PricerCall:
    """One subproblem at one set of duals. Its input is made once, for all the pricers."""

    def __init__(self, problem: Problem, task: PricingProblem) -> None:
        self.problem, self.task, self._reads = problem, task, Reads()
        recorded = replace(task, duals=RecordingDuals(task.duals, self._reads))
        self._input = problem.to_subproblem(recorded) if problem.to_subproblem else recorded

    def ask(self, pricer: Pricer, budget: Budget, most: int | None = None) -> Answer:
        """Call the pricer. A generator is left after `most` candidates, and then proves nothing."""
        self._reads.threshold = False
        priced = pricer(self._input, recording_budget(budget, self._reads))
        if not isinstance(priced, Priced):
            candidates = [priced] if isinstance(priced, Column) else _listed(priced, budget, most)
            finished = pricer.exact and not budget.expired() and len(candidates) != most
            priced = Priced(candidates, math.inf if finished else None)
        if priced.bound is not None and math.isnan(priced.bound):
            raise SolveError(f"pricer {pricer.name!r} answered with a bound that is NaN")
        groups = [self._to_columns(pricer, candidate) for candidate in priced.candidates]
        stated = {}
        if priced.reduced_costs is not None:
            pairs = zip(groups, priced.reduced_costs, strict=True)
            stated = {group[0]: value for group, value in pairs if len(group) == 1}
        columns = [column for group in groups for column in group]
        reads = replace(self._reads)
        return Answer(
            pricer, self.task, budget.threshold, columns, priced.bound, priced.work, stated, reads
        )

    def _to_columns(self, pricer: Pricer, candidate: Any) -> list[Column]:
        convert = self.problem.to_columns
        made = convert(self._input, candidate) if convert else [candidate]
        return [self._owned(pricer, column) for column in made]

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


def without_use(task: PricingProblem) -> PricingProblem:
    """The task with the dual of its own `Use` at 0, so that only the threshold holds that dual."""
    duals, use = task.duals, Use(task.subproblem)
    if not duals[use]:
        return task
    return replace(task, duals=Duals({**duals._values, use: 0.0}, duals.cost_weight))


def _listed(candidates: Iterable[Any] | None, budget: Budget, most: int | None) -> list[Any]:
    """A generator is left at the time limit, whether or not it looks at the clock itself."""
    if not isinstance(candidates, Iterator):
        return [] if candidates is None else list(candidates)
    return list(takewhile(lambda _: not budget.expired(), islice(candidates, most)))
