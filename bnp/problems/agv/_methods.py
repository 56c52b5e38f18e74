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
from bnp.problems.agv.exact._first_plans import PlanSearch
from bnp.problems.agv.exact._formulation import Formulation, compile_kernels

_FEW_STATES = 20_000


def method(work: Callable[[Session, PlanSearch], bool | None]) -> Callable[[Session], bool]:
    """Gives a method or a bound its search, and ends it at the limits on time and memory."""

    @wraps(work)
    def run(session: Session) -> bool:
        formulation = session.problem.start
        assert isinstance(formulation, Formulation)
        with session.compiling():
            compile_kernels()
        formulation.pairs.budget = session.budget
        try:
            with formulation.network.heeding(session.budget):
                return bool(work(session, _reporting_to(session, formulation)))
        except TooLarge as error:
            warnings.warn(f"the search ended early, as {error}", RuntimeWarning, stacklevel=2)
        return False

    return run


@method
def branch_and_price(session: Session, search: PlanSearch) -> None:
    """A good plan first. Then the joint search where that suits, and the tree for what is left."""
    formulation = search.formulation
    search.bound_alone()
    joint = formulation.tight and _joint_search.suits(formulation.network, formulation.graphs)
    resumed = session.objective is not None
    if joint or not resumed:
        search.find_plan()
        search.improve(1 if formulation.tight else session.parameters.start_patience)
    if joint:
        search.search_jointly(session.parameters.joint_megabytes)
    if not session.budget.expired():
        session.branch_and_price()


@method
def heuristic(session: Session, search: PlanSearch) -> None:
    search.bound_alone()
    search.find_plan()
    search.improve(session.parameters.heuristic_patience)


@method
def conflict_free(session: Session, search: PlanSearch) -> bool:
    search.bound_alone()
    return not session.budget.expired()


@method
def root(session: Session, search: PlanSearch) -> bool:
    return _is_stuck(session, search.formulation) or session.relax()


@method
def paper_relaxation(session: Session, search: PlanSearch) -> bool:
    """The LP (6) to (10) of Matsushita et al., with rows against swaps."""
    relaxation = replace(session.problem, separators=[search.formulation.conflicts])
    return _is_stuck(session, search.formulation) or session.relax(relaxation)


def _is_stuck(session: Session, formulation: Formulation) -> bool:
    """Time has no horizon, so the LP of an instance without a plan might climb for ever."""
    network, states = formulation.network, min(session.parameters.untimed_states, _FEW_STATES)
    verdict = _untimed.search(network, list(network.vehicles), states, session.budget)
    if verdict.infeasible:
        session.prove(math.inf)
    return bool(verdict.infeasible)


def _reporting_to(session: Session, formulation: Formulation) -> PlanSearch:
    def offer(routes: Sequence[Route]) -> None:
        try:
            session.offer_columns(formulation.columns_of(routes))
        except TooLarge:
            session.offer(solution_of(formulation.network, routes))
        if formulation.plan is None or total(routes) < total(formulation.plan):
            formulation.plan = routes

    def prove(ticks: float) -> None:
        session.prove(ticks if math.isinf(ticks) else math.ceil(ticks) * formulation.network.tick)

    return PlanSearch(formulation, session.budget, offer, prove)
