"""The best plan in hindsight, for the riders that a simulated run served.

The run's timetable stays: each rider keeps the chances that it had, on each vehicle, when it made
its request. So the run's own plan is one of those searched, and hindsight is never worse.
"""

from __future__ import annotations

import math

import numpy as np

from bnp.parts import Ints, kernel, random_below, random_fraction, random_state
from bnp.problems.snmp.heuristics._seating import (
    Riders,
    Seating,
    cheapest_place,
    empty_seating,
    lift,
    move_to,
    put,
)
from bnp.problems.snmp.online._exact import best_places

MAX_CHOICES = 150
"""Riders × vehicles × (waiting laps + 1). Beyond this, no proof is tried."""
_NODES = 500
_STEPS, _LEAST_STEPS, _MOST_STEPS = 200, 100_000, 2_000_000
"""Annealing steps for each rider, and in all."""
_SLICE_WORK = 500_000
_HOT, _COLD = 0.3, 0.05
_MOST_REMOVED = 16


def in_hindsight(riders: Riders, places: Ints, rng: np.random.Generator) -> tuple[int, bool]:
    """The fewest stops found, and whether they are proved to be the fewest."""
    count, vehicles = riders.first.shape
    chances = vehicles * int((riders.last - riders.first).max() // riders.stations + 1)

    def nobody() -> Seating:
        load, stops = np.zeros((2, vehicles, len(riders.stop_cost)), dtype=np.int32)
        return empty_seating(count, load, stops, True, random_state(rng))

    # Slices of this are riders close in time: at one station, or anywhere.
    ends = np.concatenate([places[:, 1], places[:, 1] + riders.length]) % riders.stations
    everyone = np.arange(count)
    order = np.append(np.lexsort((np.tile(everyone, 2), ends)) % count, everyone)
    seating, best = nobody(), places
    steps = min(max(_STEPS * count, min(_LEAST_STEPS, 10 * _STEPS * count)), _MOST_STEPS)
    slices = max(50, steps * chances // _SLICE_WORK)  # Between two, Ctrl-C is heard.
    for temperature in np.geomspace(_HOT, _COLD, slices):
        _anneal(riders, seating, places, order, steps // slices, temperature)
        places = seating.place.copy()
        best = min(best, places, key=lambda plan: _stops(riders, plan))
    if count * chances > MAX_CHOICES:
        return _stops(riders, best), False
    best, bound = best_places(riders, nobody(), best, nodes=_NODES)
    return _stops(riders, best), math.ceil(bound - 1e-6) >= _stops(riders, best)


def _stops(riders: Riders, places: Ints) -> int:
    boarding = places[:, 0] * len(riders.stop_cost) + places[:, 1]
    return len(np.union1d(boarding, boarding + riders.length))


@kernel
def _anneal(
    riders: Riders, seating: Seating, start: Ints, order: Ints, steps: int, temperature: float
) -> None:
    """Take a slice of `order` out, and put it back in random order at the least cost."""
    move_to(riders, seating, start)
    removed, old = np.empty(_MOST_REMOVED, dtype=np.int64), start.copy()
    for _ in range(steps):
        acceptable = seating.cost[0] - temperature * np.log(1 - random_fraction(seating.random))
        first, count = random_below(seating.random, len(order)), 0
        for row in range(
            first, min(len(order), first + 1 + random_below(seating.random, _MOST_REMOVED))
        ):
            rider = order[row]
            if seating.place[rider, 0] >= 0:
                old[rider, 0], old[rider, 1] = seating.place[rider, 0], seating.place[rider, 1]
                lift(riders, seating, rider)
                slot = random_below(seating.random, count + 1)
                removed[count], removed[slot] = removed[slot], rider
                count += 1
        for row in range(count):
            vehicle, board = cheapest_place(riders, seating, removed[row])
            if vehicle >= 0:
                put(riders, seating, removed[row], vehicle, board)
            if vehicle < 0 or seating.cost[0] > acceptable:
                for rider in removed[:count]:
                    lift(riders, seating, rider)
                for rider in removed[:count]:
                    put(riders, seating, rider, old[rider, 0], old[rider, 1])
                break
