"""The Lagrangean bound from the appendix of Pimenta et al. (2016).

The rows that tie a ride to its two stops are relaxed. What remains is trivial in the stops, and in
the rides it is LV(K): place all requests on the fleet. The dual function is concave and treats all
vehicles alike, so one multiplier for each ride and end serves them all.

The best multipliers are found exactly, by column generation: a column is a whole solution of LV(K),
and the master takes a convex combination of them.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pyscipopt import quicksum

from bnp import (
    Budget,
    Column,
    Priced,
    Pricer,
    PricingProblem,
    Problem,
    Row,
    Session,
    Subproblem,
    Variable,
)
from bnp.parts import CompactModel
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp.baselines._compact import compact_lp, stated
from bnp.problems.snmp.baselines._compact_model import IntegerProgram, build


def lagrangean(session: Session) -> bool:
    circuit = Circuit(session.instance)
    # The LP's duals are multipliers too, so its value is where the search starts.
    if not compact_lp(session):
        return False
    if circuit.vehicles_are_free or not circuit.count:
        return True  # With a vehicle for each request, the capacity plays no part in either bound.
    if circuit.least_vehicles > circuit.fleet:
        session.prove(math.inf)
        return True
    free_stops = replace(session.instance, costs=replace(session.instance.costs, stop=0))
    compact = build(Circuit(free_stops), session.budget, relaxed=False)
    if compact is None:
        return False
    with CompactModel(session) as model:
        placing = _Placing(circuit, compact, model, stated(model, compact, "I"))
        return session.relax(_master(circuit, placing))
    return False


def _master(circuit: Circuit, placing: _Placing) -> Problem:
    ends = list(zip(circuit.rides.board.tolist(), circuit.rides.leave.tolist(), strict=True))
    positions = sorted({position for pair in ends for position in pair})
    return Problem(
        rows=[
            Row({("stop", position): 1.0, ride: -1.0}, lower=0)
            for ride, pair in enumerate(ends)
            for position in pair
        ],
        # No ride is taken twice, so one stop at each position meets every row.
        variables=[Variable(circuit.stop_cost[p], [("stop", p)], upper=1) for p in positions],
        subproblems=[Subproblem(min_use=1, max_use=1)],
        pricers=[Pricer(placing.greedily, "first-fit"), Pricer(placing.exactly, "ilp", exact=True)],
    )


class _Placing:
    """LV(K), at the prices of the multipliers."""

    def __init__(
        self, circuit: Circuit, compact: IntegerProgram, model: Any, variables: list[Any]
    ) -> None:
        self._circuit, self._compact = circuit, compact
        self._model, self._variables = model, variables
        self._waiting = circuit.waiting_cost[circuit.rides.request] * circuit.rides.lap

    def greedily(self, task: PricingProblem, budget: Budget) -> list[Column]:
        """Rides in the order of what they save over their request's dearest, each where it fits."""
        circuit, rides = self._circuit, self._circuit.rides
        price = task.duals.cost_weight * self._waiting - task.duals.array(range(len(rides.lap)))
        dearest = np.zeros(circuit.count)
        np.maximum.at(dearest, rides.request, price)
        load = np.zeros((circuit.fleet, len(circuit.stop_cost)), dtype=np.int64)
        placed: dict[int, tuple[int, int]] = {}
        for ride in np.lexsort((rides.board, price - dearest[rides.request])).tolist():
            if budget.expired():
                return []
            legs, request = slice(rides.board[ride], rides.leave[ride]), rides.request[ride]
            if request not in placed:
                room = load[:, legs].max(axis=1) + rides.load[ride] <= circuit.capacity
                if room.any():
                    placed[request] = int(room.argmax()), ride
                    load[room.argmax(), legs] += rides.load[ride]
        return [self._column(list(placed.values()))] if len(placed) == circuit.count else []

    def exactly(self, task: PricingProblem, budget: Budget) -> Priced:
        model, variables, takes = self._model, self._variables, self._compact.takes
        prices = [task.duals.cost_weight * cost for cost in self._compact.costs]
        for take, (_, ride) in takes.items():
            prices[take] -= task.duals[ride]
        model.freeTransform()
        model.setObjective(quicksum(p * v for p, v in zip(prices, variables, strict=True) if p))
        budget.optimize(model)
        columns = [
            self._column([where for take, where in takes.items() if found[variables[take]] > 0.5])
            for found in model.getSols()[: budget.columns]
        ]
        if model.getStatus() == "infeasible":
            return Priced([], math.inf)
        return Priced(columns, model.getDualbound() if model.getStatus() == "optimal" else None)

    def _column(self, placed: list[tuple[int, int]]) -> Column:
        """From pairs of vehicle and ride."""
        circuit = self._circuit
        last_laps: dict[int, int] = {}
        for vehicle, ride in placed:
            last_laps[vehicle] = max(last_laps.get(vehicle, 0), int(circuit.rides.lap[ride]))
        rides = sorted(ride for _, ride in placed)
        cost = sum(circuit.vehicle_cost + circuit.lap_cost[lap] for lap in last_laps.values())
        return Column(float(cost + self._waiting[rides].sum()), rides, (tuple(rides), float(cost)))
