"""The exact method, the heuristic and the bounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import networkx as nx

from bnp import Session
from bnp.problems.agv._routes import Route, total
from bnp.problems.agv.exact import _joint_search, _untimed
from bnp.problems.agv.exact._formulation import Formulation, compile_kernels
from bnp.problems.agv.heuristics._dispatch import conflict_free_bound

_FIRST_STATES, _FIRST_ROUNDS = 2000, 3
_GROWTH = 8
_FEW_STATES = 20_000


def branch_and_price(session: Session) -> None:
    """A good plan first. Then the joint search where that suits, and the tree for what is left."""
    search = Search(session)
    megabytes = session.parameters.joint_megabytes
    tight = megabytes and _joint_search.is_tight(search.parts.network)
    joint = tight and _joint_search.suits(search.parts.network, search.parts.errands)
    resumed = session.objective is not None
    if joint or not resumed:
        search.find_plan()
        search.improve(1 if tight else session.parameters.start_patience)
    if joint:
        search.search_jointly(megabytes)
    if not session.budget.expired():
        session.branch_and_price()


def heuristic(session: Session) -> None:
    search = Search(session)
    search.find_plan()
    search.improve(session.parameters.heuristic_patience)


def conflict_free(session: Session) -> bool:
    parts = parts_of(session)
    bound = conflict_free_bound(parts.network, parts.errands, session.budget)
    session.prove(_in_time(parts, bound))
    return not session.budget.expired()


def root(session: Session) -> bool:
    return _is_stuck(session) or session.relax()


def paper_relaxation(session: Session) -> bool:
    """The LP (6) to (10) of Matsushita et al., with rows against swaps."""
    relaxation = replace(session.problem, separators=[parts_of(session).conflicts])
    return _is_stuck(session) or session.relax(relaxation)


def _is_stuck(session: Session) -> bool:
    """Time has no horizon, so the LP of an instance without a plan might climb for ever."""
    with session.compiling():
        compile_kernels()
    network, states = parts_of(session).network, session.parameters.untimed_states
    verdict = _untimed.search(
        network, list(network.vehicles), min(states, _FEW_STATES), session.budget
    )
    if verdict.infeasible:
        session.prove(math.inf)
    return bool(verdict.infeasible)


def parts_of(session: Session) -> Formulation:
    assert isinstance(session.problem.start, Formulation)
    return session.problem.start


def _in_time(parts: Formulation, ticks: float) -> float | Fraction:
    return ticks if math.isinf(ticks) else math.ceil(ticks) * parts.network.tick


class Search:
    """The work before the tree. It starts by proving the bound of vehicles that never meet."""

    def __init__(self, session: Session) -> None:
        self._session, self._budget, self.parts = session, session.budget, parts_of(session)
        with session.compiling():
            compile_kernels()
        self.parts.pairs.budget, self._bound = self._budget, 0.0
        self._prove(conflict_free_bound(self.parts.network, self.parts.errands, self._budget))

    def offer(self, routes: Sequence[Route]) -> None:
        self._session.offer_columns(self.parts.columns_of(routes))
        if self.parts.plan is None or total(routes) < total(self.parts.plan):
            self.parts.plan = routes

    def find_plan(self) -> None:
        """Replanning and the untimed search take turns, each time with more effort."""
        parts, budget, network = self.parts, self._budget, self.parts.network
        routes = parts.alone(budget)
        if routes is not None:
            if delayed := parts.by_delays(routes, budget):
                self.offer(parts.planner.tidied(delayed, budget))
            routes = parts.planner.prioritised(routes, budget)
        most, everyone = self._session.parameters.untimed_states, list(network.vehicles)
        states, rounds = _FIRST_STATES, _FIRST_ROUNDS * len(everyone)
        while not budget.expired():
            groups = [everyone]
            if routes is not None:
                routes = parts.planner.repaired(routes, 0 if parts.plan else rounds, budget)
                conflicts = parts.claims.conflicts(routes)
                if not len(conflicts):
                    return self.offer(routes)
                if parts.plan is not None:
                    return
                # If a few vehicles are stuck even among themselves, so are all.
                stuck = nx.connected_components(nx.Graph(conflicts[:, :2].tolist()))
                groups = [sorted(group) for group in stuck if len(group) < len(everyone)] + groups
            for group in groups:
                verdict = _untimed.search(network, group, min(states, most), budget)
                if verdict.infeasible:
                    return self._prove(math.inf)
                if verdict.routes is not None and group is everyone:
                    return self.offer(parts.planner.tidied(verdict.routes, budget))
            if states >= most:
                return
            states, rounds = _GROWTH * states, 3 * rounds

    def improve(self, patience: int) -> None:
        plan, planner = self.parts.plan, self.parts.planner
        if plan is not None:
            for better in planner.improvements(
                plan, patience * len(plan), self._bound, self._budget
            ):
                self.offer(planner.tidied(better, self._budget))

    def search_jointly(self, megabytes: int) -> None:
        parts, budget = self.parts, self._budget
        if parts.plan is not None and not budget.expired():
            sweeps = _joint_search.exactly(
                parts.network, parts.errands, parts.plan, megabytes, budget
            )
            for routes, bound in sweeps:
                if routes is not None:
                    self.offer(parts.planner.tidied(routes, budget))
                self._prove(bound)

    def _prove(self, ticks: float) -> None:
        self._bound = max(self._bound, ticks)
        self._session.prove(_in_time(self.parts, ticks))
