"""Lagrangean bounds for the joint searches: tolls on the areas stand in for the conflict rows.

Any tolls of 0 or more, and any prizes on shared tasks, give a valid bound from every state. The
horizon only ends the tolls.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pricing._budget import Budget
from pricing._kernel.arrays import Floats
from pricing.agv._joint import Member, Prices
from pricing.agv._subproblem import FINISHED, START, Roads
from pricing.agv._toll_table import Actions, fill, follow

_MEMORY = 0.9
"""The share of the last direction in the next."""
_PATIENCE, _SHRINK = 12, 0.7
_MOST_WORK, _MOST_STEPS = 3 * 10**8, 1500


def good_prices(
    roads: Roads, members: Sequence[Member], shared: int, horizon: int, target: int, budget: Budget
) -> tuple[Prices, float]:
    """Prices and their bound in ticks, by subgradient steps towards the value of a plan."""
    areas, actions = len(members[0].ticks), Actions.of(roads, members)
    alone = np.concatenate([member.alone.ravel() for member in members])
    table, slots = np.empty((horizon + 1, len(alone))), horizon * areas
    starts = np.cumsum([0, *(member.alone.size for member in members)])[:-1]
    starts += [2 * member.start for member in members]
    busy = starts + 2 * areas * START
    idle = np.where([m.stages.may_idle for m in members], starts + 2 * areas * FINISHED, busy)

    def evaluate(point: Floats) -> tuple[Prices, float, Floats]:
        tolls, prizes = point[:slots], point[slots:]
        paid, cost = np.zeros((horizon + 1, areas)), actions.time
        tolls.reshape(horizon, areas).cumsum(axis=0, out=paid[1:])
        if shared:
            cost = cost - np.append(prizes, 0.0)[actions.task]
        table[-1] = alone
        fill(actions, cost, paid, table)
        nodes = np.where(table[0, idle] <= table[0, busy], idle, busy)
        held, served = np.zeros((horizon, areas)), np.zeros(shared)
        follow(actions, cost, paid, table, nodes, held, served)
        prices = Prices(paid, prizes, table.reshape(horizon + 1, -1, 2 * areas))
        bound = table[0, nodes].sum() + prizes.sum() - tolls.sum()
        return prices, float(bound), np.concatenate([held.ravel() - 1, 1 - served])

    best = point = np.zeros(slots + shared)
    best_bound, pace, failures, direction = -math.inf, 0.3, 0, None
    for _ in range(min(_MOST_STEPS, _MOST_WORK // (horizon * len(actions.tail)))):
        _, bound, slope = evaluate(point)
        failures += 1
        if bound > best_bound:
            best, best_bound, failures = point, bound, 0
        if best_bound > target - 0.99 or pace < 1e-3 or budget.expired():
            break
        if failures == _PATIENCE:
            pace, failures = pace * _SHRINK, 0
        direction = slope if direction is None else _MEMORY * direction + (1 - _MEMORY) * slope
        step = direction.copy()
        step[:slots][(point[:slots] <= 0) & (step[:slots] < 0)] = 0
        point = point + pace * (target - best_bound) / max(float(step @ step), 1.0) * step
        np.maximum(point[:slots], 0, out=point[:slots])
    return evaluate(best)[:2]
