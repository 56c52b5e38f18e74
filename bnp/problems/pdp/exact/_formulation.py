"""The master: every task on exactly one route.

It partitions and does not cover, because without the triangle inequality a route can get worse by
dropping a task. It branches on pairs of tasks and not on arcs: that leaves every leg open, which
the dominance rule needs, and ignores the order of stops that share a place.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from bnp import (
    Apart,
    Budget,
    Column,
    InputError,
    Node,
    Pricer,
    PricingProblem,
    Problem,
    Row,
    RyanFoster,
    Session,
    Subproblem,
    Together,
    Use,
)
from bnp.parts import FleetBranching, SubsetRowCuts, SubsetRowTally
from bnp.problems._partitioning import Formulation, LeastFleet
from bnp.problems.pdp._checker import check
from bnp.problems.pdp._instance import Instance
from bnp.problems.pdp._model import Model, model_of
from bnp.problems.pdp._network import Driver, column_of, fleet_of, solution_of
from bnp.problems.pdp._parameters import Parameters
from bnp.problems.pdp.heuristics._schedule import Search, compile_search
from pricing import pdp

_BEAMS = (2, 12, 80)
_WHOLE = 1e-5


def formulate(instance: Instance, parameters: Parameters) -> Problem:
    model = model_of(instance)
    network, tasks = model.network, range(len(instance.tasks))

    def start(budget: Budget) -> Iterator[Sequence[Column]]:
        if not tasks:
            yield []
        elif model.bound < math.inf:
            for routes in Search(model, budget).plans(parameters.start_iterations):
                yield [column_of(network, route) for route in routes]

    driver, cuts = Driver(network), parameters.cuts
    singles = [(task, len(tasks) + task) for task in tasks]
    problem = Problem(
        rows=[Row(task, 1, 1) for task in tasks],
        subproblems=[
            Subproblem(None, LeastFleet(min(model.least_vehicles, model.fleet)), model.fleet)
        ],
        pricers=[*map(_pricer, _BEAMS), _pricer(None)],
        branching=[FleetBranching(), RyanFoster(tasks)],
        separators=[SubsetRowCuts(tasks, most=cuts, most_charged=cuts, when=_fleet_is_whole)],
        bound=model.bound,
        columns=[column_of(network, route) for route in singles if driver.cost(route) < math.inf],
        start=start,
        to_subproblem=partial(_subproblem, model),
        to_columns=lambda _, route: [
            route if isinstance(route, Column) else column_of(network, route)
        ],
        to_plan=lambda columns, _: solution_of(instance, [column.data for column in columns]),
        prepare=compile_search,
        instance=instance,
        stored_types=[SubsetRowTally, TwoOfThree],
    )
    keys = f"tasks 0 to {len(tasks) - 1} by their positions"
    return Formulation.of(problem, checker=check, items=tasks, is_key=tasks.__contains__, keys=keys)


def set_partitioning(session: Session) -> bool:
    """The LP over elementary routes, with no limit on their number but the fleet's."""
    fleet = [Subproblem(None, 0, fleet_of(session.instance))]
    bound = math.inf if session.problem.bound == math.inf else 0
    return session.relax(replace(session.problem, subproblems=fleet, bound=bound, separators=()))


def root(session: Session) -> bool:
    """No branching follows here, so the cuts do not wait for a whole number of vehicles."""
    separators = [
        replace(separator, when=None) if isinstance(separator, SubsetRowCuts) else separator
        for separator in session.problem.separators
    ]
    return session.relax(replace(session.problem, separators=separators))


def _fleet_is_whole(node: Node) -> bool:
    """Cuts wait for a whole number of vehicles, since branching on that gains far more."""
    vehicles = node.totals.get(Use(), 0.0)
    return abs(vehicles - round(vehicles)) <= _WHOLE


@dataclass
class TwoOfThree:
    """What the checkpoints of earlier releases call a `SubsetRowTally`."""

    tasks: tuple[int, ...]

    def __new__(cls, tasks: tuple[int, ...]) -> Any:
        return SubsetRowTally(tasks)


def _pricer(width: int | None) -> Pricer:
    return Pricer(
        partial(pdp.labelling, width=width),
        "labelling" if width is None else f"beam/{width}",
        exact=width is None,
        obeys=(Together, Apart),
        prepare=pdp.compile_labelling,
        charges=(SubsetRowTally,),
    )


def _subproblem(model: Model, task: PricingProblem) -> pdp.ElementaryRouteProblem:
    network, weight = model.network, float(task.duals.cost_weight)
    cuts = task.duals.tallies.items()
    if not all(type(cut) is SubsetRowTally and dual < 0 for cut, dual in cuts):
        raise InputError("labelling charges no Tally but a subset row with an upper limit")
    weighted = network._replace(
        vehicle_cost=weight * network.vehicle_cost,
        distance_cost=weight * network.distance_cost,
        load_cost=weight * network.load_cost,
    )
    return pdp.ElementaryRouteProblem(
        weighted,
        model.shortcuts,
        task.duals.array(range(network.tasks)),
        [(d.first, d.second) for d in task.decisions if isinstance(d, Together)],
        [(d.first, d.second) for d in task.decisions if isinstance(d, Apart)],
        [(cut.items, -dual) for cut, dual in cuts],
        task,
    )
