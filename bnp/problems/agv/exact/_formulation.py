"""The master of Matsushita et al., rows (6) to (10), with its conflict rows added when violated."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from bnp import Budget, Column, Node, Pricer, Problem, Row, Subproblem
from bnp.problems.agv._instance import Instance
from bnp.problems.agv._parameters import Parameters
from bnp.problems.agv._routes import (
    Reservations,
    Route,
    does_each_task_once,
    halted,
    solution_of,
    total,
)
from bnp.problems.agv._stages import StageGraphs
from bnp.problems.agv.exact import _joint_search
from bnp.problems.agv.exact._branching import (
    DECISIONS,
    AreaBranching,
    CompletionBranching,
    assignment,
)
from bnp.problems.agv.exact._columns import TASK, Columns, require_few_slots
from bnp.problems.agv.exact._pair_cuts import PairCuts
from bnp.problems.agv.exact._pricer import RoutePricer
from bnp.problems.agv.heuristics._delay_rules import without_conflicts
from bnp.problems.agv.heuristics._dispatch import good_orders, inserted
from bnp.problems.agv.heuristics._neighbourhoods import Planner

_REPAIRS, _PATIENCE_AT_A_NODE = 5, 5


def formulate(instance: Instance, parameters: Parameters) -> Problem:
    return Formulation(instance, parameters).problem


class Formulation:
    """The plug-ins of one solve. It is also the problem's `start`, which is how methods find it."""

    def __init__(self, instance: Instance, parameters: Parameters) -> None:
        self.network = network = instance._network
        self.parameters = parameters
        self.graphs, self.reservations = StageGraphs(network), Reservations(network)
        self.columns = Columns(network, self.reservations)
        self.planner = Planner(network, self.graphs, self.reservations)
        self.pairs = PairCuts(network, self.graphs, self.reservations)
        self.plan: Sequence[Route] | None = None
        """The best that a method has found before the tree."""
        self.tight = bool(parameters.joint_megabytes) and _joint_search.is_tight(network)
        self._beamed: set[tuple[frozenset[int], ...]] = set()
        self.pricer = RoutePricer(
            network, self.graphs, self.reservations, self.columns, parameters.task_orders
        )

    @cached_property
    def problem(self) -> Problem:
        network = self.network
        return Problem(
            rows=[Row((TASK, task), 1, 1) for task in network.shared],
            subproblems=[Subproblem(k, 1, 1) for k in network.vehicles],
            step=network.tick,
            pricers=[Pricer(self.pricer, "labelling", exact=True, obeys=DECISIONS, charges=())],
            separators=[self.conflicts, self.pairs],
            branching=[
                assignment,
                CompletionBranching(network),
                AreaBranching(network, self.reservations),
            ],
            heuristics=[self.replanning],
            start=self,
            to_plan=self._solution,
            prepare=compile_kernels,
            stored_types=(Route, *DECISIONS),
        )

    def __call__(self, budget: Budget) -> Iterator[list[Column]]:
        self.pairs.budget = budget
        routes = self.plan
        if routes is None and (alone := self.alone(budget)):
            routes = self.planner.prioritised(alone, budget)
        if routes is not None and not len(self.reservations.conflicts(routes)):
            self.pricer.steer_clear_of(routes, [1.0] * len(routes))
            yield self.columns_of(routes)

    def forget(self) -> None:
        """Drop what an earlier solve has learnt, so that the next one takes the same course."""
        self.pairs = PairCuts(self.network, self.graphs, self.reservations)
        self._beamed.clear()
        self.pricer.steer_clear_of([], [])

    def alone(self, budget: Budget) -> list[Route] | None:
        """Good routes for vehicles that never meet."""
        if not budget.expired():
            with self.network.heeding(budget):
                return self.planner.alone(good_orders(self.network, budget), budget)
        return None

    def by_delays(self, routes: Sequence[Route], budget: Budget) -> list[Route] | None:
        """The paper's rules, where they are worth trying: they seldom get round a goal."""
        if any(goal is not None for goal in self.network.goals):
            return None
        return without_conflicts(self.network, self.reservations, routes, (), budget)

    def columns_of(self, routes: Sequence[Route]) -> list[Column]:
        routes = halted(self.network, routes)
        require_few_slots(routes)
        return [self.columns.of(route) for route in routes]

    def conflicts(self, node: Node) -> Iterator[Row]:
        routes, amounts = zip(*((c.data, amount) for c, amount in node.solution), strict=True)
        self.pricer.steer_clear_of(routes, amounts)
        return self.columns.violated_rows(node)

    conflicts.lazy = True  # type: ignore[attr-defined]

    def replanning(self, node: Node, budget: Budget) -> Iterator[list[Column]]:
        """Repair the routes that the master uses most, and improve on them a little."""
        routes = None
        with self.network.heeding(budget):
            routes = self._replanned(node, budget)
        if routes is not None:
            yield self.columns_of(routes)

    def _replanned(self, node: Node, budget: Budget) -> list[Route] | None:
        by_amount = sorted(node.solution, key=lambda pair: pair[1])
        routes = sorted({column.data.vehicle: column.data for column, _ in by_amount}.values())
        if not does_each_task_once(self.network, routes):
            carrier = {task: c.data.vehicle for c, _ in by_amount for task in c.data.order}
            kept = [tuple(t for t in r.order if carrier[t] == r.vehicle) for r in routes]
            rest = sorted(set(carrier).difference(*kept))
            routes = self.planner.alone(inserted(self.network, kept, rest), budget) or []
            if not routes or not does_each_task_once(self.network, routes):
                return None
        routes = self.by_delays(routes, budget) or self.planner.repaired(routes, _REPAIRS, budget)
        if len(self.reservations.conflicts(routes)):
            return None
        shares = tuple(frozenset(route.order) for route in routes)
        if self.tight and shares not in self._beamed:
            self._beamed.add(shares)
            routes = list(_joint_search.improved(self.network, self.graphs, routes, budget))
        tick = float(self.network.tick)
        bound = math.ceil(node.bound / tick - 1e-6) if node.bound > 0 else 0
        better = self.planner.improvements(routes, _PATIENCE_AT_A_NODE, bound, budget)
        best = min([routes, *better], key=total)
        if node.objective is None or total(best) * tick < node.objective - tick / 2:
            return self.planner.tidied(best, budget)
        return None

    def _solution(self, columns: Sequence[Column], _: Sequence[float]) -> dict[str, Any]:
        return solution_of(self.network, [column.data for column in columns])


def compile_kernels() -> None:
    """Run each kernel once, on one vehicle in one area."""
    import networkx as nx

    from bnp.problems.agv._instance import Vehicle
    from pricing.agv._joint import JointSearch, Member
    from pricing.agv._multipliers import good_prices
    from pricing.agv._orders import best_order

    layout, budget = nx.DiGraph(), Budget()
    layout.add_node("", length=1)
    formulation = Formulation(Instance(layout, [Vehicle("", goal="")]), Parameters())
    formulation.alone(budget)
    roads = formulation.network.roads
    members = [Member.of(0, formulation.network.ticks(0), formulation.graphs.complete(0))]
    prices, _ = good_prices(roads, members, 0, 1, 0, budget)
    best_order(roads, members, prices, 0, 1, budget)
    JointSearch(roads, members, prices=prices).sweep(0, 1, budget.stop_flag)
