"""The papers' variants, each as a setting of the one cost model."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from bnp import InputError
from bnp.problems.snmp._instance import Costs, Instance, Request, require_whole

OBJECTIVES = {
    "stops": Costs(),
    "vehicles": Costs(stop=0, vehicle=1),
    "laps": Costs(stop=0, last_lap=1),
    "feasibility": Costs(stop=0),
    "line": Costs(),
    "circle": Costs(),
}


def with_objective(
    instance: Instance,
    objective: str = "stops",
    *,
    waiting_cost: Any = 0,
    cycles: int | None = None,
) -> Instance:
    """The instance with the costs and laps of a named variant, in place of its own costs.

    Args:
        instance: The instance to start from.
        objective: `stops`, `vehicles`, `laps`, `feasibility`, `line` or `circle`.
        waiting_cost: Is added for each request and lap that it waits. Text such as `"1/3"` stands
            for an exact fraction.
        cycles: Every ride must end within this many cycles. It replaces the waiting laps.

    Raises:
        InputError: If a value is wrong, or the cycles leave some request no lap.
    """
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        raise InputError.unknown("objective", objective, OBJECTIVES)
    costs = replace(OBJECTIVES[objective], waiting=_cost(waiting_cost))
    if objective == "line":
        if cycles is not None:
            raise InputError("the line model has no cycles: use the objective circle")
        instance = replace(instance, waiting_laps=0, costs=Costs())
    if objective == "circle" and cycles is None:
        cycles = default_cycles(instance)
    if cycles is not None:
        instance = _within_cycles(instance, cycles)
        if objective == "circle":
            cycle_of = (p // instance.stations + 1 for p in range(instance._positions))
            costs = replace(costs, stop=tuple(1 + Fraction(cycle, cycles) for cycle in cycle_of))
    return replace(instance, costs=costs)


def default_cycles(instance: Instance) -> int:
    """The C of Deleplanque et al. (2014). Against their claim, it is not always enough."""
    fleet = len(instance.requests) if instance.vehicles is None else instance.vehicles
    load = sum(request.load for request in instance.requests)
    return -(-load // (max(1, fleet) * instance.capacity)) + 1


def _within_cycles(instance: Instance, cycles: int) -> Instance:
    """Every ride ends before the vehicles are back at station 0 for the last time."""
    require_whole("the number of cycles", cycles, 1)
    requests: list[Request] = []
    for number, request in enumerate(instance.requests):
        wraps = request.destination < request.origin
        last = cycles - 1 - wraps
        if last < request.first_lap:
            needed = request.first_lap + 1 + wraps
            raise InputError(
                f"request {instance.request_name(number)} cannot arrive before cycle {needed}, "
                f"and there {'is 1 cycle' if cycles == 1 else f'are {cycles} cycles'}: "
                f"give --cycles {needed} or more"
            )
        last = last if request.last_lap is None else min(last, request.last_lap)
        requests.append(replace(request, last_lap=last))
    return replace(instance, requests=requests, waiting_laps=cycles - 1, costs=Costs())


def _cost(given: Any) -> Any:
    """Text stands for an exact fraction, which is how `1/3` gets through a shell and JSON."""
    if not isinstance(given, str):
        return given
    try:
        numerator, slash, denominator = given.partition("/")
        return Fraction(int(numerator), int(denominator)) if slash else float(given)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"the waiting cost must be a number such as 0.25 or 1/3, not {given[:40]!r}"
        ) from None
