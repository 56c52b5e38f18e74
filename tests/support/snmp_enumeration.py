"""The stop number problem by brute force, written from its definition and from no solver."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from scipy.optimize import linprog

from bnp.snmp import Instance

Laps = dict[int, int]
"""A service: the lap of each request that it takes."""


def services(instance: Instance) -> Iterator[tuple[Laps, set[int], Fraction]]:
    """Every service that fits into a vehicle, with the positions of its stops and its cost."""
    n, costs = instance.stations, instance.costs
    stop_cost = _each(costs.stop, n * (instance.waiting_laps + 2))
    waiting_cost = _each(costs.waiting, len(instance.requests))
    vehicle_cost, lap_cost = Fraction(str(costs.vehicle)), Fraction(str(costs.last_lap))

    def extend(first: int, laps: Laps, loads: Counter, stops: set[int], paid: Fraction) -> Iterator:
        for number, request in list(enumerate(instance.requests))[first:]:
            last = instance.waiting_laps if request.last_lap is None else request.last_lap
            for lap in range(request.first_lap, min(last, instance.waiting_laps) + 1):
                board = request.origin + lap * n
                leave = board + (request.destination - request.origin) % n
                after = loads + Counter(dict.fromkeys(range(board, leave), request.load))
                if max(after.values()) <= instance.capacity:
                    taken, ends = laps | {number: lap}, {board, leave}
                    cost = paid + lap * waiting_cost[number]
                    cost += sum(stop_cost[position] for position in ends - stops)
                    yield taken, stops | ends, cost + lap_cost * max(taken.values())
                    yield from extend(number + 1, taken, after, stops | ends, cost)

    return extend(0, {}, Counter(), set(), vehicle_cost)


def optimum(instance: Instance) -> Fraction | None:
    """The cheapest partition of the requests into services; None if the fleet allows none."""
    cheapest: dict[frozenset[int], Fraction] = {}
    for laps, _, cost in services(instance):
        cheapest[frozenset(laps)] = min(cost, cheapest.get(frozenset(laps), cost))

    @cache
    def best(left: frozenset[int], vehicles: int) -> Fraction | float:
        if not left or not vehicles:
            return math.inf if left else Fraction(0)
        first, *others = sorted(left)
        parts = (
            frozenset((first, *more))
            for size in range(len(left))
            for more in itertools.combinations(others, size)
        )
        return min(
            cheapest[part] + best(left - part, min(vehicles - 1, len(left - part)))
            for part in parts
            if part in cheapest
        )

    count = len(instance.requests)
    value = best(frozenset(range(count)), count if instance.vehicles is None else instance.vehicles)
    return None if value == math.inf else Fraction(value)


def covering_lp(instance: Instance, station_rows: bool = False) -> float | None:
    """The set-covering LP over all services; None if it is infeasible."""
    requests, n = instance.requests, instance.stations
    columns = list(services(instance))
    costs = [float(cost) for *_, cost in columns]
    rows = [[-(j in laps) for laps, *_ in columns] for j in range(len(requests))]
    sides = [-1] * len(requests)
    if instance.vehicles is not None:
        rows.append([1] * len(columns))
        sides.append(instance.vehicles)
    if station_rows:
        for station in range(n):
            boarding = sum(r.load for r in requests if r.origin == station)
            leaving = sum(r.load for r in requests if r.destination == station)
            rows.append([-sum(p % n == station for p in stops) for _, stops, _ in columns])
            sides.append(-max(boarding, leaving) // instance.capacity)
        # A station's row may also be met by an idle stop at its cheapest position.
        stop_cost = _each(instance.costs.stop, n * (instance.waiting_laps + 2))
        costs += [float(min(stop_cost[station::n])) for station in range(n)]
        for number, row in enumerate(rows, start=n - len(rows)):
            row += [-(number == station) for station in range(n)]
    answer = linprog(costs, A_ub=rows, b_ub=sides)
    assert answer.status in (0, 2), answer.message
    return answer.fun if answer.status == 0 else None


def _each(costs: object, count: int) -> list[Fraction]:
    return [Fraction(str(c)) for c in (costs if isinstance(costs, Sequence) else [costs] * count)]
