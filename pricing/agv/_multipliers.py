"""Tolls that make the vehicles' separate routes a strong bound on a joint plan."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pricing._budget import Budget
from pricing.agv._joint import Member, Prices
from pricing.agv._remainders import remainders
from pricing.agv._subproblem import Floats, Roads
from pricing.agv._toll_table import fill_table, follow_table

_MEMORY = 0.9
"""The share of the last direction in the next."""
_PATIENCE, _SHRINK = 12, 0.7


def good_prices(
    roads: Roads, members: Sequence[Member], shared: int, horizon: int,
    target: float, steps: int, budget: Budget,
) -> tuple[Prices, float]:  # fmt: skip
    """Prices and their bound in ticks, by subgradient steps towards a plan's value `target`.

    Tolls of 0 or more give a valid bound whatever the `horizon`: it only ends the tolls.
    """
    areas = len(members[0].ticks)
    table = np.empty((sum(len(member.alone) for member in members), horizon + 1, 2 * areas))
    slots = areas * horizon

    def evaluate(point: Floats) -> tuple[Prices, float, Floats]:
        paid, prizes = np.zeros((areas, horizon + 1)), point[slots:]
        np.cumsum(point[:slots].reshape(areas, horizon), axis=1, out=paid[:, 1:])
        held, served = np.zeros((areas, horizon)), np.zeros(tasks)
        bound, base = prizes.sum() - point[:slots].sum(), 0
        for start, ticks, stages, alone in members:
            own, base = table[base : base + len(alone)], base + len(alone)
            cost = -prizes[stages.task] * stages.loads if shared else np.zeros(len(stages.task))
            fill_table(roads, ticks, stages, paid, cost, *remainders(stages, 1.0, cost), own)
            bound += follow_table(roads, ticks, stages, paid, cost, own, start, held, served)
        slope = np.concatenate([held.ravel() - 1, 1 - served[:shared]])
        return Prices(paid, prizes, table), bound, slope

    tasks = 1 + max(int(member.stages.task.max(initial=0)) for member in members)
    best = point = np.zeros(slots + shared)
    best_bound, pace, idle, direction = -math.inf, 0.3, 0, None
    for _ in range(steps):
        _, bound, slope = evaluate(point)
        idle += 1
        if bound > best_bound:
            best, best_bound, idle = point, bound, 0
        if best_bound > target - 0.99 or pace < 1e-4 or budget.expired():
            break
        if idle == _PATIENCE:
            pace, idle = pace * _SHRINK, 0
        direction = slope if direction is None else _MEMORY * direction + (1 - _MEMORY) * slope
        step = direction.copy()
        step[:slots][(point[:slots] <= 0) & (step[:slots] < 0)] = 0
        point = point + pace * (target - best_bound) / max(step @ step, 1.0) * step
        np.maximum(point[:slots], 0, out=point[:slots])
    return evaluate(best)[:2]
