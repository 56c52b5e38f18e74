"""Calling pricers on one pricing problem, and reading their answers."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bnp._engine.colgen.reads import Patience, RecordingDuals, recording_budget
from bnp._engine.state.events import Answer, Reads
from bnp._model.errors import SolveError
from bnp._model.problem import PricingProblem, Problem
from master import Column, Duals, Use
from pricing import Budget, Priced, Pricer


class PricerCall:
    """One subproblem at one set of duals. Its input is made once, for all the pricers."""

    def __init__(self, problem: Problem, task: PricingProblem) -> None:
        self.problem, self.task, self._reads = problem, task, Reads()
        self.was_hurried = False
        """Whether the latest call was ended by its `polls`."""
        duals = RecordingDuals(task.duals, self._reads)
        recorded = PricingProblem(
            duals, task.decisions, task.subproblem, task.columns, task.instance
        )
        self._input = problem.to_subproblem(recorded) if problem.to_subproblem else recorded

    def ask(
        self, pricer: Pricer, budget: Budget, most: int | None = None, polls: float = math.inf
    ) -> Answer:
        """Call the pricer. A generator that is left early proves nothing.

        It is left after `most` candidates. Its budget also expires once it has asked about that
        `polls` times since its latest candidate.
        """
        self._reads.threshold, patience = False, Patience()
        given = pricer(self._input, recording_budget(budget, self._reads, patience))
        if isinstance(given, Iterator):
            given = _drained(given, budget, most, patience, polls)
        priced, self.was_hurried = _as_priced(pricer, given, budget), patience.is_over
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


def _as_priced(pricer: Pricer, given: Any, budget: Budget) -> Priced:
    """Bare candidates from an exact pricer become the claim that they are."""
    if isinstance(given, Priced):
        return given
    return Priced(_listed(given), math.inf if pricer.exact and not budget.expired() else None)


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, Column) else [] if given is None else list(given)


def _drained(
    generator: Iterator[Any], budget: Budget, most: int | None, patience: Patience, polls: float
) -> Priced | list[Any]:
    """What it yields, and what it returns."""
    candidates: list[Any] = []
    while len(candidates) != most and not (budget.expired() or patience.is_over):
        try:
            given = next(generator)
        except StopIteration as end:
            given = end.value
        else:
            if not isinstance(given, Priced):
                candidates.append(given)
                patience.left = patience.left if patience.is_over else polls
                continue
        if not isinstance(given, Priced):
            candidates += _listed(given)
            return Priced(candidates) if patience.is_over else candidates
        bound, joined = None if patience.is_over else given.bound, [*candidates, *given.candidates]
        return replace(given, candidates=joined, bound=bound, reduced_costs=None)
    return Priced(candidates)
