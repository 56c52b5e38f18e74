"""One call of `solve` or `bound`: its input, and how each way of ending gives a result."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

from bnp._checkpoint.request import Checkpoint
from bnp._debug.debugger import Debugger
from bnp._engine.state.plugins import Toolkit
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import Observer, Progress
from bnp._engine.tree.listeners import Monitor
from bnp._io.plugins import load
from bnp._model.errors import InputError, SolveError
from bnp._model.family import Family
from bnp._model.problem import Problem
from bnp._model.prover import ProofRecord
from bnp._model.session import Session
from bnp._model.settings import Settings
from bnp._solve import registry
from bnp._solve.certificates import certified, require_certifiable
from master import Column

Observers = Observer | str | Sequence[Observer | str] | None

BRANCH_AND_PRICE = "branch-and-price"


@dataclass(frozen=True)
class Job:
    """An instance with its formulation, its checked settings and the method that they name."""

    instance: Any
    family: Family
    problem: Problem
    settings: Settings
    method_name: str
    method: Callable[[Session], Any]
    bounding: bool
    checkpoint: Checkpoint | None = None
    certificate: str | os.PathLike[str] | None = None

    @classmethod
    def of(
        cls, instance: Any, problem: str | Family | None, given: Mapping[str, Any], bounding: bool
    ) -> Job:
        family = registry.for_solving(instance, problem)
        settings = Settings.of(given, family.parameters, family.tuning)
        methods: Mapping[str, Callable[[Session], Any]] = (
            (family.bounds or {"root": Session.relax})
            if bounding
            else {BRANCH_AND_PRICE: Session.branch_and_price, **family.methods}
        )
        name = next(iter(methods)) if settings.method is None else settings.method
        if name not in methods:
            raise InputError.unknown("bound" if bounding else "method", name, methods)
        arguments = (instance, settings.parameters) if family.parameters else (instance,)
        formulation = _completed(family.formulate(*arguments), family, instance)
        return cls(instance, family, formulation, settings, name, methods[name], bounding)

    def toolkit(self) -> Toolkit:
        return Toolkit.of(self.problem, self.settings, self.method_name == BRANCH_AND_PRICE)

    def require_certifiable(self) -> None:
        require_certifiable(self.problem, self.toolkit(), self.method_name == BRANCH_AND_PRICE)

    def execute(
        self,
        result: Callable[..., Any],
        observer: Observers,
        monitors: Iterable[Monitor],
        debug: bool,
        known_plan: Iterable[Column] | None = None,
    ) -> Any:
        self.toolkit()  # Wrong names are refused before anything runs, whatever the method.
        debug = debug or known_plan is not None
        settings = dataclasses.replace(self.settings, threads=1) if debug else self.settings
        run = Run(self.problem, settings, joined(observer), rounded=not self.bounding)
        run.monitors += monitors
        if self.certificate is not None and run.prover is not None:
            run.proof = ProofRecord(run.prover)
        if debug:
            run.debugger = Debugger(run, known_plan)
            run.monitors.append(run.debugger)
        if self.checkpoint is None:
            return self._outcome(run, result, nullcontext())
        name, toolkit = self.method_name, self.toolkit()
        with self.checkpoint.resumed(
            run, self.family, self.instance, name, toolkit, branches=name == BRANCH_AND_PRICE
        ) as keeper:
            answer = self._outcome(run, result, keeper.saving())
        remarks = filter(None, [answer.remark, keeper.trouble])
        return dataclasses.replace(answer, remark="; ".join(remarks) or None)

    def _outcome(
        self, run: Run, result: Callable[..., Any], saving: AbstractContextManager[None]
    ) -> Any:
        finished = False
        try:
            with run.watchdog, saving:
                finished = bool(self.method(Session(run, self.instance)))
            run.report("done", now=True)
        except KeyboardInterrupt:
            run.watchdog.interrupted = True
        except Exception as error:
            if isinstance(error, InputError) and run.plan is None:
                raise
            own = isinstance(error, SolveError)
            failure = error if own else SolveError(f"{type(error).__name__}: {error}")
            assert isinstance(failure, SolveError)
            if own:
                run.retract()
            failure.result = result(run, False, "error")
            raise failure from (error.__cause__ if own else error)
        answer = result(run, finished, run.limit_reached())
        if self.family.remark is not None:
            answer = dataclasses.replace(answer, remark=self.family.remark(self.instance, answer))
        return answer if self.certificate is None else certified(answer, run, self.certificate)

    def common_fields(self, run: Run, stopped_by: str | None) -> dict[str, Any]:
        side = "upper_bound" if self.problem.maximise else "lower_bound"
        return {
            "problem": self.family.name,
            "method": self.method_name,
            "lower_bound": None,
            side: run.scale.outward(run.bound),
            "seconds": run.seconds,
            "stopped_by": stopped_by,
            "options": dict(getattr(self.instance, "options", {})),
            "statistics": run.statistics.as_dict(),
        }


def _completed(problem: Any, family: Family, instance: Any) -> Problem:
    """The problem with its family's instance and checker, unless it has its own."""
    if not isinstance(problem, Problem):
        raise InputError(f"the formulation of {family.name!r} is no bnp.Problem")
    if problem.instance is None and problem is not instance:
        problem = dataclasses.replace(problem, instance=instance)
    if problem.check is None and family.check is not None:
        problem = dataclasses.replace(problem, check=partial(family.check, instance))
    return problem


def joined(given: Observers) -> Observer | None:
    """One observer that tells all the given ones."""
    if given is None:
        return None
    entries = [given] if isinstance(given, str) or not isinstance(given, Sequence) else given
    observers = [load("observer", entry) if isinstance(entry, str) else entry for entry in entries]
    for entry, observer in zip(entries, observers, strict=True):
        if not callable(observer):
            raise InputError(f"the observer {entry!r} is not a function")

    def tell_all(progress: Progress) -> None:
        for observer in observers:
            observer(progress)

    return tell_all
