"""Random instances: the N and U recipes of Pimenta et al. (2016), and one like Colares's set."""

import random

from bnp import InputError, Option
from bnp.problems.snmp._instance import Instance, Request, require_sizes, require_whole

_RECIPES = {"N": (10, 20), "U": (1, 5), "line": (1, 5)}
"""The largest load and the capacity."""

OPTIONS = (
    Option(
        "recipe",
        str,
        "N (the default): loads 1 to 10, capacity 20. U: unit loads, capacity 5. "
        "line: as U, but every origin comes before its destination.",
        metavar="NAME",
    ),
    Option("stations", int, "Default: 10."),
    Option("requests", int, "Default: 28."),
    Option("waiting_laps", int, "Default: 0. It does not change the requests that are drawn."),
    Option("capacity", int, "Default: the recipe's."),
    Option("max_load", int, "Default: the recipe's."),
    Option("vehicles", int, "Default: as many as requests."),
)


def generate(
    seed: int,
    recipe: str = "N",
    stations: int = 10,
    requests: int = 28,
    waiting_laps: int = 0,
    capacity: int | None = None,
    max_load: int | None = None,
    vehicles: int | None = None,
) -> Instance:
    """Origins and destinations are uniform and distinct, and loads uniform from 1."""
    if not isinstance(recipe, str) or recipe not in _RECIPES:
        raise InputError.unknown("recipe", recipe, _RECIPES)
    capacity = _RECIPES[recipe][1] if capacity is None else capacity
    require_sizes(stations, waiting_laps, vehicles, requests, capacity)
    require_whole("the number of stations", stations, 2)
    max_load = min(_RECIPES[recipe][0], capacity) if max_load is None else max_load
    require_whole("the largest load", max_load, 1, capacity)
    # Python promises the same stream in every version for `random()` alone.
    draw = random.Random(seed).random
    drawn = []
    for _ in range(requests):
        origin = int(draw() * stations)
        destination = (origin + 1 + int(draw() * (stations - 1))) % stations
        if recipe == "line" and destination < origin:
            origin, destination = destination, origin
        drawn.append(Request(origin, destination, 1 + int(draw() * max_load)))
    return Instance(
        stations, drawn, capacity, waiting_laps, requests if vehicles is None else vehicles
    )
