"""Calling pricers on one pricing problem, and reading their answers."""

import math
from collections.abc import Iterator
from dataclasses import replace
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
        duals = RecordingDuals(task.duals, self._reads)
        recorded = PricingProblem(
            duals, task.decisions, task.subproblem, task.columns, task.instance
        )
        self._input = problem.to_subproblem(recorded) if problem.to_subproblem else recorded

    def ask(self, pricer: Pricer, budget: Budget, most: int | None = None) -> Answer:
        """Call the pricer. A generator is left after `most` candidates, and then proves nothing."""
        self._reads.threshold = False
        priced = _as_priced(
            pricer, pricer(self._input, recording_budget(budget, self._reads)), budget, most
        )
        if priced.bound is not None and math.isnan(priced.bound):
            raise SolveError(f"pricer {pricer.name!r} answered with a bound that is NaN")
        groups = [self._to_columns(pricer, candidate) for candidate in priced.candidates]
        stated = {}
        if priced.reduced_costs is not None:
            pairs = zip(groups, priced.reduced_costs, strict=True)
            stated = {group[0]: value for group, value in pairs if len(group) == 1}
        columns = [column for group in groups for column in group]
        reads = Reads(self._reads.keys, self._reads.cost_weight, self._reads.threshold)
        return Answer(
            pricer, self.task, budget.threshold, columns, priced.bound, priced.work, stated, reads
        )

    def list_all(self, pricer: Pricer, budget: Budget) -> Answer | None:
        """Every column below the threshold, or None if the pricer gives up or has too many."""
        assert pricer.list_all is not None
        if (given := pricer.list_all(self._input, budget)) is None:
            return None
        if isinstance(given, Iterator):
            raise SolveError(
                f"list_all of pricer {pricer.name!r} must return a list or None. A generator that "
                "gives up would look like one that has listed every column"
            )
        if len(candidates := list(given)) > budget.columns:
            return None
        columns = [c for candidate in candidates for c in self._to_columns(pricer, candidate)]
        return Answer(pricer, self.task, budget.threshold, columns, None, 0, {}, self._reads)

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


def _as_priced(pricer: Pricer, given: Any, budget: Budget, most: int | None) -> Priced:
    """Bare candidates from an exact pricer become the claim that they are."""
    if isinstance(given, Priced):
        return given
    if isinstance(given, Iterator):
        candidates, given = _drained(given, budget, most)
        if isinstance(given, Priced):
            return replace(given, candidates=[*candidates, *given.candidates], reduced_costs=None)
    else:
        candidates = []
    candidates += [given] if isinstance(given, Column) else [] if given is None else given
    return Priced(candidates, math.inf if pricer.exact and not budget.expired() else None)


def _drained(generator: Iterator[Any], budget: Budget, most: int | None) -> tuple[list[Any], Any]:
    """What it yields, and what it returns. If it is left early, it proves nothing."""
    candidates: list[Any] = []
    while len(candidates) != most and not budget.expired():
        try:
            candidate = next(generator)
        except StopIteration as end:
            return candidates, end.value
        if isinstance(candidate, Priced):
            return candidates, candidate
        candidates.append(candidate)
    return candidates, Priced()
