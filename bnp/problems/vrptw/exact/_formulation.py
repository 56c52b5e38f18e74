"""Vehicle routing with time windows as a `bnp.Problem`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from bnp import Budget, InputError, Node, Priced, Pricer, Problem, Row, Subproblem
from bnp.parts import ArcBranching, CapacityCuts, FleetBranching, SubsetRowCuts, WithoutArcs
from bnp.problems.vrptw._instance import Instance
from bnp.problems.vrptw._network import Network
from bnp.problems.vrptw._parameters import Parameters
from bnp.problems.vrptw.exact._columns import Deadline, Eliminated, Route, Translator
from bnp.problems.vrptw.exact._levels import Levels
from bnp.problems.vrptw.exact._memory import GrowMemory, Remembered
from bnp.problems.vrptw.exact._subset_rows import SubsetRow, TailingOff
from bnp.problems.vrptw.heuristics import _schedule
from pricing import vrptw as pricing

_DECISIONS = (WithoutArcs, Eliminated, Deadline, Remembered)
_COARSEST_SCALE = 10_000
"""Ticks finer than this are lost in the engine's tolerance, so they are no step to round to."""
_MOST_STEPS = 2 * 10**11
"""Nor are ticks of which the objective has more than this many."""
_HEAVIEST = 10**7
"""Without a step, the fleet's weight is limited to this many times the latest return. The engine's
tolerance then stays within a hundred-thousandth of that return."""
_GUESSED_GAP = 0.02
"""Where there is no plan to measure the gap by."""


def formulate(instance: Instance, parameters: Parameters) -> Problem:
    network = Network(instance)
    translator = Translator(network, parameters.neighbours)
    exact = pricing.Labelling()
    sparse = pricing.Labelling(arcs=8, hasty=True)

    def first_stage(subproblem: pricing.NgRouteProblem, budget: Budget) -> Priced:
        varied = pricing.variations(subproblem, budget)
        return varied if varied.candidates else sparse(subproblem, budget)

    stages: dict[str, Any] = {
        "labelling/sparse": first_stage,
        "labelling/hasty": pricing.Labelling(hasty=True),
        "labelling/exact": exact,
    }

    def eliminate_arcs(subproblem: pricing.NgRouteProblem, budget: Budget) -> Iterator[WithoutArcs]:
        useful = exact.useful_arcs(subproblem, budget)
        if useful is not None and len(arcs := np.argwhere(np.isfinite(subproblem.cost) & ~useful)):
            yield Eliminated(frozenset((tail, head) for tail, head in arcs.tolist()))

    bound = plain_bound(network)
    two_levels = network.by_vehicles and network.size > 1 and bound < math.inf
    levels = Levels(network, network.first_return()) if two_levels else None
    annealing = _schedule.InTree(network, parameters.start_iterations, translator.column)
    tailing_off = TailingOff(lambda: exact.labels, levels.target if levels else _target)
    possible = network.windows(network.horizon).possible
    separators: list[Any] = [
        GrowMemory(lambda: translator.memory),
        CapacityCuts(network.demand, max(1, network.capacity), possible),
        SubsetRowCuts(
            range(1, network.size),
            most=2 * parameters.subset_rows,
            most_charged=parameters.subset_rows,
            per_round=40,
            per_item=6,
            least_violation=0.02,
            when=tailing_off.worth_cutting,
            tally=SubsetRow,
        ),
    ]
    problem = Problem(
        rows=[Row(customer, 1, 1) for customer in range(1, network.size)],
        subproblems=[Subproblem(max_use=network.fleet)],
        pricers=[
            Pricer(price, name, price is exact, _DECISIONS, prepare=exact.prepare)
            for name, price in stages.items()
        ],
        branching=[FleetBranching(), ArcBranching(network.size)],
        separators=separators,
        heuristics=[annealing] if parameters.start_iterations else [],
        eliminators=[eliminate_arcs] if parameters.arc_elimination else [],
        step=_step(network, bound),
        bound=bound,
        start=[] if network.size == 1 else annealing.first_plans if bound < math.inf else None,
        to_subproblem=translator.subproblem,
        to_columns=lambda _, visits: [translator.column(visits)],
        to_plan=lambda columns, _: network.solution([column.data.visits for column in columns]),
        prepare=_schedule.prepare if parameters.start_iterations else None,
        stored_types=(*_DECISIONS, Route, SubsetRow),
    )
    if levels is None:
        return problem
    return replace(
        problem,
        rows=[*problem.rows, *levels.rows],
        variables=levels.variables,
        to_variables=levels.to_variables,
        branching=[levels, ArcBranching(network.size)],
        separators=[separators[0], *(_WhenSettled(s, levels) for s in separators[1:])],
    )


def plain_bound(network: Network) -> float:
    """What can be said without solving anything. It is infinite if there is no plan."""
    if network.size == 1:
        return 0
    if network.unreachable() or network.least_vehicles > network.fleet:
        return math.inf
    if network.by_vehicles:
        return network.value(network.least_vehicles, network.first_return())
    possible = network.windows(network.horizon).possible
    shortest = np.where(possible, network.distance, network.distance.max()).min(axis=0)
    return int(shortest[1:].sum() + network.least_vehicles * shortest[0]) / network.scale


def _step(network: Network, bound: float) -> Fraction | None:
    weighed = network.by_vehicles and 0 < bound < math.inf
    weight = network.weight * network.fleet if weighed else 0
    if network.scale <= _COARSEST_SCALE and weight <= _MOST_STEPS:
        return Fraction(1, network.scale)
    if weighed and weight > _HEAVIEST * max(network.scale, network.first_return()):
        raise InputError(
            f"a vehicle weighs {network.instance.weight:g}, so the latest return would be lost in "
            "rounding. Give the depot an earlier due time, a vehicle a lower weight, or the times "
            "fewer decimals"
        )
    return None


def _target(node: Node) -> float:
    return (1 + _GUESSED_GAP) * node.value if node.objective is None else node.objective


@dataclass(frozen=True)
class _WhenSettled:
    separator: Any
    levels: Levels

    @property
    def name(self) -> str:
        return str(self.separator.name)

    def __call__(self, node: Node) -> Any:
        return self.separator(node) if self.levels.settled(node) else ()
