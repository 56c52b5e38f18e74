"""Bin packing on the engine, priced by enumeration, and its optimum by brute force."""

import itertools
import math
import random
from collections.abc import Iterable, Sequence

import bnp

CAPACITY = 20


def random_sizes(rng: random.Random) -> list[int]:
    return [rng.randint(4, 11) for _ in range(rng.randint(5, 9))]


def subsets(sizes: Sequence[int], capacity: int = CAPACITY) -> list[tuple[int, ...]]:
    return [
        items
        for count in range(1, len(sizes) + 1)
        for items in itertools.combinations(range(len(sizes)), count)
        if sum(sizes[item] for item in items) <= capacity
    ]


def pricer_over(columns: Iterable[bnp.Column], exact: bool = True) -> bnp.Pricer:
    """Answers with the one best of these columns, so that many rounds are needed."""
    columns = list(columns)

    @bnp.pricer(exact=exact, obeys=[bnp.Together, bnp.Apart], name="listed")
    def price(task, budget):
        own = [column for column in columns if column.subproblem == task.subproblem]
        allowed = [c for c in own if all(decision.allows(c) for decision in task.decisions)]
        return sorted(allowed, key=task.duals.reduced_cost)[:1]

    return price


def bin_packing(sizes: Sequence[int], partition: bool = False, **changes: object) -> bnp.Problem:
    items = range(len(sizes))
    fields = {
        "rows": [bnp.Row(item, 1, 1 if partition else math.inf) for item in items],
        "pricers": [pricer_over(bnp.Column(1, subset) for subset in subsets(sizes))],
        "branching": [bnp.RyanFoster(items)],
        "step": 1,
    }
    return bnp.Problem(**fields | changes)


def fewest_bins(sizes: Sequence[int], loads: tuple[int, ...] = ()) -> int:
    if not sizes:
        return len(loads)
    loads = (*loads, 0)
    return min(
        fewest_bins(sizes[1:], tuple(filter(None, (*loads[:b], load + sizes[0], *loads[b + 1 :]))))
        for b, load in enumerate(loads)
        if load + sizes[0] <= CAPACITY
    )
