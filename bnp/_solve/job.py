"""One call of `solve` or `bound`: its input, and how each way of ending gives a result."""

from __future__ import annotations

import dataclasses
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

from bnp._checkpoint.request import Checkpoint
from bnp._debug.debugger import debuggers
from bnp._engine.state.events import Listener
from bnp._engine.state.plugins import Plugins
from bnp._engine.state.run import Run
from bnp._engine.tree.obstacles import HEURISTIC_PRICING
from bnp._engine.tree.relaxation import solve_relaxation
from bnp._engine.tree.search import branch_and_price
from bnp._io.plugins import load
from bnp._model.errors import InputError, RemarkWarning, SolveError
from bnp._model.family import Family
from bnp._model.problem import Problem
from bnp._model.progress import Observer, Progress
from bnp._model.result import with_remarks
from bnp._model.session import Session
from bnp._model.settings import Settings
from bnp._proof.certificate import certified, require_certifiable
from bnp._proof.record import ProofRecord
from bnp._solve import registry
from master import Column, tolerances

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
    seconds_spent: float
    """On the formulation. They count against the time limit."""
    checkpoint: Checkpoint | None = None
    certificate: str | os.PathLike[str] | None = None

    @classmethod
    def of(
        cls, instance: Any, problem: str | Family | None, given: Mapping[str, Any], bounding: bool
    ) -> Job:
        family = registry.for_solving(instance, problem)
        settings = Settings.of(given, family.parameters, family.tuning)
        methods: Mapping[str, Callable[[Session], Any]] = (
            registry.bounds_of(family)
            if bounding
            else {BRANCH_AND_PRICE: Session.branch_and_price, **family.methods}
        )
        name = next(iter(methods)) if settings.method is None else settings.method
        if name not in methods:
            raise InputError.unknown("bound" if bounding else "method", name, methods)
        arguments = (instance, settings.parameters) if family.parameters else (instance,)
        formulation, seconds = _formulated(family.formulate, arguments)
        formulation = _completed(formulation, family, instance)
        settings = Settings.of(
            given, family.parameters, {**family.tuning, **formulation.parameters}
        )
        return cls(instance, family, formulation, settings, name, methods[name], bounding, seconds)

    def plugins(self) -> Plugins:
        return Plugins.of(self.problem, self.settings, self.method_name == BRANCH_AND_PRICE)

    def require_certifiable(self) -> None:
        require_certifiable(self.problem, self.plugins(), self.method_name == BRANCH_AND_PRICE)

    def execute(
        self,
        result: Callable[..., Any],
        observer: Observers,
        listeners: Iterable[Listener],
        debug: bool,
        known_plan: Iterable[Column] | None = None,
    ) -> Any:
        self.plugins()  # Wrong names are refused before anything runs, whatever the method.
        debug = debug or known_plan is not None
        settings = dataclasses.replace(self.settings, threads=1) if debug else self.settings
        run = Run(self.problem, settings, joined(observer), not self.bounding, self.seconds_spent)
        run.listeners += listeners
        if self.certificate is not None and run.prover is not None:
            run.proof = ProofRecord(run.prover)
        if debug:
            run.strict = True
            run.listeners += debuggers(run, known_plan)
        if self.checkpoint is None:
            return self._outcome(run, result, nullcontext())
        name = self.method_name
        with self.checkpoint.resumed(
            run, self.family, self.instance, name, branches=name == BRANCH_AND_PRICE
        ) as keeper:
            answer = self._outcome(run, result, keeper.saving())
        return with_remarks(answer, keeper.trouble)

    def _outcome(
        self, run: Run, result: Callable[..., Any], saving: AbstractContextManager[None]
    ) -> Any:
        finished, search = False, partial(branch_and_price, run)
        try:
            with run.watchdog, saving:
                session = Session(run, self.instance, search, partial(solve_relaxation, run))
                finished = bool(self.method(session))
            run.report("done", now=True)
        except KeyboardInterrupt:
            run.watchdog.interrupted = True
        except Exception as error:
            if isinstance(error, InputError) and run.incumbent.solution is None:
                raise
            own = isinstance(error, SolveError)
            worded = isinstance(error, tolerances.OutOfRange)
            failure = SolveError(str(error) if worded else f"{type(error).__name__}: {error}")
            if isinstance(error, SolveError):
                failure = error
                run.retract()
            failure.result = result(run, False, "error")
            raise failure from (error.__cause__ if own else error)
        answer = result(run, finished, run.limit_reached())
        if self.family.remark is not None:
            try:
                answer = with_remarks(answer, self.family.remark(self.instance, answer))
            except (Exception, KeyboardInterrupt) as error:  # A remark is not worth a result.
                answer = with_remarks(answer, f"the problem's own remark failed: {error!r}")
        for message in run.warnings.values():
            warnings.warn(message, RemarkWarning, stacklevel=4)
        unproved = not (finished or run.closed or answer.stopped_by)
        answer = with_remarks(
            answer, _why_unproved(run) if unproved else None, *run.warnings.values()
        )
        return answer if self.certificate is None else certified(answer, run, self.certificate)

    def common_fields(self, run: Run, stopped_by: str | None) -> dict[str, Any]:
        side = "upper_bound" if self.problem.maximise else "lower_bound"
        return {
            "problem": self.family.name,
            "method": self.method_name,
            "lower_bound": None,
            side: run.scale.outward(run.bound),
            "seconds": run.clock.seconds,
            "stopped_by": stopped_by,
            "options": dict(getattr(self.instance, "options", {})),
            "statistics": run.statistics.as_dict(),
        }


def _formulated(formulate: Callable[..., Any], arguments: Sequence[Any]) -> tuple[Any, float]:
    """The formulation and its seconds, without those for imports and for compiling kernels."""
    formulate = getattr(formulate, "imported", lambda: formulate)()
    compiling: list[float] = []
    timer: AbstractContextManager[Any] = nullcontext()
    if "numba" in sys.modules:
        from numba.core.event import install_timer

        timer = install_timer("numba:compiler_lock", compiling.append)
    started = time.perf_counter()
    with timer:
        formulation = formulate(*arguments)
    return formulation, time.perf_counter() - started - sum(compiling)


def _why_unproved(run: Run) -> str | None:
    """It is also a warning, unless the user asked for heuristic pricers only."""
    if not run.obstacles:
        return None
    message = "the search ended without a proof: " + "; and ".join(run.obstacles.values())
    if run.obstacles.keys() != {HEURISTIC_PRICING}:
        warnings.warn(message, RemarkWarning, stacklevel=5)
    return message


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
