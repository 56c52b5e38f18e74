"""The one owner of a run's incumbent, bound, clock and statistics.

Methods only `offer` plans and `prove` bounds. The status follows from those two alone, here.
"""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from bnp._engine.state.history import History, Point
from bnp._engine.state.limits import Watchdog
from bnp._engine.state.objective import Scale
from bnp._engine.state.statistics import Observer, Progress, Statistics, timed
from bnp._model.errors import InvalidPlan, SolveError
from bnp._model.plans import completion, default_plan, objective_of, require_sound
from bnp._model.problem import Problem
from bnp._model.prover import ProofRecord
from bnp._model.settings import Settings
from master import Column, tolerances
from pricing import Budget, Stop

if TYPE_CHECKING:
    from bnp._debug.debugger import Debugger
    from bnp._engine.tree.listeners import Monitor
    from bnp._engine.tree.snapshot import Search, SearchState

_REPORT_SECONDS = 0.1


class Run:
    """One solve, or one bound computation (`rounded=False`), of `problem` under `settings`."""

    def __init__(
        self, problem: Problem, settings: Settings, observer: Observer | None, rounded: bool = True
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.scale = Scale.of(problem.maximise, problem.step if rounded else None)
        self.statistics = Statistics()
        self.history = History()
        self.rng = np.random.default_rng(settings.seed)
        self.stop = Stop(math.inf if settings.time_limit is None else settings.time_limit)
        self.watchdog = Watchdog(self.stop)
        self.objective = math.inf
        self.bound = -math.inf
        self.plan: Any = None
        self.incumbent: Sequence[Column] = ()
        self.prover = problem.prover if rounded and problem.step else None
        self.proof: ProofRecord | None = None
        """Kept only for a certificate."""
        self.monitors: list[Monitor] = []
        self.debugger: Debugger | None = None
        self.search: Search | None = None
        self.saved_search: SearchState | None = None
        """From a checkpoint, until the `search` takes it over."""
        self.earlier_nodes = 0
        """Those that came with a checkpoint. Limits count from where it left off."""
        self.paused = False
        self._variables: Sequence[float] | None = None
        self._observer = observer
        self._started = self._reported = time.perf_counter()
        self._lock = threading.RLock()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def closed(self) -> bool:
        """Whether the incumbent is proved optimal, or the problem infeasible."""
        return self.prunes(self.bound)

    @property
    def status(self) -> str:
        if math.isinf(self.objective):
            return "infeasible" if self.closed else "unknown"
        return "optimal" if self.closed else "feasible"

    @property
    def gap(self) -> float | None:
        if math.isinf(self.objective) or math.isinf(self.bound):
            return None
        if self.closed:
            return 0.0
        return (self.objective - self.bound) / abs(self.objective) if self.objective else None

    def standing(self) -> Point:
        return self.seconds, self.scale.outward(self.objective), self.scale.outward(self.bound)

    def limit_reached(self) -> str | None:
        """The name of the limit that ends the run, if one does."""
        settings, gap = self.settings, self.gap
        if self.closed:
            return None
        if self.watchdog.interrupted:
            return "interrupt"
        if gap is not None and gap <= settings.gap:
            return "gap"
        if self.stop.requested():
            return "time"
        nodes = self.statistics.nodes - self.earlier_nodes
        if settings.node_limit is not None and nodes >= settings.node_limit:
            return "nodes"
        return None

    def budget(self) -> Budget:
        return Budget(rng=self.rng, _stop=self.stop)

    def prunes(self, bound: float) -> bool:
        return self.scale.closes(bound, self.objective)

    def prove(self, bound: float | Fraction) -> None:
        """Record a bound, as minimised, on every plan that is better than the incumbent."""
        with self._lock:
            rounded = min(self.scale.round_up(float(bound)), self.objective)
            if rounded > self.bound:
                self.bound = rounded
                self._improved()

    def offer(
        self,
        plan: Any,
        columns: Sequence[Column] = (),
        objective: float | None = None,
        variables: Sequence[float] | None = None,
    ) -> bool:
        """Check a plan, and make it the incumbent if it is better."""
        if self.problem.check is not None:
            objective = self._checked(plan)
        if objective is None:
            raise SolveError("a solution can only be offered to a problem that has a check")
        value = self.scale.inward(objective)
        with self._lock:
            if value >= self.objective:
                return False
            bound = self.bound
            slack = tolerances.CONTRADICTION * (1 + abs(value))
            self.objective, self.plan, self.incumbent = value, plan, tuple(columns)
            self._variables = variables
            if bound > value + slack:
                raise SolveError(
                    f"a checked plan of {objective} beats the bound {self.scale.sign * bound} "
                    "that was taken as proved: a pricer's proof, a cut or a branch is wrong. "
                    "Solve with debug=True and this plan as known_plan to learn which"
                )
            self.bound = min(bound, value)
            self._improved()
            return True

    def offer_columns(self, columns: Sequence[Column], variables: Sequence[float] = ()) -> bool:
        """Offer the plan that these columns make, with these or else the best variables."""
        problem, columns = self.problem, tuple(columns)
        require_sound(problem, columns)
        if problem.to_variables or not len(variables):
            variables = completion(problem, columns)
        variables = list(variables)
        objective = None if problem.check else objective_of(problem, columns, variables)
        plan = (problem.to_plan or default_plan)(columns, variables)
        if self.debugger and problem.check:
            self.debugger.checked(columns, variables, self._checked(plan))
        return self.offer(plan, columns, objective, variables)

    def best(self) -> tuple[float, Any, Sequence[Column], Sequence[float] | None]:
        """The incumbent's objective and plan, and its columns and variables if it came as such."""
        with self._lock:
            return self.objective, self.plan, self.incumbent, self._variables

    def retract(self) -> None:
        """Withdraw the bound: the problem has contradicted itself, so its proofs count no more."""
        self.bound = -math.inf
        self.statistics.root_bound = None
        self.history.retract()

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Stop the clock. If Numba really compiles, and does not just load, observers hear it."""
        self.watchdog.patient = False
        try:
            with self.off_the_clock(), ExitStack() as stack:
                stack.enter_context(timed(self.statistics, "compile_seconds"))
                if "numba" in sys.modules:
                    from bnp._engine.state.compiling import on_first_compile

                    stack.enter_context(on_first_compile(lambda: self.report("compiling", True)))
                yield
        finally:
            self.watchdog.patient = True

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        started, deadline = time.perf_counter(), self.stop.deadline
        self.stop.deadline, self.paused = math.inf, True
        try:
            yield
        finally:
            paused = time.perf_counter() - started
            self._started += paused
            self.stop.deadline, self.paused = deadline + paused, False

    def add_seconds(self, seconds: float) -> None:
        """Count time that was spent before, but not against the limit."""
        self._started -= seconds

    @contextmanager
    def unobserved(self) -> Iterator[None]:
        observer, self._observer = self._observer, None
        try:
            yield
        finally:
            self._observer = observer

    def report(self, phase: str = "solving", now: bool = False, improved: bool = False) -> None:
        """Tell the observer where the run stands, unless it heard a moment ago."""
        moment = time.perf_counter()
        if self._observer is None or not (now or moment >= self._reported + _REPORT_SECONDS):
            return
        with self._lock:
            self._reported, counts = moment, self.statistics
            progress = Progress(
                phase=phase,
                seconds=self.seconds,
                objective=self.scale.outward(self.objective),
                bound=self.scale.outward(self.bound),
                gap=self.gap,
                nodes=counts.nodes,
                open_nodes=counts.open_nodes,
                columns=counts.columns,
                improved=improved,
            )
            self._observer(progress)

    def _checked(self, plan: Any) -> Any:
        assert self.problem.check is not None
        try:
            objective = self.problem.check(plan)
        except InvalidPlan as error:
            raise SolveError(f"a solver proposed a plan that fails the check: {error}") from error
        if objective is None or isinstance(objective, bool) or not math.isfinite(objective):
            raise SolveError(f"the check must return the plan's objective, not {objective!r}")
        return objective

    def _improved(self) -> None:
        self.history.record(*self.standing())
        gap = self.gap
        if self.closed or (gap is not None and gap <= self.settings.gap):
            self.stop.request()
        self.report(now=True, improved=True)
