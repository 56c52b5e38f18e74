"""The stop number problem for users to change.

The solver's own formulation leans on what it knows of the unchanged problem: that a rider can be
dropped from a service, that services can be split, packed and shifted, and that no plan wants a
stop for its own sake. This one assumes none of that. A column is one vehicle of the solution.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bnp import Budget, Column, InputError, Node, Priced, Pricer, Problem, Row, Variable
from bnp.problems._variants import Changeable, Served
from bnp.problems.snmp import _plans
from bnp.problems.snmp._checker import check
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp.exact._branching import CountBranching, LapBranching
from bnp.problems.snmp.exact._columns import VEHICLE, Translator, stop_key
from bnp.problems.snmp.exact._decisions import DECISIONS
from bnp.problems.snmp.exact._formulation import fleet_rows, problem_of, station_rows
from bnp.problems.snmp.exact._pricers import pricers_for
from pricing.snmp import Rides, Service, ServiceSubproblem, price_by_ilp

_NOISE = 1e-7


def formulate(instance: Instance, parameters: Parameters) -> Problem:
    if parameters.safe_bounds:
        raise InputError("safe bounds know only the unchanged problem: solve the instance itself")
    translator = Translator(circuit := Circuit(instance), parameters, changeable=True)
    base = problem_of(translator, parameters)
    served = [Row(dict.fromkeys(g, 1.0), len(g), len(g)) for g in sorted(translator.groups)]

    def to_plan(columns: Sequence[Column], _: Sequence[float]) -> Any:
        vehicle, lap = _plans.assignment(circuit, translator.groups, columns)
        return _plans.solution(circuit, vehicle, lap, packed=False)

    def start(budget: Budget) -> Iterator[Sequence[Column]]:
        """Annealing knows no rule of the variant. A vehicle for each request meets most rules."""
        assert callable(base.start)
        yield from base.start(budget)
        if circuit.count <= circuit.fleet and circuit.station_bound() < np.inf:
            yield translator.plan_columns(np.arange(circuit.count), circuit.first_lap)

    requests = range(circuit.count)
    first_rules: list[Any] = [Served(requests), CountBranching(translator)]
    problem = replace(
        base,
        start=start,
        rows=[*served, *fleet_rows(circuit)],
        bound=None,
        max_columns=circuit.count,
        pricers=[_for_any_prices(pricer) for pricer in pricers_for(circuit)],
        branching=[*first_rules, *base.branching, LapBranching(translator)],
        separators=[_StationCuts(translator, served)] if parameters.station_rows else [],
        to_plan=to_plan,
    )
    keys = {*requests, VEHICLE, *map(stop_key, range(circuit.stations)), *translator.position_keys}
    words = (
        f"the requests 0 to {circuit.count - 1}, 'vehicle', 'stop 0' to "
        f"'stop {circuit.stations - 1}', and 'position 0' to {translator.position_keys[-1]!r}"
    )
    return _Variant.of(problem, checker=check, items=requests, is_key=keys.__contains__, keys=words)


class _Variant(Changeable):
    def _has_built_in_keys(self) -> bool:
        """Every pricer returns services, so even a user's cannot bring keys of its own."""
        return self.to_columns == self._assumed.original.to_columns

    def _adapt(self) -> None:
        """A solution would drop a ride too many, which the master's rows and costs have counted."""
        super()._adapt()
        limits: dict[Any, float] = {}
        for row in self.rows:
            terms = tuple((k, w) for k, w in row.terms if not (isinstance(k, Variable) and w > 0))
            limits[terms] = min(row.upper, limits.get(terms, row.upper))
        for row in self._assumed.original.rows:
            if (key := row.terms[0][0]) != VEHICLE and limits.get(row.terms, np.inf) > row.upper:
                raise InputError(
                    f"the built-in branching needs request {key} served once at most: keep its "
                    f"row, or make it optional with Row({key}, upper=1)"
                )


