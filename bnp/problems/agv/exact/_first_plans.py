"""Finding a first plan, or a proof that there is none, and improving on it."""

import math
from collections.abc import Callable, Sequence

import networkx as nx

from bnp import Budget
from bnp.problems.agv._routes import Route, total
from bnp.problems.agv.exact import _joint_search, _untimed
from bnp.problems.agv.exact._formulation import Formulation
from bnp.problems.agv.heuristics._dispatch import conflict_free_bound

_FIRST_STATES, _FIRST_ROUNDS = 2000, 3
_GROWTH = 8


class PlanSearch:
    """The work before the tree. It reports each plan to `offer`, and each bound to `prove`.

    Bounds are in ticks, and hold for the instance as it stands.
    """

    def __init__(
        self,
        formulation: Formulation,
        budget: Budget,
        offer: Callable[[Sequence[Route]], None],
        prove: Callable[[float], None],
    ) -> None:
        self.formulation, self._budget = formulation, budget
        self._on_plan, self._on_bound = offer, prove
        self.plan: Sequence[Route] | None = None
        self._bound = 0.0

    def offer(self, routes: Sequence[Route]) -> None:
        self._on_plan(routes)
        if self.plan is None or total(routes) < total(self.plan):
            self.plan = routes

    def bound_alone(self) -> None:
        """Prove the bound of vehicles that never meet."""
        formulation = self.formulation
        self._prove(conflict_free_bound(formulation.network, formulation.graphs, self._budget))

    def find_plan(self) -> None:
        """Replanning and the untimed search take turns, each time with more effort."""
        formulation, budget, network = self.formulation, self._budget, self.formulation.network
        routes = formulation.alone(budget)
        if routes is not None:
            if delayed := formulation.by_delays(routes, budget):
                self.offer(formulation.planner.tidied(delayed, budget))
            routes = formulation.planner.prioritised(routes, budget)
        most, everyone = formulation.parameters.untimed_states, list(network.vehicles)
        states, rounds = _FIRST_STATES, _FIRST_ROUNDS * len(everyone)
        while not budget.expired():
            groups = [everyone]
            if routes is not None:
                routes = formulation.planner.repaired(routes, 0 if self.plan else rounds, budget)
                conflicts = formulation.reservations.conflicts(routes)
                if not len(conflicts):
                    return self.offer(routes)
                if self.plan is not None:
                    return
                # If a few vehicles are stuck even among themselves, so are all.
                stuck = nx.connected_components(nx.Graph(conflicts[:, :2].tolist()))
                groups = [sorted(group) for group in stuck if len(group) < len(everyone)] + groups
            for group in groups:
                verdict = _untimed.search(network, group, min(states, most), budget)
                if verdict.infeasible:
                    return self._prove(math.inf)
                if verdict.routes is not None and group is everyone:
                    return self.offer(formulation.planner.tidied(verdict.routes, budget))
            if states >= most:
                return
            states, rounds = _GROWTH * states, 3 * rounds

    def improve(self, patience: int) -> None:
        plan, planner = self.plan, self.formulation.planner
        if plan is not None:
            rounds = patience * len(plan)
            for better in planner.improvements(plan, rounds, self._bound, self._budget):
                self.offer(planner.tidied(better, self._budget))

    def search_jointly(self, megabytes: int) -> None:
        formulation, budget = self.formulation, self._budget
        if self.plan is not None and not budget.expired():
            sweeps = _joint_search.exactly(
                formulation.network, formulation.graphs, self.plan, megabytes, budget
            )
            for routes, bound in sweeps:
                if routes is not None:
                    self.offer(formulation.planner.tidied(routes, budget))
                self._prove(bound)

    def _prove(self, ticks: float) -> None:
        self._bound = max(self._bound, ticks)
        self._on_bound(ticks)
