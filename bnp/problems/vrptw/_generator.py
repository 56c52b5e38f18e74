"""Random instances. Every customer can be served by a route of its own."""

import random

import numpy as np

from bnp import InputError, Option
from bnp.problems.vrptw._instance import Instance, Place, require_size, whole
from bnp.problems.vrptw.formats._rounding import Rounding, distances

_RECIPES = ("day", "matrix", "solomon")

OPTIONS = (
    Option(
        "recipe",
        str,
        "day (the default): 720 minutes, no loads, fewest vehicles. matrix: the same, with travel "
        "times that are neither symmetric nor geometric. solomon: loads, least distance.",
        metavar="NAME",
    ),
    Option("customers", int, "Default: 25."),
    Option("window", int, "The mean width of a window. Default: 90, and 30 for solomon."),
)


def generate(
    seed: int, recipe: str = "day", customers: int = 25, window: int | None = None
) -> Instance:
    if recipe not in _RECIPES:
        raise InputError.unknown("recipe", recipe, _RECIPES)
    customers = whole("the number of customers", customers, 0)
    require_size(customers)
    loaded = recipe == "solomon"
    width = whole("the window", (30 if loaded else 90) if window is None else window, 0)
    rng, size = random.Random(seed), customers + 1
    side, day = (70, 230) if loaded else (120, 720)
    points = [(side // 2, side // 2)]
    points += [(rng.randint(0, side), rng.randint(0, side)) for _ in range(customers)]
    if recipe == "matrix":
        travel = np.array([[rng.randint(5, side) for _ in points] for _ in points])
    else:
        spots = [Place(number, position=point) for number, point in enumerate(points)]
        travel = distances(spots, Rounding("one-decimal" if loaded else "down"))
    places = [Place(1, 0, day, position=None if recipe == "matrix" else points[0])]
    for place in range(1, size):
        service, demand = (10, rng.randint(1, 30)) if loaded else (rng.randint(10, 60), 0)
        first, last = int(travel[0, place]) + 1, int(day - service - travel[place, 0])
        centre, half = rng.randint(first, last), rng.randint(width // 4, 3 * width // 4)
        ready, due = max(0, centre - half), min(last, centre + half)
        position = None if recipe == "matrix" else points[place]
        places.append(Place(place + 1, ready, due, service, demand, position))
    name = f"{recipe}-{customers}-{seed}"
    if loaded:
        return Instance(places, travel, capacity=200, name=name)
    return Instance(places, travel, objective="vehicles", name=name)
