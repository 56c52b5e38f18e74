"""The plain data of one vehicle's routing problem.

Time runs in ticks, and slot t is the span from tick t to tick t + 1. A vehicle at a standstill is
at the far end of its area. A move takes it through the whole of the next area, and holds that area
in each of its slots. A place is `2 * area`, plus 1 if the vehicle leaves the area at top speed.

A resource is an area, or the border between two areas that are joined both ways. A move holds its
border in its first slot, which is what rules out swaps.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints

whole: Any = np.int64
"""Wraps a constant that a kernel passes on. Numba would compile a step anew for each literal."""

FOREVER = 2**40
"""Later than any tick, and longer than any drive."""

ENTERS_MOVING, LEAVES_MOVING = 1, 2
"""The bits of a move's kind: 0 accelerates and brakes, 1 brakes, 2 accelerates and 3 cruises."""
WORK = 4
"""The kind `WORK + j` is job j of the vehicle's stages."""

FINISHED, PARKED, START = 0, 1, 2
"""Stages. A finished vehicle may be moved aside, and one that is parked on its goal may not."""

EVERYONE = -1


class Roads(NamedTuple):
    """The arcs out of an area are `first[area]` up to `first[area + 1]`."""

    first: Ints
    head: Ints
    border: Ints
    """Each arc's border as a resource, or -1 if the arc is one-way."""


class Stages(NamedTuple):
    """What a vehicle has left to do, as an acyclic graph whose arcs are jobs.

    A stage stands for the tasks that are done and the one on board. Its jobs are `first[stage]`
    up to `first[stage + 1]`: a loading, an unloading, or the arrival at a goal. A job leads to
    FINISHED, to PARKED or to a stage with a higher number.
    """

    first: Ints
    area: Ints
    ticks: Ints
    after: Ints
    task: Ints
    """The task that the job loads or unloads, or -1."""
    loads: Ints
    """1 for a loading."""
    target: Ints
    drive: Ints
    """`drive[target[job], place]`: the ticks to a standstill in the job's area, when alone."""
    may_idle: bool
    """Whether the vehicle may be FINISHED from the start."""


class Tolls(NamedTuple):
    """Prices on resources over spans of slots, sorted by resource."""

    first: Ints
    spans: Ints
    """Rows of since, until and payer."""
    price: Floats
    """For each slot: 0 or more, or infinite for a ban."""
    horizon: int
    """No toll starts or ends after this tick."""

    @classmethod
    def of(cls, resources: int, table: Any, price: Any) -> Tolls:
        """From rows of resource, since, until and payer. See `only` and `all_but` for payers."""
        table = np.asarray(table, dtype=np.int64).reshape(-1, 4)
        narrow = np.uint16 if resources <= 2**16 else np.int64  # NumPy sorts 16 bits by radix.
        order = np.argsort(table[:, 0].astype(narrow), kind="stable")
        first = np.zeros(resources + 1, dtype=np.int64)
        np.cumsum(np.bincount(table[:, 0], minlength=resources), out=first[1:])
        ticks = table[:, 1:3]
        return cls(
            first,
            np.ascontiguousarray(table.take(order, axis=0)[:, 1:]),
            np.asarray(price, dtype=np.float64)[order],
            int(ticks[ticks < FOREVER].max(initial=0)),
        )

    @staticmethod
    def all_but(vehicle: int | None) -> int:
        return EVERYONE if vehicle is None else vehicle

    @staticmethod
    def only(vehicle: int) -> int:
        return -2 - vehicle


@dataclass(frozen=True)
class TimedRouteSubproblem:
    """A route costs `weight` for each tick up to its completion, plus tolls, less prizes."""

    vehicle: int
    start: int
    roads: Roads
    ticks: Ints
    """`ticks[area, kind]` of a move. A vehicle that gains nothing by rolling on has only kind 0."""
    stages: Stages
    tolls: Tolls
    hints: Tolls
    """They decide among routes of equal cost, and nothing else."""
    weight: float = 1.0
    prizes: Floats | None = None
    """For each task of the instance."""
    finish_tolls: Floats | None = None
    """By completion tick, 0 or more. The last one holds for all later completions."""
    deadline: int = FOREVER
    visits: tuple[tuple[int, int], ...] = ()
    """Pairs of a slot and the area that the vehicle must hold in it."""
