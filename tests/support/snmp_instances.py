"""Random stop-number instances, and the settings that leave the search to fend for itself."""

import random
from dataclasses import replace
from fractions import Fraction

from bnp.snmp import Costs, Instance, Request

_COSTS = (0, 1, 1, 2, 3, 0.5, 0.1, Fraction(1, 3))


def small_instance(rng: random.Random, most: int = 7) -> Instance:
    """Small enough to enumerate, and with any mix of the model's features."""
    stations, laps = rng.randint(2, 6), rng.choice([0, 0, 1, 1, 2])
    capacity = rng.choice([1, 2, 2, 3, 3, 4, 7, 8, 255, 256, 5000, 10**9])
    windows, twins, unit = rng.random() < 0.3, rng.choice([0, 0, 0.5]), rng.random() < 0.5
    requests: list[Request] = []
    for _ in range(rng.randint(2, most - laps)):
        if requests and rng.random() < twins:
            requests.append(rng.choice(requests))
            continue
        window = sorted(rng.choices(range(laps + 1), k=2)) if windows else ()
        load = 1 if unit and capacity < 5 else _load(rng, capacity)
        requests.append(Request(*rng.sample(range(stations), 2), load, *window))
    fleet = rng.choice([None, None, 1, 2, 2, 3, 4])
    instance = Instance(stations, requests, capacity, laps, fleet)
    return with_costs(rng, instance) if rng.random() < 0.5 else instance


def crowded_instance(rng: random.Random, count: int, laps: int = 0) -> Instance:
    """Many requests on few stations, so that the LP is fractional and greedy plans are poor."""
    stations, capacity = rng.randint(4, 7), rng.randint(2, 5)
    heaviest = rng.choice([1, 2, capacity - 1])
    requests = [
        Request(*rng.sample(range(stations), 2), rng.randint(1, heaviest)) for _ in range(count)
    ]
    return Instance(stations, requests, capacity, laps)


def with_costs(rng: random.Random, instance: Instance) -> Instance:
    positions = instance.stations * (instance.waiting_laps + 2)
    uneven = rng.choices(_COSTS, k=positions)
    rising = [1 + Fraction(p // instance.stations + 1, 4) for p in range(positions)]
    costs = Costs(
        stop=rng.choice([1, 1, 0, uneven, uneven, rising]),
        vehicle=rng.choice([0, 0, 1, 2.5, 100]),
        waiting=rng.choice([0, 0, 0.25, rng.choices(_COSTS, k=len(instance.requests))]),
        last_lap=rng.choice([0, 0, 1, Fraction(2, 3)]),
    )
    return replace(instance, costs=costs)


def _load(rng: random.Random, capacity: int) -> int:
    """Often a share of the capacity, give or take one, so that a single unit decides what fits."""
    share = capacity // rng.randint(2, 3) + rng.randint(-1, 1)
    return min(capacity, max(1, rng.choice([share, share, rng.randint(1, capacity)])))
