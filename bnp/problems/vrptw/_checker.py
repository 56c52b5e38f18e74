"""The checker. It shares no code with the solvers, and counts in exact fractions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from bnp import InvalidPlan
from bnp.problems.vrptw._instance import Instance

_SAME = Fraction(1, 10**6)


@dataclass(frozen=True)
class Schedule:
    """A route, driven as early as it can be."""

    places: list[int]
    """Positions in `instance.places`, and for each its `arrivals` and `starts` of service."""
    arrivals: list[Fraction]
    starts: list[Fraction]
    back: Fraction
    distance: Fraction
    load: Fraction


def check(instance: Instance, solution: Any) -> Fraction:
    """The objective of a plan. Raises `InvalidPlan`."""
    routes = schedules(instance, solution)
    latest = max((route.back for route in routes), default=Fraction(0))
    distance = sum((route.distance for route in routes), Fraction(0))
    figures: dict[str, Any] = {
        "vehicles": len(routes),
        "latest_return": latest,
        "distance": distance,
    }
    if instance.objective == "vehicles":
        figures["vehicle_weight"] = _exact(instance.weight)
    for key, value in figures.items():
        stated = solution.get(key)
        if stated is not None and not (_is_number(stated) and abs(_exact(stated) - value) <= _SAME):
            raise InvalidPlan(f"the plan states {key} {str(stated)[:30]}, but it is {text(value)}")
    if instance.objective == "distance":
        return distance
    return Fraction(figures["vehicle_weight"] * len(routes) + latest)


def schedules(instance: Instance, solution: Any) -> list[Schedule]:
    """The routes of a valid plan. One without visits uses no vehicle, and is left out."""
    routes = solution.get("routes") if isinstance(solution, Mapping) else None
    if not isinstance(routes, (list, tuple)):
        raise InvalidPlan("the plan has no list of routes")
    unserved = {place.number: at for at, place in enumerate(instance.places) if at}
    customers, driven = set(unserved), []
    for number, route in enumerate(routes):
        visits = route.get("visits") if isinstance(route, Mapping) else None
        if not isinstance(visits, (list, tuple)):
            raise InvalidPlan(f"route {number} has no list of visits")
        places = []
        for visit in visits:
            if not _is_number(visit) or visit not in customers:
                raise InvalidPlan(f"route {number} visits {str(visit)[:30]}, which is no customer")
            if visit not in unserved:
                raise InvalidPlan(f"customer {visit} is visited twice")
            places.append(unserved.pop(visit))
        if places:
            driven.append(_driven(instance, places, number))
    if unserved:
        raise InvalidPlan(f"customer {next(iter(unserved))} is not visited")
    if instance.vehicles is not None and len(driven) > instance.vehicles:
        raise InvalidPlan(f"the plan has {len(driven)} routes for {instance.vehicles} vehicles")
    return driven


def text(value: Fraction | float) -> str:
    return f"{float(value):.15g}"


def _driven(instance: Instance, places: list[int], number: int) -> Schedule:
    clock, here = _exact(instance.places[0].ready), 0
    distance = load = Fraction(0)
    arrivals, starts = [], []
    for there in [*places, 0]:
        place, leg = instance.places[there], _exact(instance.travel.item(here, there))
        arrivals.append(clock + leg)
        if place.due < math.inf and arrivals[-1] > _exact(place.due):
            goal = f"customer {place.number}" if there else "the depot"
            raise InvalidPlan(
                f"route {number} reaches {goal} at {text(arrivals[-1])}, "
                f"after it closes at {place.due}"
            )
        starts.append(max(arrivals[-1], _exact(place.ready)))
        clock, here = starts[-1] + _exact(place.service), there
        distance, load = distance + leg, load + _exact(place.demand)
    if instance.capacity < math.inf and load > _exact(instance.capacity):
        raise InvalidPlan(
            f"route {number} carries {text(load)}, above the capacity of {instance.capacity}"
        )
    length = distance + sum(_exact(instance.places[place].service) for place in places)
    if instance.max_length < math.inf and length > _exact(instance.max_length):
        raise InvalidPlan(
            f"route {number} takes {text(length)} for travel and service, "
            f"above the limit of {instance.max_length}"
        )
    return Schedule(places, arrivals[:-1], starts[:-1], arrivals[-1], distance, load)


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and abs(value) < 1e300


def _exact(value: float) -> Fraction:
    return Fraction(str(value))