def ilp_pricer(
    constrain: Callable[[Any, Sequence[Any], Sequence[Any], ServiceSubproblem], Any],
    *,
    obeys: Iterable[type] = (),
    charges: Iterable[type] = (),
    name: str = "ilp",
) -> Pricer:
    """An exact pricer for a variant: the integer program of one service, with your constraints.

    Args:
        constrain: Is called as `constrain(model, take, stop, subproblem)`, and adds constraints to
            the `pyscipopt.Model`. `take[ride]` is 1 if the service takes that ride, and
            `stop[position]` is 1 exactly if it stops there. The function may return a linear
            expression, which is added to the reduced cost.
        obeys: The classes of your own decisions that the constraints state. The built-in decisions
            are obeyed already.
        charges: The classes of the tallies whose duals the returned expression charges.
        name: The pricer's name in statistics and messages.
    """
    price = partial(price_by_ilp, constrain=constrain)
    return Pricer(price, name, exact=True, obeys=(*DECISIONS, *obeys), charges=tuple(charges))


class Services:
    """The meaning of ride numbers, for the decisions, tallies, checkers and starts of a variant.

    A ride is a request that boards in one particular lap. A service is the rides of one vehicle.
    Station S in lap H has the position S + H × stations.

    Args:
        instance: The instance that is given to `formulate`.
    """

    def __init__(self, instance: Instance) -> None:
        plain = Parameters(merge_requests=False, lap_symmetry=False)
        self._translator = Translator(Circuit(instance), plain, changeable=True)

    @property
    def rides(self) -> Rides:
        """The request, lap, positions and load of each ride."""
        return self._translator.circuit.rides

    def stops(self, service: Service) -> list[int]:
        """The positions at which a `service` stops, in their order."""
        rides = self.rides
        return sorted({int(end[ride]) for ride in service for end in (rides.board, rides.leave)})

    def column(self, service: Service) -> Column:
        """A `service` as a column, with its cost and its keys."""
        return self._translator.column(service)

    def columns(self, solution: Any) -> list[Column]:
        """A column for each vehicle of a result's `solution`. May raise `InvalidPlan`."""
        circuit = self._translator.circuit
        check(circuit.instance, solution)
        return [
            self.column([int(circuit.ride_of[int(r["request"]), int(r["lap"])]) for r in rides])
            for vehicle in solution["vehicles"]
            if (rides := vehicle["requests"])
        ]


class _StationCuts:
    """Each station's least number of stops. They hold only while vehicles serve every request."""

    name = "stations"
    lazy = False

    def __init__(self, translator: Translator, served: Sequence[Row]) -> None:
        self._cuts, self._served = station_rows(translator), frozenset(served)
        self._requests = frozenset(range(translator.circuit.count))

    def __call__(self, node: Node) -> list[Row]:
        problem = node.problem
        otherwise = any(not self._requests.isdisjoint(v.entries) for v in problem.variables)
        if otherwise or len(problem.subproblems) > 1 or not self._served.issubset(problem.rows):
            return []
        return self._cuts


def _for_any_prices(pricer: Pricer) -> Pricer:
    """A user's row can make a stop or a vehicle cost less than nothing, which no kernel takes.

    An exact pricer then hands over to the integer program, and a heuristic one guesses with such
    prices at zero. A heuristic obeys any decision, by dropping the services that break it.
    """

    def exactly(sub: ServiceSubproblem, budget: Budget) -> Priced:
        # A row on `Use` moves the threshold. The kernels must see that as the vehicle's price, or
        # they would look only at the parts of a service.
        shift = 0.0 if -_NOISE < budget.threshold <= 0 else budget.threshold
        sub = replace(sub, fixed_cost=sub.fixed_cost - shift)
        price: Any = pricer if sub.costs_are_monotone else price_by_ilp
        found: Priced = price(sub, replace(budget, threshold=budget.threshold - shift))
        return replace(found, bound=None if found.bound is None else found.bound + shift)

    def heuristically(sub: ServiceSubproblem, budget: Budget) -> Priced:
        clipped = replace(
            sub,
            stop_cost=np.maximum(sub.stop_cost, 0.0),
            lap_cost=np.maximum(sub.lap_cost, 0.0),
            fixed_cost=max(sub.fixed_cost, 0.0),
        )
        found: Any = pricer(clipped, budget)
        return Priced([s for s in found.candidates if sub.allows(s)], work=found.work)

    if pricer.exact:
        return replace(pricer, price=exactly, charges=())
    return replace(pricer, price=heuristically, obeys=(object,))
