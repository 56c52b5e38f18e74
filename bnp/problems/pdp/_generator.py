"""Random instances like the example of Zeng et al. (2013), whose coordinates were not published."""

import math
import random
from dataclasses import replace

from bnp import Option
from bnp.parts import checked_whole
from bnp.problems.pdp._instance import (
    MAX_PLACES,
    MAX_TASKS,
    Instance,
    Place,
    Task,
    amount,
)

_SIDE = 73
"""In km. Its points lie 38 km apart on average, as do the ends of the paper's tasks."""
_HANDLING = 1 / 3
_SPEED = 50
_LONGEST_TRIP = 200
"""Tasks are drawn again until a vehicle can serve each alone within the paper's mileage."""
_LAST_START = 8

OPTIONS = (
    Option("tasks", int, "Default: 9."),
    Option("places", int, "Besides the depot. Default: four for every three tasks."),
    Option("capacity", float, "Default: 5. Loads are 0.9 to 4."),
    Option("working_time", float, "Of a route. Default: 6.", metavar="HOURS"),
    Option("mileage", float, "Of a route. Default: 200.", metavar="KM"),
    Option(
        "window", float, "Give each stop a time window this wide. Default: none.", metavar="HOURS"
    ),
)


def generate(
    seed: int,
    tasks: int = 9,
    places: int | None = None,
    capacity: float = 5,
    working_time: float = 6,
    mileage: float = 200,
    window: float | None = None,
) -> Instance:
    """Places are uniform in a square around the depot. Each task joins two of them."""
    tasks = checked_whole(tasks, ("tasks",), 0, MAX_TASKS)
    places = max(2, math.ceil(4 * tasks / 3)) if places is None else places
    places = checked_whole(places, ("places",), 2, MAX_PLACES - 1)
    # Python promises the same stream in every version for `random()` alone.
    draw = random.Random(seed).random
    points = [(0.0, 0.0)]
    while len(points) <= places:
        point = round(_SIDE * (draw() - 0.5), 1), round(_SIDE * (draw() - 0.5), 1)
        if len(points) != 2 or _trip(points[1], point) <= _LONGEST_TRIP:
            points.append(point)
    drawn: list[Task] = []
    while len(drawn) < tasks:
        pickup, delivery = 1 + int(draw() * places), 1 + int(draw() * places)
        load, start = (9 + int(draw() * 32)) / 10, _LAST_START * draw()
        ends = points[pickup], points[delivery]
        if pickup != delivery and _trip(*ends) <= _LONGEST_TRIP:
            task = Task(pickup, delivery, load, _HANDLING, _HANDLING)
            drawn.append(task if window is None else _with_windows(task, *ends, start, window))
    return Instance(
        places=[Place(None, *point) for point in points],
        tasks=drawn,
        capacity=capacity,
        speed=_SPEED,
        working_time=working_time,
        mileage=mileage,
        vehicle_cost=200,
        distance_cost=10,
        load_cost=20,
    )


Point = tuple[float, float]


def _trip(pickup: Point, delivery: Point) -> float:
    return math.hypot(*pickup) + math.dist(pickup, delivery) + math.hypot(*delivery)


def _with_windows(task: Task, pickup: Point, delivery: Point, start: float, width: float) -> Task:
    """They open as a vehicle that leaves at `start` for this task alone would arrive."""
    width = amount(width, ("window",))
    loading = math.ceil(100 * (start + math.hypot(*pickup) / _SPEED)) / 100
    unloading = math.ceil(100 * (loading + _HANDLING + math.dist(pickup, delivery) / _SPEED)) / 100
    return replace(
        task,
        pickup_window=(loading, round(loading + width, 6)),
        delivery_window=(unloading, round(unloading + width, 6)),
    )
