"""A user's program, written against the first release. Do not bring it up to date."""

from dataclasses import dataclass
from itertools import combinations

import bnp


@dataclass(frozen=True)
class Items:
    capacity: int
    sizes: tuple


@dataclass(frozen=True)
class Bin:
    load: int


ITEMS = Items(10, (4, 4, 4, 5, 5, 6, 3, 7, 2))
OPTIMUM = 4


@bnp.pricer(exact=True, obeys=[bnp.Together, bnp.Apart])
def every_bin(task, budget):
    capacity, sizes = task.instance.capacity, task.instance.sizes
    for count in (1, 2, 3):
        for items in combinations(range(len(sizes)), count):
            column = bnp.Column(1, items, Bin(sum(sizes[item] for item in items)))
            allowed = all(decision.allows(column) for decision in task.decisions)
            improves = task.duals.reduced_cost(column) < budget.threshold
            if column.data.load <= capacity and allowed and improves:
                yield column


def formulate(instance):
    items = range(len(instance.sizes))
    return bnp.Problem(
        instance=instance,
        rows=[bnp.Row(item, lower=1, upper=1) for item in items],
        pricers=[every_bin],
        branching=[bnp.RyanFoster(items)],
        step=1,
    )
