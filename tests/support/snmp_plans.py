"""Every plan of a tiny instance, and the papers' objectives as the papers define them."""

import itertools
import random
from collections import Counter
from collections.abc import Iterator

from bnp.snmp import Instance, Request

Plan = list[list[tuple[Request, int]]]
"""For each vehicle: its requests with their laps."""


def tiny_instance(rng: random.Random, laps: int, count: int = 5) -> Instance:
    stations, capacity, windows = rng.randint(3, 5), rng.randint(1, 3), rng.random() < 0.3
    requests = [
        Request(
            *rng.sample(range(stations), 2),
            rng.randint(1, capacity),
            *(sorted(rng.choices(range(laps + 1), k=2)) if windows else ()),
        )
        for _ in range(rng.randint(2, count))
    ]
    return Instance(stations, requests, capacity, laps, rng.choice([1, 2, 2, 3]))


def plans(instance: Instance, laps: int) -> Iterator[Plan]:
    """Those in which everyone boards by lap `laps`, and within their own window."""
    choices = [
        [
            (vehicle, lap)
            for vehicle in range(min(instance.vehicles, number + 1))
            for lap in range(r.first_lap, laps + 1)
            if r.last_lap is None or lap <= r.last_lap
        ]
        for number, r in enumerate(instance.requests)
    ]
    for chosen in itertools.product(*choices):
        plan: Plan = [[] for _ in range(instance.vehicles)]
        loads: Counter = Counter()
        for request, (vehicle, lap) in zip(instance.requests, chosen, strict=True):
            plan[vehicle].append((request, lap))
            for leg in range(*span(instance, request, lap)):
                loads[vehicle, leg] += request.load
        if max(loads.values()) <= instance.capacity:
            yield [service for service in plan if service]


def span(instance: Instance, request: Request, lap: int) -> tuple[int, int]:
    wraps = request.destination < request.origin
    n = instance.stations
    return request.origin + lap * n, request.destination + (lap + wraps) * n


def stops(instance: Instance, plan: Plan) -> list[int]:
    """The position of every stop of every vehicle."""
    return [p for service in plan for p in {p for ride in service for p in span(instance, *ride)}]


def waiting(plan: Plan) -> int:
    return sum(lap for service in plan for _, lap in service)
