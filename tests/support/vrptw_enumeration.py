"""Small, awkward routing instances, and their optima by listing every route."""

import math
import random
from dataclasses import replace
from functools import cache

from bnp.vrptw import Instance, Place


def random_instance(rng: random.Random, objective: str, customers: int = 7) -> Instance:
    """Times are asymmetric, break the triangle inequality, and are often zero. All are halves."""
    size, zeros = rng.randint(customers - 2, customers) + 1, rng.choice([0, 0.1, 0.4])
    unit, start, day = rng.choice([1, 1, 0.5]), rng.choice([0, 0, 5]), rng.randint(35, 80)

    def draw(most: int) -> float:
        return 0 if rng.random() < zeros else unit * rng.randint(1, most)

    numbers = rng.sample(range(size + 2), size)
    timed, width = rng.random() < 0.85, rng.choice([8, 25, 60])
    places = [Place(numbers[0], start, day) if timed else Place(numbers[0])]
    for number in numbers[1:]:
        ready = rng.randint(0, day // 2)
        window = (ready, ready + rng.randint(width // 2, width)) if timed else (0, math.inf)
        places.append(Place(number, *window, service=draw(6), demand=draw(5)))
    travel = [[draw(18) for _ in range(size)] for _ in range(size)]
    capacity = rng.choice([math.inf, 7 * unit, 10 * unit])
    return Instance(places, travel, capacity, rng.choice([None, None, 2, 3]), objective)


def limited_instance(rng: random.Random, objective: str, customers: int = 7) -> Instance:
    """The same, and half of them limit the length of a route."""
    instance = random_instance(rng, objective, customers)
    return replace(instance, max_length=rng.choice([math.inf, rng.randint(30, 80) / 2]))


def all_routes(
    instance: Instance, dominated: bool = False
) -> list[tuple[tuple[int, ...], float, float]]:
    """Each elementary route as positions in `places`, with its distance and its return.

    A path that is no shorter and no faster than one through the same places to its end is left out,
    unless the `dominated` ones are wanted.
    """
    places, travel, routes, seen = instance.places, instance.travel.tolist(), [], {}

    def extend(path: tuple[int, ...], leaving: float, length: float, load: float) -> None:
        here = path[-1] if path else 0
        rivals = seen.setdefault((frozenset(path), here), [])
        if not dominated and any(
            time <= leaving and distance <= length for time, distance in rivals
        ):
            return
        rivals.append((leaving, length))
        whole = length + travel[here][0] + sum(places[place].service for place in path)
        if path and leaving + travel[here][0] <= places[0].due and whole <= instance.max_length:
            routes.append((path, length + travel[here][0], leaving + travel[here][0]))
        for there, place in enumerate(places):
            leg, carried = travel[here][there], load + place.demand
            fits = leaving + leg <= place.due and carried <= instance.capacity
            if there and there not in path and fits:
                done = max(leaving + leg, place.ready) + place.service
                extend((*path, there), done, length + leg, carried)

    extend((), places[0].ready, 0, 0)
    return routes


def optimum(instance: Instance) -> tuple[float, tuple[tuple[int, ...], ...]]:
    """The least objective, infinite if there is no plan, and a plan that has it."""
    by_vehicles, best = instance.objective == "vehicles", {}
    for path, length, back in all_routes(instance):
        entry = (back if by_vehicles else length, path)
        best[frozenset(path)] = min(best.get(frozenset(path), entry), entry)

    @cache
    def split(left: frozenset[int], vehicles: int) -> tuple[float, tuple]:
        if not left or not vehicles:
            return (math.inf if left or vehicles else 0), ()
        options = [(math.inf, ())]
        for served, (value, path) in best.items():
            if min(left) in served and served <= left:
                rest, plan = split(left - served, vehicles - 1)
                options.append((max(value, rest) if by_vehicles else value + rest, (path, *plan)))
        return min(options)

    customers = frozenset(range(1, len(instance.places)))
    fleets = range(1 + (len(customers) if instance.vehicles is None else instance.vehicles))
    plans = [(k, *split(customers, k)) for k in fleets]
    return min((value + by_vehicles * instance.weight * k, plan) for k, value, plan in plans)
