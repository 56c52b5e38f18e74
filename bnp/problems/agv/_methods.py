"""The exact method, the heuristic and the bounds."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps

from bnp import Session
from bnp.problems.agv._limits import TooLarge
from bnp.problems.agv._routes import Route, solution_of, total
from bnp.problems.agv.exact import _joint_search, _untimed
from bnp.problems.agv.exact._formulation import Formulation, compile_kernels
from bnp.problems.agv.heuristics._first_plans import Search

_FEW_STATES = 20_000


def method(work: Callable[[Session, Search], bool | None]) -> Callable[[Session], bool]:
    """Gives a method or a bound its search, and ends it at the limits on time and memory."""

    @wraps(work)
    def run(session: Session) -> bool:
        parts = session.problem.start
        assert isinstance(parts, Formulation)
        with session.compiling():
            compile_kernels()
        parts.pairs.budget = session.budget
        try:
            with parts.network.heeding(session.budget):
                return bool(work(session, _reporting_to(session, parts)))
        except TooLarge as error:
            warnings.warn(f"the search ended early, as {error}", RuntimeWarning, stacklevel=2)
        return False

    return run


@method
def branch_and_price(session: Session, search: Search) -> None:
    """A good plan first. Then the joint search where that suits, and the tree for what is left."""
    parts = search.parts
    search.bound_alone()
    joint = parts.tight and _joint_search.suits(parts.network, parts.errands)
    resumed = session.objective is not None
    if joint or not resumed:
        search.find_plan()
        search.improve(1 if parts.tight else session.parameters.start_patience)
    if joint:
        search.search_jointly(session.parameters.joint_megabytes)
    if not session.budget.expired():
        session.branch_and_price()


@method
def heuristic(session: Session, search: Search) -> None:
    search.bound_alone()
    search.find_plan()
    search.improve(session.parameters.heuristic_patience)


@method
def conflict_free(session: Session, search: Search) -> bool:
    search.bound_alone()
    return not session.budget.expired()


@method
def root(session: Session, search: Search) -> bool:
    return _is_stuck(session, search.parts) or session.relax()


@method
def paper_relaxation(session: Session, search: Search) -> bool:
    """The LP (6) to (10) of Matsushita et al., with rows against swaps."""
    relaxation = replace(session.problem, separators=[search.parts.conflicts])
    return _is_stuck(session, search.parts) or session.relax(relaxation)


def _is_stuck(session: Session, parts: Formulation) -> bool:
    """Time has no horizon, so the LP of an instance without a plan might climb for ever."""
    network, states = parts.network, min(session.parameters.untimed_states, _FEW_STATES)
    verdict = _untimed.search(network, list(network.vehicles), states, session.budget)
    if verdict.infeasible:
        session.prove(math.inf)
    return bool(verdict.infeasible)


def _reporting_to(session: Session, parts: Formulation) -> Search:
    def offer(routes: Sequence[Route]) -> None:
        try:
            session.offer_columns(parts.columns_of(routes))
        except TooLarge:
            session.offer(solution_of(parts.network, routes))
        if parts.plan is None or total(routes) < total(parts.plan):
            parts.plan = routes

    def prove(ticks: float) -> None:
        session.prove(ticks if math.isinf(ticks) else math.ceil(ticks) * parts.network.tick)

    return Search(parts, session.budget, offer, prove)
