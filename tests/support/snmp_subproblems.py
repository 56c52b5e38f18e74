"""Random stop-number subproblems, and their solution by brute force."""

import itertools
import random
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bnp.snmp import Rides, ServiceSubproblem


def random_subproblem(
    rng: random.Random,
    count: int,
    stations: int,
    laps: int,
    pairs: int = 2,
    reach: int = 10**6,
    capacity: int | None = None,
) -> ServiceSubproblem:
    """Random duals and decisions. No request rides for more than `reach` stations."""
    capacity = capacity or rng.choice([1, 2, 3, 4, 7, 8, 255, 256, 5000])
    periodic = rng.random() < 0.3
    table, profits = [], {}
    for request in range(count):
        origin, length = rng.randrange(stations), rng.randint(1, min(reach, stations - 1))
        load = max(1, capacity // rng.randint(1, 4) + rng.randint(-1, 1))
        first = 0 if periodic else rng.choice([0, rng.randint(0, laps)])
        dual, waiting = rng.choice([0, 1, 2, *[rng.uniform(0, 3)] * 4]), rng.choice([0, 0, 0.3])
        for lap in range(first, rng.choice([laps, rng.randint(first, laps)]) + 1):
            board = origin + lap * stations
            table.append((request, lap, board, board + length, min(load, capacity)))
            profits[request, lap] = dual - lap * waiting
    table.sort(key=lambda ride: ride[2])
    drawn = [rng.choice([0, 1, 1, rng.uniform(0, 2)]) for _ in range(stations * (laps + 2))]
    share = rng.choice([0, 0.5, 1])
    once = np.array([rng.random() < share for _ in range(count)])
    copies = np.where(once, 1, rng.choices([0, 1, 1, 1, 1, 2, 3], k=count))
    numbers = {ride[:2]: number for number, ride in enumerate(table)}
    together, apart, closed = [], [], []
    for decided in [together] * rng.randint(0, pairs) + [apart] * rng.randint(0, pairs):
        (a, b), later = rng.sample(range(count), 2), rng.randint(-laps, laps) * rng.randint(0, 1)
        copies[[a, b]] = 1
        for lap in range(-laps, 2 * laps + 1):
            pair = numbers.get((a, lap), -1), numbers.get((b, lap + later), -1)
            if min(pair) >= 0:
                decided.append(pair)
            elif max(pair) >= 0 and decided is together:
                closed.append(max(pair))
    copies = copies[[ride[0] for ride in table]]
    copies[closed] = 0
    return ServiceSubproblem(
        rides=Rides(*np.array(table, dtype=np.int64).T.copy()),
        capacity=capacity,
        profit=np.array([profits[ride[:2]] for ride in table], dtype=np.float64),
        stop_cost=np.array(drawn[:stations] * (laps + 2) if periodic else drawn, dtype=np.float64),
        lap_cost=np.arange(laps + 1) * rng.choice([0.0, 0.0, 0.4]),
        fixed_cost=rng.choice([0.0, 0.0, 0.01, 1.0]),
        copies=copies,
        once=once,
        together=tuple(together),
        apart=tuple(apart),
        period=stations if periodic else 0,
    )


def reduced_cost(sub: ServiceSubproblem, service: Sequence[int]) -> float:
    rides = sub.rides
    stops = {int(end[ride]) for ride in service for end in (rides.board, rides.leave)}
    paid = sub.fixed_cost + max(sub.lap_cost[rides.lap[ride]] for ride in service)
    return paid + sum(sub.stop_cost[p] for p in stops) - sum(sub.profit[r] for r in service)


def fits(sub: ServiceSubproblem, service: Sequence[int]) -> bool:
    rides = sub.rides
    spans = [(int(rides.board[r]), int(rides.leave[r]), int(rides.load[r])) for r in service]
    return all(
        sum(load for board, leave, load in spans if board <= position < leave) <= sub.capacity
        for position, _, _ in spans
    )


def obeys(sub: ServiceSubproblem, service: Sequence[int]) -> bool:
    """The capacity, the copies of each ride, and every decision."""
    request = sub.rides.request
    served = Counter(int(request[ride]) for ride in service)
    return (
        fits(sub, service)
        and all(times <= sub.copies[ride] for ride, times in Counter(service).items())
        and all(times == 1 for taken, times in served.items() if sub.once[taken])
        and all((a in service) == (b in service) for a, b in sub.together)
        and not any(a in service and b in service for a, b in sub.apart)
    )


def least_reduced_cost(sub: ServiceSubproblem, repeats: bool) -> float:
    """At most 0. With `repeats`, a request that is not `once` has its copies anew in each lap."""
    services: list[tuple[int, ...]] = [()]
    for request in range(len(sub.once)):
        own = np.flatnonzero(sub.rides.request == request).tolist()
        copies = max(sub.copies[own])
        choices = [
            tuple(np.repeat(own, times).tolist())
            for times in itertools.product(range(copies + 1), repeat=len(own))
            if sum(times) <= copies or (repeats and not sub.once[request])
        ]
        services = [s + more for s in services for more in choices if fits(sub, s + more)]
    return min([0.0, *(reduced_cost(sub, s) for s in services if s and obeys(sub, s))])
