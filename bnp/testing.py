"""A conformance check for pricers, to call from your own tests."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bnp._debug.audit import Audit
from bnp._debug.random_tasks import draw_tasks
from bnp._engine.colgen.pricer_call import PricerCall
from bnp._engine.colgen.proof_checks import ProofChecks
from bnp._engine.state.events import Answer
from bnp._model.constraints import Decision
from bnp._model.descriptions import describe
from bnp._model.errors import InputError, SolveError
from bnp._model.family import Family
from bnp._model.problem import PricingProblem, Problem
from bnp._solve.job import Job
from master import Column, Use, tolerances
from pricing import Budget, Pricer, Stop

__all__ = ["check_pricer"]


def check_pricer(
    instance: Any,
    pricer: Any = None,
    *,
    problem: str | Family | None = None,
    columns: Iterable[Column] | None = None,
    reference: Any = None,
    decisions: Iterable[Decision] = (),
    trials: int = 60,
    seed: int = 0,
) -> None:
    """Put random pricing problems to a pricer, and raise `AssertionError` at its first fault.

    The trials vary the duals, `duals.cost_weight`, the threshold and the decisions. Each proof is
    tested on the columns of all trials. The check is much sharper with `columns` or `reference`.

    Args:
        instance: A small `Problem`, or an instance, as in `bnp.solve`.
        pricer: The pricer or its name. Without one, all of the problem's are checked.
        problem: The instance's `Family`, or its name.
        columns: Every valid column.
        reference: An exact pricer that shares no code with this one, such as a model.
        decisions: Decisions to try, besides those that the problem's rules take.
        trials: The number of pricing problems.
        seed: The seed that they are drawn with.
    """
    __tracebackhide__ = True
    if trials < 1:
        raise InputError(f"trials must be 1 or more, not {trials}")
    chosen = Job.of(instance, problem, {"pricers": pricer and [pricer]}, bounding=False)
    plugins, extra = chosen.plugins(), tuple(decisions)
    plugins.require_obeyed({type(decision) for decision in extra})
    rivals: Sequence[Pricer] = ()
    if reference is not None:
        rival = Job.of(instance, problem, {"pricers": [reference]}, bounding=False)
        rivals = replace(rival, method_name="reference").plugins().pricers
    try:
        checker = _Checker(chosen.problem, None if columns is None else list(columns), seed)
        tasks = draw_tasks(chosen.problem, plugins, extra, np.random.default_rng(seed))
        checker.run(plugins.pricers, rivals, tasks, trials)
    except SolveError as error:
        raise AssertionError(str(error)) from error.__cause__


class _Checker:
    def __init__(self, problem: Problem, valid: list[Column] | None, seed: int) -> None:
        self._problem, self._seed = problem, seed
        self._audit, self._checks = Audit(problem), ProofChecks(lambda name: None, {})
        self._audit.know(valid or ())
        self._valid = None if valid is None else set(map(_identity, valid))

    def run(
        self,
        pricers: Sequence[Pricer],
        rivals: Sequence[Pricer],
        tasks: Iterator[PricingProblem],
        trials: int,
    ) -> None:
        for trial, task in zip(range(1, trials + 1), tasks, strict=False):
            where = f"trial {trial}" + "".join(f", {describe(d)}" for d in task.decisions)
            for rival in rivals:
                if all(isinstance(decision, rival.obeys) for decision in task.decisions):
                    self._ask(rival, task, where)
            for pricer in pricers:
                first, again = (self._ask(pricer, task, where) for _ in range(2))
                if set(map(_identity, first.columns)) != set(map(_identity, again.columns)):
                    raise SolveError(
                        f"{where}: pricer {pricer.name!r} gave two answers to one question. It "
                        "must draw random numbers from budget.rng alone"
                    )
                self._ask(pricer, task, f"{where}, with no time left", Stop(0))
            if trial % 100 == 0:
                self._audit.retest()
        self._audit.retest()

    def _ask(
        self, pricer: Pricer, task: PricingProblem, where: str, stop: Stop | None = None
    ) -> Answer:
        threshold = task.duals[Use(task.subproblem)] - tolerances.LP
        budget = Budget(threshold, rng=np.random.default_rng(self._seed), _stop=stop or Stop())
        call = PricerCall(self._problem, task)
        answer = call.ask(pricer, budget)
        for column in answer.columns:
            if self._valid is not None and _identity(column) not in self._valid:
                raise SolveError(
                    f"{where}: pricer {pricer.name!r} returned {describe(column)}, which is not "
                    "among the valid columns"
                )
        self._audit.review(self._checks.checked(call, answer, budget), where)
        return answer


def _identity(column: Column) -> tuple[Any, ...]:
    entries = frozenset(
        (key, float(f"{count:.7g}")) for key, count in column.entries.items() if count
    )
    return float(f"{column.cost:.7g}"), entries, column.subproblem
