"""Solving a compact model on SCIP, as one of a family's methods or bounds."""

from __future__ import annotations

import atexit
import gc
import math
import queue
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Model

from bnp._model.errors import InvalidPlan, SolveError
from bnp._model.session import Session
from master import Column, tolerances
from pricing import Budget, Stop
from pricing._scip import free

WIDEST_SPREAD = 10**6
"""At a hundred times this, SCIP has called plans optimal that enumeration beats."""
_GRACE_SECONDS = 0.5
"""How long SCIP gets to stop. It cannot while it copies a large model or solves a sub-MIP."""
_POLL_SECONDS = 0.02


class _OutOfTime(BaseException):
    """Leaves the `with` block of a model that is still being built."""


class CompactModel(Model):
    """A `pyscipopt.Model` that reports its plans and bounds to a session, and keeps its limits.

    Build and solve it in a `with` block, which frees it afterwards. At the time limit or after
    Ctrl-C, the next `addVar` or `addCons` leaves the block. The model's objective must be the
    problem's own, in the same sense, and the model must allow an optimal plan.

        def compact(session):
            with CompactModel(session) as model:
                take = [model.addVar(vtype="B", obj=cost) for cost in session.instance.costs]
                model.addCons(quicksum(take) >= 2)
                model.solve_mip(lambda value: [round(value(x)) for x in take])

    SCIP's tolerances are relative, so its proofs fail if a model mixes very large and very small
    numbers. The *spread* of a model is the largest number of a row, divided by the least difference
    that matters in that row. Above a spread of 1,000,000, SCIP's plans count and its bounds do not.

    Args:
        session: What the family's method or bound was called with.
    """

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.hideOutput()
        self._session = session
        self._stop = Stop(session.budget.seconds_left())
        self._reports: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        """SCIP runs on a thread of its own, and leaves here what the session should hear."""
        self._worker: threading.Thread | None = None
        self._give_up_at = math.inf
        self._own_objective: float | None = None
        self._refusal: str | None = None

    def __enter__(self) -> CompactModel:
        return self

    def __exit__(self, kind: type | None, *_: object) -> bool:
        self._stop.request()
        if kind not in (None, _OutOfTime):
            self._give_up_at = min(self._give_up_at, time.perf_counter() + _GRACE_SECONDS)
        if not self._in_background(partial(free, self), hear=False):
            atexit.register(gc.freeze)  # Or Python would search the model for seconds as it exits.
        return kind is _OutOfTime

    def addVar(self, *arguments: Any, **keywords: Any) -> Any:
        """Pass `arguments` and `keywords` to PySCIPOpt, or leave the block if time is up."""
        self._require_time()
        return super().addVar(*arguments, **keywords)

    def addCons(self, *arguments: Any, **keywords: Any) -> Any:
        """Pass `arguments` and `keywords` to PySCIPOpt, or leave the block if time is up."""
        self._require_time()
        return super().addCons(*arguments, **keywords)

    def solve_mip(
        self, to_plan: Callable[[Callable[[Any], float]], Any], spread: float | None = None
    ) -> None:
        """Offer each new best plan as SCIP finds it, and prove SCIP's bound at the end.

        The run's seed and node limit apply. A plan that fails the problem's check is left out,
        since SCIP's tolerances may be wider than the check's.

        Args:
            to_plan: Gets a function that gives each variable's value. Returns the plan as the
                problem's `check` takes it, or as a list of `bnp.Column`. None leaves it out.
            spread: The model's spread. By default it is measured on the linear constraints.

        Raises:
            SolveError: If SCIP's bound is beyond the checked objective of its own plan.
        """
        session, trusted = self._session, self._is_trusted(spread)
        self.setParam("randomization/randomseedshift", session.seed % 2**31)
        if session.node_limit is not None:
            self.setParam("limits/totalnodes", min(session.node_limit, 2**62))
        nodes, bound = 0, None

        def found_plan() -> None:
            plan = to_plan(partial(self.getSolVal, self.getBestSol())) if self.getNSols() else None
            if plan is not None:
                self._reports.put(partial(self._offer, plan))

        def note_standing() -> None:
            """Also on the way, so that the bound is not lost if SCIP does not stop in time."""
            nonlocal nodes, bound
            if self.getStageName() in ("SOLVING", "SOLVED"):
                nodes, proved = self.getNTotalNodes(), self._proved_bound()
                bound = bound if proved is None else proved

        self._on(SCIP_EVENTTYPE.BESTSOLFOUND, found_plan)
        self._on(SCIP_EVENTTYPE.DUALBOUNDIMPROVED, note_standing)
        if self._optimized():
            found_plan()
            self._hear_reports()
            note_standing()
            if trusted:
                session.explain(self._refusal or self._ending())
        session.count_nodes(nodes)
        if trusted and bound is not None:
            self._prove(bound)

    def solve_lp(self, spread: float | None = None) -> bool:
        """Prove the optimum of the model's LP relaxation.

        Args:
            spread: The model's spread. By default it is measured on the linear constraints.

        Returns:
            Whether the LP was solved and its value proved. A family's bound returns this.
        """
        if not self._is_trusted(spread):
            return False
        if self.getNVars() > self.getNContVars():
            self.relax()
        if not self._optimized():
            return False
        if self.getStatus() not in ("optimal", "infeasible"):
            self._session.explain(self._ending())
            return False
        self._prove(self._proved_bound())
        return True

    def _require_time(self) -> None:
        if self._session.budget.expired() and threading.current_thread() is not self._worker:
            raise _OutOfTime

    def _is_trusted(self, spread: float | None) -> bool:
        sense = "maximize" if self._session.problem.maximise else "minimize"
        if self.getObjectiveSense() != sense:
            raise SolveError(f"the compact model must {sense}, as its problem does")
        trusted = (self._measured_spread() if spread is None else spread) <= WIDEST_SPREAD
        if not trusted:
            self._session.explain(
                f"SCIP's tolerances do not suit a compact model whose numbers differ by a factor "
                f"above {WIDEST_SPREAD:,}. Use coarser units, or branch-and-price"
            )
        return trusted

    def _ending(self) -> str:
        if self.getStatus() == "optimal":
            return "SCIP's optimum of the compact model is not the checked objective of its plan"
        return f"SCIP ended the compact model with the status {self.getStatus()!r}"

    def _measured_spread(self) -> float:
        # The objective's tolerance is a thousand times finer than that of the rows.
        widest = _spread_of((variable.getObj() for variable in self.getVars()), finer=1000)
        for row in self.getConss():
            self._require_time()
            if row.getConshdlrName() == "linear":
                sides = (self.getLhs(row), self.getRhs(row))
                finite = [side for side in sides if not self.isInfinity(abs(side))]
                widest = max(widest, _spread_of([*self.getConsVals(row), *finite]))
        return widest

    def _proved_bound(self) -> float | None:
        sign = -1 if self._session.problem.maximise else 1
        if self.getStatus() == "infeasible":  # It only means that nothing beats the limit, if any.
            limit = self.getObjlimit()
            return sign * math.inf if self.isInfinity(abs(limit)) else limit
        bound = self.getDualbound()
        # Inside a callback, or as a limit strikes, the bound can jump to the best plan's value.
        is_real = self.getStatus() == "optimal" or sign * bound < sign * self.getPrimalbound()
        return bound if is_real and not self.isInfinity(abs(bound)) else None

    def _offer(self, plan: Any) -> None:
        session, self._refusal = self._session, None
        as_columns = isinstance(plan, list) and plan and all(isinstance(c, Column) for c in plan)
        try:
            if session.offer_columns(plan) if as_columns else session.offer(plan):
                self._own_objective = session.objective
        except SolveError as error:
            if not isinstance(error.__cause__, InvalidPlan):
                raise
            self._refusal = f"the best solution of the compact model is no plan: {error.__cause__}"

    def _prove(self, bound: Any) -> None:
        sign, own = -1 if self._session.problem.maximise else 1, self._own_objective
        if own is not None and sign * (bound - own) > tolerances.CONTRADICTION * (1 + abs(own)):
            raise SolveError(
                f"the compact model's bound is {bound}, and yet its plan checks at {own}: "
                "the model's objective must be the problem's own"
            )
        self._session.prove(bound)

    def _on(self, event: Any, action: Callable[[], None]) -> None:
        self.attachEventHandlerCallback(lambda *_: self._reporting_errors(action), [event])

    def _reporting_errors(self, action: Callable[[], object]) -> None:
        """SCIP would swallow an exception, and so would its thread."""
        try:
            action()
        except Exception as error:
            self._reports.put(partial(_raise, error))

    def _optimized(self) -> bool:
        """False if SCIP is still running, so that the model must be left alone."""
        self._require_time()
        return self._in_background(partial(Budget(_stop=self._stop).optimize, self))

    def _in_background(self, work: Callable[[], object], hear: bool = True) -> bool:
        """Wait for the work, but only for a moment once time is up. Returns whether it is done."""
        earlier, done = self._worker, threading.Event()

        def run() -> None:
            if earlier is not None:
                earlier.join()
            self._reporting_errors(work)
            done.set()

        self._worker = threading.Thread(target=run, name="bnp-scip", daemon=True)
        self._worker.start()
        while True:
            finished = done.wait(_POLL_SECONDS)
            if self._session.budget.expired():
                self._stop.request()
                self._give_up_at = min(self._give_up_at, time.perf_counter() + _GRACE_SECONDS)
            if hear:
                self._hear_reports()
            if finished or time.perf_counter() > self._give_up_at:
                return finished

    def _hear_reports(self) -> None:
        with suppress(queue.Empty):
            while True:
                self._reports.get_nowait()()


def _spread_of(numbers: Iterable[float], finer: float = 1) -> float:
    """Whole numbers differ by their common divisor at least. Below 1, tolerances are absolute."""
    sizes = [abs(number) for number in numbers if number] or [1.0]
    whole = all(size.is_integer() for size in sizes)
    least = math.gcd(*map(int, sizes)) if whole else min(1.0, *sizes)
    return max(max(sizes) / finer, 1) / least


def _raise(error: Exception) -> None:
    raise error
