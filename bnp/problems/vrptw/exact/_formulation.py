"""Vehicle routing with time windows as a `bnp.Problem`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from bnp import Budget, InputError, Node, Priced, Pricer, Problem, Row, Subproblem
from bnp.parts import ArcBranching, CapacityCuts, FleetBranching, SubsetRowCuts, WithoutArcs
from bnp.problems._partitioning import Formulation
from bnp.problems.vrptw._checker import check
from bnp.problems.vrptw._instance import Instance
from bnp.problems.vrptw._network import Network
from bnp.problems.vrptw._parameters import Parameters
from bnp.problems.vrptw.exact._columns import (
    TALLIES,
    Deadline,
    Eliminated,
    Route,
    Translator,
    is_arc,
)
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
_RIGID = (
    "under the objective vehicles, a variant may only add constraints: it must keep the rows, the "
    "variables and the limit on the fleet. Change the instance, or use the objective distance"
)


def formulate(instance: Instance, parameters: Parameters) -> Problem:
    network = Network(instance)
    translator = Translator(network, parameters.neighbours)
    sparse = pricing.Labelling(arcs=8, hasty=True)
    dense, exact = pricing.Labelling(hasty=True), pricing.Labelling()

    def first_stage(subproblem: pricing.NgRouteProblem, budget: Budget) -> Priced:
        varied = pricing.variations(subproblem, budget)
        return varied if varied.candidates else sparse(subproblem, budget)

    def pricer(stage: str, price: Any) -> Pricer:
        name = f"labelling/{stage}"
        return Pricer(
            price, name, price is exact, _DECISIONS, prepare=exact.prepare, charges=TALLIES
        )

    def eliminate_arcs(subproblem: pricing.NgRouteProblem, budget: Budget) -> Iterator[WithoutArcs]:
        useful = exact.useful_arcs(subproblem, budget)
        if useful is not None and len(arcs := np.argwhere(np.isfinite(subproblem.cost) & ~useful)):
            yield Eliminated(frozenset((tail, head) for tail, head in arcs.tolist()))

    def prepare() -> None:
        """A problem may be solved again. What adapts to a solve starts afresh."""
        for adaptive in (sparse, dense, exact, annealing, tailing_off):
            adaptive.reset()
        if anneals:
            _schedule.prepare()

    bound, customers = plain_bound(network), range(1, network.size)
    searching = bool(customers) and bound < math.inf
    anneals = searching and parameters.start_iterations > 0
    levels = Levels(network) if network.by_vehicles and searching else None
    annealing = _schedule.InTree(network, parameters.start_iterations, translator.column)
    tailing_off = TailingOff(lambda: exact.labels, levels.target if levels else _target)
    cuts = _cuts(network, parameters.subset_rows, tailing_off)
    problem = Problem(
        rows=[*(Row(customer, 1, 1) for customer in customers), *(levels.rows if levels else ())],
        variables=levels.variables if levels else (),
        subproblems=[Subproblem(max_use=network.fleet)],
        pricers=[pricer("sparse", first_stage), pricer("hasty", dense), pricer("exact", exact)],
        branching=[levels or FleetBranching(), ArcBranching(network.size)],
        separators=[
            GrowMemory(lambda: translator.memory),
            *(_WhenSettled(separator, levels) if levels else separator for separator in cuts),
        ],
        heuristics=[annealing] if anneals else [],
        eliminators=[eliminate_arcs] if parameters.arc_elimination else [],
        step=_step(network, bound),
        bound=bound,
        start=annealing.first_plans if searching else None if customers else [],
        to_subproblem=translator.subproblem,
        to_columns=translator.columns,
        to_variables=levels.to_variables if levels else None,
        to_plan=lambda columns, _: network.solution([column.data.visits for column in columns]),
        prepare=prepare,
        instance=instance,
        stored_types=(*_DECISIONS, *TALLIES, Route),
    )
    return Formulation.of(
        problem,
        checker=check,
        items=customers,
        is_key=lambda key: key in customers or is_arc(key, network.size),
        keys=f"customers 1 to {len(customers)} by their positions, and arcs (tail, head)",
        rigid=_RIGID if network.by_vehicles else None,
    )


def _cuts(network: Network, subset_rows: int, tailing_off: TailingOff) -> list[Any]:
    possible = network.windows(network.horizon).possible
    return [
        CapacityCuts(network.demand, max(1, network.capacity), possible),
        SubsetRowCuts(
            range(1, network.size),
            most=2 * subset_rows,
            most_charged=subset_rows,
            per_round=40,
            per_item=6,
            least_violation=0.02,
            when=tailing_off.worth_cutting,
            tally=SubsetRow,
        ),
    ]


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


class _WhenSettled:
    """A separator that waits for a fixed fleet and deadline."""

    lazy = False

    def __init__(self, separator: Any, levels: Levels) -> None:
        self._separator, self._levels = separator, levels
        self.name, self.tallies = separator.name, getattr(separator, "tallies", ())

    def __call__(self, node: Node) -> Any:
        return self._separator(node) if self._levels.settled(node) else ()
