"""`solve` and `bound`."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bnp import _family
from bnp._engine.problem import Problem
from bnp._engine.run import Run
from bnp._engine.session import Session
from bnp._engine.statistics import Observer
from bnp._engine.toolkit import Toolkit, name_of
from bnp._errors import InputError, SolveError
from bnp._family import Family
from bnp._plugins import load
from bnp._result import BoundResult, Result
from bnp._settings import Settings

BRANCH_AND_PRICE = "branch-and-price"


def solve(
    instance: Any,
    *,
    problem: str | Family | None = None,
    observer: Observer | str | None = None,
    **settings: Any,
) -> Result:
    """Solve an instance, or a `Problem`. After a limit or Ctrl-C, the best so far is returned.

    The settings are `method`, `time_limit`, `node_limit`, `gap`, `seed`, `threads`, `pricers`,
    `branching`, `node_selection`, `separators`, `heuristics` and `parameters`.
    Raises `InputError` for a wrong one, and `SolveError` if a plug-in fails.
    """
    job = _Job.of(instance, problem, settings, bounding=False)

    def result(run: Run, _: bool, stopped_by: str | None) -> Result:
        return Result(
            status=run.status,
            objective=run.scale.outward(run.objective),
            solution=run.plan,
            **job.common_fields(run, stopped_by),
        )

    return job.execute(observer, result)


def bound(
    instance: Any,
    *,
    problem: str | Family | None = None,
    observer: Observer | str | None = None,
    **settings: Any,
) -> BoundResult:
    """Compute a relaxation's bound, unrounded. It takes the same settings as `solve`."""
    job = _Job.of(instance, problem, settings, bounding=True)

    def result(run: Run, converged: bool, stopped_by: str | None) -> BoundResult:
        return BoundResult(
            converged=converged or run.status == "infeasible",
            infeasible=run.status == "infeasible",
            **job.common_fields(run, None if converged else stopped_by),
        )

    return job.execute(observer, result)


def resolve_settings(
    instance: Any, *, problem: str | Family | None = None, bound: bool = False, **settings: Any
) -> dict[str, Any]:
    """Check the settings of `solve` (or `bound`) without running, and fill in every default.

    The answer is plain data, with plug-ins by name. Raises `InputError`.
    """
    job = _Job.of(instance, problem, settings, bounding=bound)
    toolkit, given = job.toolkit(), job.settings
    own = dataclasses.asdict(given.parameters) if given.parameters else {}
    lists = {
        key: [name_of(p) for p in getattr(given, key) or getattr(toolkit, key)]
        for key in ("pricers", "branching", "separators", "heuristics")
    }
    plain = ("time_limit", "node_limit", "gap", "seed", "threads")
    return {
        "problem": job.family.name,
        "method": job.method_name,
        **{key: getattr(given, key) for key in plain},
        **lists,
        "node_selection": name_of(given.node_selection),
        "parameters": dataclasses.asdict(given.tuning) | own,
    }


@dataclass(frozen=True)
class _Job:
    instance: Any
    family: Family
    problem: Problem
    settings: Settings
    method_name: str
    method: Callable[[Session], Any]
    bounding: bool

    @classmethod
    def of(
        cls, instance: Any, problem: str | Family | None, given: Mapping[str, Any], bounding: bool
    ) -> _Job:
        if isinstance(instance, Problem):
            family = Family(name="custom", parse=str, formulate=lambda itself: itself)
        else:
            family = _family.of_instance(instance, problem)
        settings = Settings.of(given, family.parameters)
        methods: Mapping[str, Callable[[Session], Any]] = (
            (family.bounds or {"root": Session.relax})
            if bounding
            else {BRANCH_AND_PRICE: Session.branch_and_price, **family.methods}
        )
        name = next(iter(methods)) if settings.method is None else settings.method
        if name not in methods:
            raise InputError.unknown("bound" if bounding else "method", name, methods)
        arguments = (instance, settings.parameters) if family.parameters else (instance,)
        formulation = family.formulate(*arguments)
        return cls(instance, family, formulation, settings, name, methods[name], bounding)

    def toolkit(self) -> Toolkit:
        return Toolkit.of(self.problem, self.settings, self.method_name == BRANCH_AND_PRICE)

    def execute(self, observer: Observer | str | None, result: Callable[..., Any]) -> Any:
        self.toolkit()  # Wrong names are refused before anything runs, whatever the method.
        watcher = load("observer", observer) if isinstance(observer, str) else observer
        run = Run(self.problem, self.settings, watcher, rounded=not self.bounding)
        finished = False
        try:
            with run.watchdog:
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
            failure.result = result(run, False, "error")
            raise failure from (error.__cause__ if own else error)
        answer = result(run, finished, run.limit_reached())
        if self.family.remark is None:
            return answer
        return dataclasses.replace(answer, remark=self.family.remark(self.instance, answer))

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
