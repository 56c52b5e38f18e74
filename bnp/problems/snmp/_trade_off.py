"""The trade-off curve: for each number of stops, the least total of waiting laps.

Weighted sums would find only the curve's convex hull. So the stops are capped, by one more row on
the stations' stop counts. Its dual changes what a stop costs, and pricing stays as it is.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

import bnp
from bnp import Budget, Column, Problem, Row, Variable
from bnp.problems.snmp._checker import check
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp._instance import Costs, Instance
from bnp.problems.snmp._parameters import Parameters
from bnp.problems.snmp._service import service_figures
from bnp.problems.snmp.exact._columns import Translator, stop_key
from bnp.problems.snmp.exact._formulation import formulate

FORMAT = 1
_LAP_COST = Fraction(1, 2)
"""Any cost gives the same curve. The annealing ignores the cap; this cost keeps it near the cap."""
_EXCESS = "excess stops"


@dataclass(frozen=True)
class TradeOffPoint:
    """A plan that no other plan beats in both stops and waiting."""

    stops: int
    """The number of stops of all vehicles."""
    waiting_laps: int
    """The laps waited by all requests, each counted from the first lap in which it may board."""
    solution: Any = field(repr=False)
    """The plan, in the form of a result's `solution`."""


@dataclass(frozen=True)
class TradeOff:
    """What `trade_off` returns."""

    status: str
    """`optimal` if the points are proved to be the whole curve; else as in a `Result`."""
    points: tuple[TradeOffPoint, ...]
    """By rising stops and falling waiting."""
    stopped_by: str | None
    """`time` or `interrupt` if a solve was cut short, and otherwise None."""
    seconds: float
    """The time of all solves together."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that `bnp trade-off --json` prints."""
        return {"format": FORMAT, **asdict(self)}


def trade_off(
    instance: Instance, *, time_limit: float | None = None, seed: int = 0, observer: Any = None
) -> TradeOff:
    """Find the least waiting for each number of stops, as `bnp trade-off` does.

    Args:
        instance: The instance. Its own costs play no part.
        time_limit: The seconds for each solve. There is one solve for each end of the curve, and
            one for each number of stops between them.
        seed: The seed of every solve.
        observer: A `bnp.Observer`, which is told of the progress of every solve.

    Returns:
        The pairs of stops and waiting that no plan beats in both, each with its plan.
    """
    results: list[bnp.Result] = []
    points: list[TradeOffPoint] = []

    def solve(model: Instance | Problem) -> bool:
        """Add the model's best plan to the points. Returns whether the search should go on."""
        result = bnp.solve(model, time_limit=time_limit, seed=seed, observer=observer)
        results.append(result)
        if result.solution is not None:
            figures = service_figures(instance, result.solution)
            points.append(TradeOffPoint(figures.stops, sum(figures.laps_waited), result.solution))
        return result.stopped_by != "interrupt" and bool(points)

    if solve(replace(instance, costs=Costs())):
        cap = points[0].stops
        if solve(replace(instance, costs=Costs(stop=0, waiting=1))):
            least = min(point.waiting_laps for point in points)
            while (best := _best_within(points, cap)).waiting_laps > least:
                if not solve(_capped(instance, cap, best)):
                    break
                cap += 1
    endings = {result.stopped_by for result in results}
    proved = all(result.status == "optimal" for result in results)
    return TradeOff(
        status=("optimal" if proved else "feasible") if points else results[0].status,
        points=tuple(_efficient(points)),
        stopped_by=next((name for name in ("interrupt", "time") if name in endings), None),
        seconds=sum(result.seconds for result in results),
    )


def _best_within(points: Sequence[TradeOffPoint], cap: int) -> TradeOffPoint:
    return min((p for p in points if p.stops <= cap), key=lambda p: (p.waiting_laps, p.stops))


def _efficient(points: Sequence[TradeOffPoint]) -> Iterator[TradeOffPoint]:
    least = math.inf
    for point in sorted(points, key=lambda point: (point.stops, point.waiting_laps)):
        if point.waiting_laps < least:
            least = point.waiting_laps
            yield point


def _capped(instance: Instance, cap: int, known: TradeOffPoint) -> Problem:
    """The problem of minimising the waiting among the plans with at most `cap` stops.

    `known` is such a plan. Every plan pays for at least `cap` stops, so that only waiting tells
    them apart. Heuristics may offer plans with more stops. These stay feasible, but each excess
    stop has a penalty that makes the plan worse than `known`.
    """
    weighted = replace(instance, costs=Costs(waiting=_LAP_COST))
    parameters = Parameters()
    plain, circuit = formulate(weighted, parameters), Circuit(weighted)
    penalty = math.ceil(known.waiting_laps * _LAP_COST)
    stops = {stop_key(station): 1.0 for station in range(instance.stations)}

    def cost(solution: Any) -> Fraction:
        over = service_figures(weighted, solution).stops - cap
        return check(weighted, solution) + max(-over, penalty * over)

    def start(budget: Budget) -> Iterator[Sequence[Column]]:
        vehicle, lap = np.zeros((2, circuit.count), dtype=np.int64)
        for number, service in enumerate(known.solution["vehicles"]):
            for ride in service["requests"]:
                vehicle[ride["request"]], lap[ride["request"]] = number, ride["lap"]
        yield Translator(circuit, parameters).plan_columns(vehicle, lap)
        assert callable(plain.start)
        yield from plain.start(budget)

    return replace(
        plain,
        rows=[*plain.rows, Row(stops, lower=cap), Row(stops | {_EXCESS: -1.0}, upper=cap)],
        variables=[*plain.variables, Variable(penalty, [_EXCESS], upper=2 * circuit.count)],
        bound=cap,
        check=cost,
        start=start,
    )
