"""What each objective means, and by how much rounding may overstep a limit."""

import math
from functools import lru_cache
from typing import NamedTuple

from bnp import InputError
from bnp.problems.pdp._instance import Instance

_WIDEST_SPREAD = 100_000
"""With legs of more than this many times a short one, the weight would drown the second level."""


class Rates(NamedTuple):
    """A plan costs `vehicle` for each route, and `(distance + load × its load)` for each km."""

    vehicle: float
    distance: float
    load: float


def rates(instance: Instance) -> Rates:
    if instance.objective == "distance":
        return Rates(0, 1, 0)
    first = instance.vehicle_cost if instance.objective == "cost" else vehicle_weight(instance)
    return Rates(first, instance.distance_cost, instance.load_cost)


@lru_cache(maxsize=4)
def vehicle_weight(instance: Instance) -> int:
    """The least power of ten above what any plan can cost on the road."""
    import numpy as np

    from bnp.problems.pdp._legs import legs, short_leg

    tasks = instance.tasks
    stops = [place for task in tasks for place in (task.pickup, task.delivery)]
    places, rows = np.unique([instance.depot, *stops], return_inverse=True)
    distance, _ = legs(instance, places.tolist())
    if instance.mileage is not None:
        distance[distance > 2 * instance.mileage] = 0
    distance = distance[rows]
    longest = distance.max(axis=1)
    if longest.any() and longest.max() > _WIDEST_SPREAD * short_leg(distance):
        raise InputError(
            f"the longest leg, {longest.max():g}, is over {_WIDEST_SPREAD:,} times a short one, so "
            "the objective vehicles would lose its second level in rounding. Write null for a leg "
            "that does not exist, or give a mileage, or use the objective cost"
        )
    heaviest = min(instance.capacity, sum(task.load for task in tasks))
    rate = instance.distance_cost + instance.load_cost * heaviest
    most = rate * (len(tasks) * longest[0] + longest[1:].sum())
    return int(10 ** (math.floor(math.log10(max(1.001 * most, 0.1))) + 1))


def slack(limit: float, scale: float = 0) -> float:
    """How far a sum may pass a limit: 0.1 + 0.2 is within 0.3. `scale` is the size of its terms."""
    return 1e-9 + 1e-13 * (limit + scale)


def clock_scale(instance: Instance) -> float:
    """Durations are differences of clock times, and only as exact as those."""
    openings = (max(task.pickup_window[0], task.delivery_window[0]) for task in instance.tasks)
    return max([instance.depot_window[0], *openings])
