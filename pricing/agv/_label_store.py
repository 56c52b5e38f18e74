"""The labels of one search: a heap by their estimates, and a hash table for dominance."""

import math
from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel_step
from pricing._kernel.heap import pop, push
from pricing.agv._remainders import rest_from
from pricing.agv._subproblem import FOREVER, START, Stages, whole

GRID = 2.0**30
"""Estimates are compared on this grid, so that rounding noise does not hide a tie."""
_SAME = 1e-12

STAGE, PLACE, TIME, PARENT, KIND, CELL = range(6)
COST, ESTIMATE, HINT = range(3)
WAIT, REST, BEGIN = whole(-1), whole(-2), whole(-3)


class Terms(NamedTuple):
    vehicle: int
    weight: float
    limit: float
    deadline: int
    horizon: int
    goal: int
    """As a place, or -1."""
    rest_cost: Floats
    """For each job: the least cost from its start to the completion, without tolls."""
    rest_ticks: Ints
    job_cost: Floats
    finish_tolls: Floats
    lateness: Floats
    """For each earliest completion: the least that finishing then or later adds."""
    visits: Ints


class Store(NamedTuple):
    labels: Ints
    values: Floats
    heap: Floats
    cells: Ints
    """A hash table: for each state, 1 + the number of its label."""
    counts: Ints
    """Of the labels, and of those in the heap."""


@kernel_step
def pop_label(store: Store) -> int:
    store.counts[1] -= 1
    return pop(store.heap, store.counts[1] + 1)


@kernel_step
def add_label(
    store: Store, stages: Stages, terms: Terms,
    parent: int, kind: int, stage: int, place: int, time: int, cost: float, hint: float,
) -> None:  # fmt: skip
    """Keep a label, unless it cannot end below the limit or another dominates it."""
    labels, values = store.labels, store.values
    estimate, tie = cost, -float(time)
    if stage >= START:
        rest, ticks = rest_from(
            stages, terms.weight, terms.rest_cost, terms.rest_ticks, stage, place
        )
        if ticks >= FOREVER or time + ticks > terms.deadline:
            return
        estimate += rest + terms.lateness[min(time + ticks, len(terms.lateness) - 1)]
        tie = float(ticks)
    if not estimate < terms.limit:
        return
    new, cell = store.counts[0], -1
    if kind == REST:
        tie = -math.inf
    else:
        tick, mask = min(time, terms.horizon), len(store.cells) - 1
        cell = ((stage * 1_000_003 + place) * 998_244_353 + tick) * 0x2545F4914F6CDD1D >> 24 & mask
        while store.cells[cell]:
            old = store.cells[cell] - 1
            same = labels[old, STAGE] == stage and labels[old, PLACE] == place
            if same and place == terms.goal:
                # A goal counts on arrival, so a label that has waited there can do less.
                same = (labels[old, KIND] == WAIT) == (kind == WAIT)
            if same and min(labels[old, TIME], terms.horizon) == tick:
                gain = values[old, COST] - cost
                if gain < -_SAME or (gain <= _SAME and values[old, HINT] <= hint):
                    return
                break
            cell = cell + 1 & mask
        store.cells[cell] = new + 1
    labels[new, STAGE], labels[new, PLACE], labels[new, TIME] = stage, place, time
    labels[new, PARENT], labels[new, KIND], labels[new, CELL] = parent, kind, cell
    values[new, COST], values[new, HINT] = cost, hint
    values[new, ESTIMATE] = np.floor(estimate * GRID + 0.5)
    push(store.heap, store.counts[1], (values[new, ESTIMATE], hint, tie), new)
    store.counts[0] += 1
    store.counts[1] += 1
