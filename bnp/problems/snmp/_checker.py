"""The checker: it drives each vehicle round the loop, in exact arithmetic.

It shares nothing with the solvers but the instance, and trusts nothing about the plan.
"""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any

from bnp import InvalidPlan
from bnp.problems.snmp._instance import Instance


def check(instance: Instance, solution: Any) -> Fraction:
    """The plan's cost. Raises `InvalidPlan` with the first rule that it breaks."""
    vehicles = [
        [_ride(instance, entry, number) for entry in _listed(vehicle, "requests")]
        for number, vehicle in enumerate(_listed(solution, "vehicles"))
    ]
    served = Counter(request for rides in vehicles for request, _ in rides)
    for request in range(len(instance.requests)):
        if served[request] != 1:
            times = f"served {served[request]} times" if served[request] else "not served"
            raise InvalidPlan(f"request {instance.request_name(request)} is {times}")
    running = sum(1 for rides in vehicles if rides)
    if instance.vehicles is not None and running > instance.vehicles:
        raise InvalidPlan(f"{running} vehicles run, but the fleet has {instance.vehicles}")
    costs = [_drive(instance, rides, number) for number, rides in enumerate(vehicles) if rides]
    return sum(costs, Fraction(0))


def _drive(instance: Instance, rides: list[tuple[int, int]], vehicle: int) -> Fraction:
    cost = instance._vehicle_cost + instance._last_lap_cost * max(lap for _, lap in rides)
    change: Counter[int] = Counter()
    for number, lap in rides:
        request = instance.requests[number]
        arrival_lap = lap + 1 if request.destination < request.origin else lap
        change[lap * instance.stations + request.origin] += request.load
        change[arrival_lap * instance.stations + request.destination] -= request.load
        if lap:
            cost += lap * instance._waiting_costs[number]
    on_board = 0
    for position in sorted(change):
        cost += instance._stop_costs[position]
        on_board += change[position]
        if on_board > instance.capacity:
            lap, station = divmod(position, instance.stations)
            raise InvalidPlan(
                f"vehicle {vehicle} leaves station {instance.station_name(station)} in lap {lap} "
                f"with a load of {on_board}, above the capacity {instance.capacity}"
            )
    return cost


def _ride(instance: Instance, entry: Any, vehicle: int) -> tuple[int, int]:
    number, lap = _whole(entry, "request"), _whole(entry, "lap")
    if number is None or lap is None:
        raise InvalidPlan(f'vehicle {vehicle} has an entry without a whole "request" and "lap"')
    if not 0 <= number < len(instance.requests):
        raise InvalidPlan(f"vehicle {vehicle} serves request {number}, which does not exist")
    request = instance.requests[number]
    last = min(instance.waiting_laps, lap if request.last_lap is None else request.last_lap)
    if not request.first_lap <= lap <= last:
        raise InvalidPlan(f"request {instance.request_name(number)} may not board in lap {lap}")
    return number, lap


def _whole(entry: Any, key: str) -> int | None:
    """Other tools write 1 as 1.0, or hold it as one of NumPy's integers."""
    value = entry.get(key) if isinstance(entry, Mapping) else None
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None


def _listed(holder: Any, key: str) -> list[Any]:
    value = holder.get(key) if isinstance(holder, Mapping) else None
    if not isinstance(value, (list, tuple)):
        raise InvalidPlan(f'the plan lacks a list of "{key}"')
    return list(value)
