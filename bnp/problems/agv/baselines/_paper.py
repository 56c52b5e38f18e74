"""The methods of Matsushita et al.: the delay rules, and after column generation BB or PM."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import bnp
from bnp import Budget, Column, Node, Pricer, PricingProblem, Row, Session
from bnp.problems.agv._methods import method
from bnp.problems.agv._routes import Route, does_each_task_once, total
from bnp.problems.agv.exact._branching import DECISIONS, FinishesBy, Holds
from bnp.problems.agv.exact._columns import SERVES
from bnp.problems.agv.exact._first_plans import PlanSearch
from bnp.problems.agv.heuristics._delay_rules import without_conflicts


@method
def delay_rules(session: Session, search: PlanSearch) -> None:
    _first_plan(session, search)


@method
def integer_master(session: Session, search: PlanSearch) -> None:
    """BB: the best plan among the columns of the root, by the engine's integer master and tree."""
    root = _root(session, search)
    if root is None:
        return
    formulation, pool = search.formulation, root.pool()
    clashes = formulation.reservations.clashes([column.data for column in pool])[:, 2:].tolist()
    rows = [formulation.columns.conflict_row(*clash) for clash in sorted(set(map(tuple, clashes)))]
    no_more = Pricer(lambda task, budget: [], "none", exact=True, obeys=DECISIONS)
    restricted = replace(
        session.problem,
        rows=[*session.problem.rows, *rows],
        columns=pool,
        start=formulation.columns_of(formulation.plan) if formulation.plan else None,
        pricers=[no_more],
        separators=[],
    )
    settings = {"heuristics": ["integer-master"], "parameters": {"first_integer_master": 1}}
    result = _inside(session, bnp.solve, restricted, **settings)
    if result.columns:
        session.offer_columns(result.columns)


@method
def column_fixing(session: Session, search: PlanSearch) -> None:
    """PM: fix the column of the highest value, price again, and repeat.

    Where that leaves the LP no solution, the delay rules make a plan, and its routes are fixed.
    """
    node = _root(session, search)
    formulation, fixed = search.formulation, dict[int, Route]()
    while node is not None and not session.budget.expired():
        ranked = [column.data for column, _ in sorted(node.solution, key=lambda pair: pair[1])]
        routes = sorted({route.vehicle: route for route in ranked}.values())
        chosen = next((route for route in reversed(ranked) if route.vehicle not in fixed), None)
        if chosen is not None:
            fixed[chosen.vehicle] = chosen
        plan, columns, rows = None, node.pool(), node.rows
        if does_each_task_once(formulation.network, routes):
            plan = without_conflicts(
                formulation.network, formulation.reservations, routes, fixed, session.budget
            )
        if plan is not None:
            search.offer(plan)
            columns += map(formulation.columns.of, plan)
        if chosen is None:
            return
        node = _with_fixed(session, search, fixed, columns, rows)
        if node is None and plan is not None:
            fixed = {vehicle: plan[vehicle] for vehicle in fixed}
            node = _with_fixed(session, search, fixed, columns, rows)


def _first_plan(session: Session, search: PlanSearch) -> None:
    search.bound_alone()
    formulation, budget = search.formulation, session.budget
    routes = formulation.alone(budget)
    if routes and (
        plan := without_conflicts(formulation.network, formulation.reservations, routes, (), budget)
    ):
        search.offer(plan)


def _root(session: Session, search: PlanSearch) -> Node | None:
    """Steps 1 to 6. Where the delay rules deadlock, the first plan is found in our own way."""
    _first_plan(session, search)
    nodes: list[Node] = []
    if search.formulation.plan is None:
        search.find_plan()

    def conflicts(node: Node) -> Iterator[Row]:
        nodes[:] = [node]
        return search.formulation.conflicts(node)

    if not session.budget.expired():
        session.relax(replace(session.problem, separators=[conflicts]))
    return nodes[0] if nodes and not session.budget.expired() else None


def _with_fixed(
    session: Session,
    search: PlanSearch,
    fixed: dict[int, Route],
    columns: list[Column],
    rows: Sequence[Row],
) -> Node | None:
    """The LP in which these vehicles keep their routes. Its bound says nothing of the instance.

    Once they have finished, they may still be moved aside.
    """
    (labelling,) = session.problem.pricers
    # Fixed routes may bar a way for ever, and the others would put off their passing without end.
    # No vehicle of a better plan finishes later than the incumbent's sum.
    latest = total(search.formulation.plan or [column.data for column in columns])
    network = search.formulation.network
    decisions: list[Any] = [FinishesBy(k, latest, None) for k in network.vehicles]
    for k, route in fixed.items():
        decisions.append(FinishesBy(k, route.completion, network.goals[k]))
        ticks = {tick + shift for tick, *_ in route.steps for shift in (-1, 0)}
        decisions += [Holds(k, route.area_at(t), t) for t in ticks if 0 <= t < route.completion]
    served = [Row((SERVES, k, task), 1, 1) for k, route in fixed.items() for task in route.order]

    def price(task: PricingProblem, budget: Budget) -> Any:
        return labelling(replace(task, decisions=tuple(decisions)), budget)

    restricted = replace(
        session.problem,
        rows=list(dict.fromkeys([*rows, *(served if network.shared else ())])),
        columns=[c for c in columns if all(decision.allows(c) for decision in decisions)],
        start=None,
        pricers=[Pricer(price, "labelling", exact=True)],
        separators=[search.formulation.conflicts],
    )
    nodes: list[Node] = []
    result = _inside(session, bnp.bound, restricted, on_node=nodes.append)
    return nodes[-1] if result.converged and not result.infeasible and nodes else None


def _inside(session: Session, run: Callable[..., Any], problem: Any, **settings: Any) -> Any:
    """A run of its own, which ends when the session does."""

    def watch(progress: bnp.Progress) -> None:
        if session.budget.expired() and progress.phase != "done":
            raise KeyboardInterrupt

    seconds = session.budget.seconds_left()
    return run(problem, observer=watch, time_limit=seconds, seed=session.seed, **settings)
