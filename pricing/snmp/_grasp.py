"""The six GRASP pricers of Pimenta et al. (2016, section 3.3), each followed by two-exchange.

A construction adds a ride drawn from the best R (1, 2 or 3) by gain, or by gain per unit of load.
The paper leaves open when it ends. Ours goes on until nothing fits, since the first rides never pay
for their stops, and then returns to its best moment.
"""

from typing import Any

import numpy as np

from pricing._budget import Budget
from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing._protocol import Priced
from pricing.snmp._subproblem import ServiceSubproblem
from pricing.snmp._vehicle import (
    Data,
    Vehicle,
    empty_vehicle,
    fits,
    gain_of,
    insert,
    remove,
    search_data,
    undo,
    value_of,
)

VARIANTS = tuple((choices, per_load) for choices in (1, 2, 3) for per_load in (False, True))
_REPEATS = 5
"""Constructions for each variant that draws at random."""
_PROGRESS = 1e-9


def price_by_grasp(sub: ServiceSubproblem, budget: Budget) -> Priced:
    """A heuristic: it never gives a bound. As in the paper, it takes no request in two laps."""
    data = search_data(sub)._replace(
        once=np.bincount(sub.rides.request, sub.copies > 1, len(sub.once)) == 0
    )
    services = set()
    for choices, per_load in VARIANTS:
        for _ in range(1 if choices == 1 else _REPEATS):
            vehicle = empty_vehicle(sub)
            draws = budget.rng.integers(choices, size=len(vehicle.journal))
            value = _search(data, vehicle, draws, per_load, budget.stop_flag)
            if sub.fixed_cost - value < budget.threshold and vehicle.taken.any():
                services.add(tuple(np.repeat(np.arange(len(sub.profit)), vehicle.taken).tolist()))
    return Priced(sorted(services))


@kernel
def _search(data: Data, vehicle: Vehicle, draws: Ints, per_load: bool, stop: Any) -> float:
    """Construct a service in `vehicle`, improve it, and return its value."""
    refused = np.zeros(len(data.profit), dtype=np.bool_)
    scores = np.empty(len(data.profit))
    best, best_length = -np.inf, 0
    while not stop[0]:
        ride = _draw(data, vehicle, refused, scores, draws[vehicle.journal[0]], per_load)
        if ride < 0:
            break
        refused[ride] = not insert(data, vehicle, ride)
        if vehicle.journal[0] > 0 and value_of(data, vehicle) > best:
            best, best_length = value_of(data, vehicle), vehicle.journal[0]
    undo(data, vehicle, best_length)
    while _exchange(data, vehicle, stop):
        pass
    return value_of(data, vehicle)


@kernel_step
def _draw(
    data: Data, vehicle: Vehicle, refused: Any, scores: Floats, rank: int, per_load: bool
) -> int:
    """The ride of this rank among those that fit, or the last of them; -1 if none fits."""
    for ride in range(len(scores)):
        scores[ride] = -np.inf
        if not refused[ride] and fits(data, vehicle, ride):
            scores[ride] = gain_of(data, vehicle, ride) / (data.rides.load[ride] if per_load else 1)
        else:
            refused[ride] = True
    chosen = -1
    for _ in range(rank + 1):
        best, best_score = -1, -np.inf
        for ride in range(len(scores)):
            if scores[ride] > best_score:
                best, best_score = ride, scores[ride]
        if best >= 0:
            chosen, scores[best] = best, -np.inf
    return chosen


@kernel_step
def _exchange(data: Data, vehicle: Vehicle, stop: Any) -> bool:
    """Make the first change that pays: one ride out (or none, at -1) for one in (or none)."""
    before = value_of(data, vehicle) + _PROGRESS
    vehicle.journal[0] = 0
    for out in range(-1, len(data.profit)):
        if stop[0] or (out >= 0 and vehicle.taken[out] == 0):
            continue
        if out >= 0:
            remove(data, vehicle, out)
        if value_of(data, vehicle) > before:
            return True
        length = vehicle.journal[0]
        for ride in range(len(data.profit)):
            alone = data.linked[ride] == ride
            if alone and vehicle.value[0] + gain_of(data, vehicle, ride) <= before:
                continue
            if fits(data, vehicle, ride) and insert(data, vehicle, ride):
                if value_of(data, vehicle) > before:
                    return True
                undo(data, vehicle, length)
        undo(data, vehicle, 0)
    return False
