"""Small, awkward instances of pickup and delivery."""

import math

from bnp.pdp import Instance, Place, Task

KINDS = ["plane", "rounded", "wild", "roads"]


def random_instance(rng, most_tasks=5, kind=None):
    """Few places, so that stops share them. `wild` matrices have any triangle and empty legs."""
    kind = kind or rng.choice(KINDS)
    count = rng.randint(2, 7)
    points = [(rng.randint(0, 6), rng.randint(0, 6)) for _ in range(count)]

    def matrix(entry):
        return [[0 if a == b else entry(a, b) for b in range(count)] for a in range(count)]

    def wild(*_):
        return rng.choice([0, 0, 1, 2, 3.5, 5, 9, 20, *[None] * (kind == "roads")])

    legs = {"speed": rng.choice([1, 2])}
    if kind == "plane":
        legs["places"] = [Place(None, *point) for point in points]
    else:
        rounded = kind == "rounded"
        legs["distances"] = matrix(
            lambda a, b: round(math.dist(points[a], points[b])) if rounded else wild()
        )
    if kind == "roads" and rng.random() < 0.7:
        legs |= {"times": matrix(wild), "speed": 1}
    timed, slow = rng.random() < 0.5, rng.random() < 0.6

    def window(after):
        opens = after + rng.randint(0, 20)
        return (opens, rng.choice([None, opens + rng.randint(0, 25)])) if timed else (0, None)

    tasks = []
    for _ in range(rng.randint(max(1, most_tasks - 3), most_tasks)):
        first = window(3)
        tasks.append(
            Task(
                rng.randrange(count),
                rng.randrange(count),
                rng.choice([0, 0.1, 0.2, 0.3, 0.4, 0.6]),
                *(rng.choice([0, 0.5, 2]) * slow for _ in range(2)),
                first,
                window(first[0]),
                alone=rng.random() < 0.1,
            )
        )
    return Instance(
        tasks=tasks,
        depot=rng.randrange(count),
        capacity=rng.choice([0.6, 0.9, 5]),
        working_time=rng.choice([None, None, 20, 28, 40]),
        mileage=rng.choice([None, None, 16, 22, 30]),
        vehicles=rng.choice([None, None, None, 1, 2, 3]),
        depot_window=rng.choice([(0, None), (0, None), (2, 60)]),
        vehicle_cost=rng.choice([0, 3, 50]),
        distance_cost=rng.choice([0, 1, 1, 2.5]),
        load_cost=rng.choice([0, 1, 20]),
        objective=rng.choice(["cost", "cost", "cost", "vehicles", "distance"]),
        **legs,
    )


def zeng_route():
    """Queue 3 of Zeng et al. (2013). The paper gives no leg between the depot and place 12."""
    return Instance(
        places=[Place("0"), Place("8"), Place("12")],
        distances=[[0, 22, None], [22, 0, 42.8], [None, 42.8, 0]],
        tasks=[Task(1, 2, 3.7, 1 / 3, 1 / 3), Task(2, 1, 2.1, 1 / 3, 1 / 3)],
        capacity=5, speed=50, working_time=6, mileage=200,
        vehicle_cost=200, distance_cost=10, load_cost=20,
    )  # fmt: skip
