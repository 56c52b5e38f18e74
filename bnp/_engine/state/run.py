"""The one owner of a run's incumbent, bound, clock and statistics.

Methods only `offer` plans and `prove` bounds. The status follows from those two alone, here.
"""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from bnp._engine.state.admission import Admission, Candidate, RejectedPlan, checked
from bnp._engine.state.clock import Clock
from bnp._engine.state.events import Listener, ProofLog
from bnp._engine.state.history import History, Point
from bnp._engine.state.limits import Watchdog
from bnp._engine.state.objective import Scale
from bnp._engine.state.plugins import Plugins, name_of
from bnp._engine.state.statistics import Statistics, timed
from bnp._engine.state.tree_node import SearchState
from bnp._model.errors import SolveError
from bnp._model.problem import Number, Plan, Problem
from bnp._model.progress import Observer, Progress
from bnp._model.settings import Settings
from master import Column
from pricing import Budget

_REPORT_SECONDS = 0.1


@dataclass(frozen=True)
class Incumbent:
    """The best plan so far. It is replaced as a whole, so any thread may read it."""

    objective: float = math.inf
    """As minimised."""
    solution: Any = None
    plan: Plan | None = None
    """Its columns and variables, if it came as such."""

    @property
    def columns(self) -> tuple[Column, ...]:
        return tuple(self.plan.columns) if self.plan else ()


class Run:
    """One solve, or one bound computation (`rounded=False`), of `problem` under `settings`."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        observer: Observer | None = None,
        rounded: bool = True,
        seconds_spent: float = 0.0,
    ) -> None:
        self.settings = settings
        self.use(problem, branches=False)
        self.scale = Scale(problem.maximise, problem.step if rounded else None)
        self.statistics = Statistics()
        self.history = History()
        self.rng = np.random.default_rng(settings.seed)
        self.clock = Clock(settings.time_limit, seconds_spent)
        self.stop = self.clock.stop
        self.watchdog = Watchdog(self.stop)
        self.incumbent = Incumbent()
        self.bound = -math.inf
        self.prover = problem.prover if rounded and problem.step else None
        self.proof: ProofLog | None = None
        """Kept only for a certificate."""
        self.listeners: list[Listener] = []
        self.strict = False
        """Whether a heuristic's faulty plan is an error, as it is in debug mode."""
        self.warnings: dict[str, str] = {}
        """For each plug-in, the first thing that the user should know: a dropped plan, say."""
        self.obstacles: dict[str, str] = {}
        """For each kind of obstacle to a proof, a message about the first one."""
        self.snapshot: Callable[[], SearchState] | None = None
        self.saved_search: SearchState | None = None
        """From a checkpoint, until the tree search takes it over."""
        self.earlier_nodes = 0
        """Those that came with a checkpoint. Limits count from where it left off."""
        self._observer = observer
        self._reported = time.perf_counter()
        self._lock = threading.RLock()

    def use(self, problem: Problem, branches: bool) -> None:
        """Work on this formulation from now on. Raises `InputError` if its plug-ins do not fit."""
        self.problem = problem
        self.plugins = Plugins.of(problem, self.settings, branches)
        self.admission = Admission(problem, self.plugins)

    @property
    def objective(self) -> float:
        return self.incumbent.objective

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
        outward = self.scale.outward
        return self.clock.seconds, outward(self.objective), outward(self.bound)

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

    def offer(self, plan: Plan, source: str) -> bool:
        """Test a plan whose source vouches for it, and say whether it is the new incumbent."""
        candidate = self.admit(plan, source, vouched=True)
        return candidate is not None and self.accept(candidate)

    def admit(self, plan: Plan, source: str, vouched: bool) -> Candidate | None:
        """The plan, if it passes the rows, the decisions, the lazy rows and the check.

        A faulty plan is an error if its source has `vouched` for it. Otherwise it is dropped.
        """
        try:
            candidate = self.admission.candidate(plan)
            self.admission.require_lazy_rows(candidate, self.standing()[1], self.incumbent.columns)
            objective = float(candidate.objective)
        except RejectedPlan as reason:
            if not reason.expected and (vouched or self.strict):
                raise SolveError(f"a proposed plan {reason}") from reason.__cause__
            if not reason.expected or source in ("the start", "the method"):
                self.warnings.setdefault(source, f"a plan of {source} was dropped: it {reason}")
            return None
        for column, _ in candidate.totals.uses:
            self.scale.note_cost(column.cost)
        for listener in self.listeners:
            listener.plan_checked(candidate.plan.columns, candidate.totals.cost, objective)
        return candidate

    def accept(self, candidate: Candidate) -> bool:
        """Make an admitted plan the incumbent, if it is better."""
        if self.scale.inward(candidate.objective) >= self.objective:
            return False
        plan = Plan(tuple(candidate.plan.columns), candidate.plan.variables)
        return self._keep(candidate.objective, candidate.solution, plan)

    def offer_solution(self, solution: Any) -> bool:
        """As `offer`, for a plan without columns. Only the problem's check can test it."""
        if self.problem.check is None:
            raise SolveError("a solution can only be offered to a problem that has a check")
        if added := [s for s in self.plugins.lazy_separators if s not in self.problem.separators]:
            self.warnings["the method"] = (
                "the method's plans were dropped, as they have no columns to show to separator "
                f"{name_of(added[0])!r}. If every valid plan meets its cuts, give it the "
                "attribute lazy = False"
            )
            return False
        try:
            return self._keep(checked(self.problem, solution), solution, None)
        except RejectedPlan as reason:
            raise SolveError(f"a proposed plan {reason}") from reason.__cause__

    def count_nodes(self, nodes: int) -> None:
        self.statistics.nodes = self.earlier_nodes + nodes
        self.report()

    def prepare(self) -> None:
        """Compile the kernels of the problem and its pricers, and tell the listeners to begin."""
        with self.compiling():
            for prepare in (self.problem.prepare, *(p.prepare for p in self.plugins.pricers)):
                if prepare:
                    prepare()
        for listener in self.listeners:
            listener.search_started(self.scale)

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
            with self.clock.stopped(), ExitStack() as stack:
                stack.enter_context(timed(self.statistics, "compile_seconds"))
                if "numba" in sys.modules:
                    from bnp._engine.state.compiling import on_first_compile

                    stack.enter_context(on_first_compile(lambda: self.report("compiling", True)))
                yield
        finally:
            self.watchdog.patient = True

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
            sizes = counts.nodes, counts.open_nodes, counts.columns
            self._observer(Progress(phase, *self.standing(), self.gap, *sizes, improved))

    def _keep(self, objective: Number, solution: Any, plan: Plan | None) -> bool:
        value = self.scale.inward(objective)
        with self._lock:
            if value >= self.objective:
                return False
            self.incumbent = Incumbent(value, solution, plan)
            if self.scale.lies_above(self.bound, value):
                raise SolveError(
                    f"a checked plan of {objective} beats the bound {self.scale.sign * self.bound} "
                    "that was taken as proved: a pricer's proof, a cut or a branch is wrong. "
                    "Solve with debug=True and this plan as known_plan to learn which"
                )
            self.bound = min(self.bound, value)
            self._improved()
            return True

    def _improved(self) -> None:
        self.history.record(*self.standing())
        gap = self.gap
        if self.closed or (gap is not None and gap <= self.settings.gap):
            self.stop.request()
        self.report(now=True, improved=True)
