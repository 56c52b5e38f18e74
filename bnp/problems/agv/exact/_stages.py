"""The orders in which a vehicle may do its tasks, as stages for the labelling."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from bnp import Budget
from bnp.problems.agv._network import Network
from pricing.agv import FINISHED, FOREVER, PARKED, START, Stages

ALL_ORDERS_UP_TO = 8
"""With more tasks than this, the orders are sifted anew for each set of duals."""


class Errands:
    """Sets of tasks are bit masks in Python's integers, so they have no largest size."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.tasks: list[list[int]] = [[] for _ in network.vehicles]
        self.required = [0] * len(network.vehicles)
        for task, able in enumerate(network.carriers):
            for vehicle in able:
                self.tasks[vehicle].append(task)
                self.required[vehicle] |= (len(able) == 1) << task
        self._complete: dict[int, Stages] = {}
        self.of_order = lru_cache(maxsize=2000)(self._of_order)

    def few(self, vehicle: int) -> bool:
        return len(self.tasks[vehicle]) <= ALL_ORDERS_UP_TO

    def complete(self, vehicle: int) -> Stages:
        """Every choice and order of the vehicle's tasks, of which it has few."""
        if vehicle not in self._complete:
            following = _every_order(self.tasks[vehicle])
            self._complete[vehicle] = self._build(vehicle, following, self.required[vehicle])
        return self._complete[vehicle]

    def _of_order(self, vehicle: int, order: tuple[int, ...]) -> Stages:
        """Just these tasks: in this order, or in any if there are very few."""
        following = {_mask(order[:place]): [task] for place, task in enumerate(order)}
        return self._build(
            vehicle, _every_order(order) if len(order) <= 4 else following, _mask(order)
        )

    def promising(
        self, vehicle: int, weight: float, prizes: Any, limit: float, width: int, budget: Budget
    ) -> tuple[Stages, float]:
        """The orders that could cost less than `limit`, at most `width` of each length.

        With them comes a bound on the cost of those that the width cut off. An order is judged
        without tolls, and each task left by its cheapest approach, so it is never overrated.
        """
        network, tasks, required = self._network, self.tasks[vehicle], self.required[vehicle]
        areas = {-1: network.starts[vehicle]} | {task: network.unloads[task][0] for task in tasks}
        cost = {
            last: {
                task: weight * ticks - (0.0 if prizes is None else float(prizes[task]))
                for task in tasks
                if task != last and (ticks := network.leg(vehicle, area, task)) < FOREVER
            }
            for last, area in areas.items()
        }
        least = {task: min(row.get(task, math.inf) for row in cost.values()) for task in tasks}
        least = {task: c if required >> task & 1 else min(c, 0.0) for task, c in least.items()}
        level, cut_off = [(sum(least.values()), 0, -1)], math.inf
        following: dict[int, list[int]] = {}
        while level:
            if budget.expired():
                cut_off = min(cut_off, level[0][0])
                break
            reached: dict[tuple[int, int], float] = {}
            for value, done, last in level:
                for task, step in cost[last].items():
                    estimate, key = value + step - least[task], (done | 1 << task, task)
                    if not done >> task & 1 and estimate < reached.get(key, limit):
                        reached[key] = estimate
            level = sorted((value, done, last) for (done, last), value in reached.items())
            if len(level) > width:
                cut_off = min(cut_off, level[width][0])
                del level[width:]
            for _, done, last in level:
                following.setdefault(done ^ 1 << last, []).append(last)
        return self._build(vehicle, following, required), cut_off

    def _build(self, vehicle: int, following: Mapping[int, Sequence[int]], required: int) -> Stages:
        """`following` gives, for each set of finished tasks, those that may come next."""
        network, goal = self._network, self._network.goals[vehicle]
        number, count = {}, START
        for done in sorted({0, *following}, key=int.bit_count):
            number[done], count = count, count + 1 + len(following.get(done, ()))
        jobs = [] if goal is None else [(START, goal, 0, PARKED, -1, 0)]
        for done, stage in number.items():
            for loaded, task in enumerate(following.get(done, ()), stage + 1):
                jobs.append((stage, *network.loads[task], loaded, task, 1))
                then = done | 1 << task
                if then in number:
                    jobs.append((loaded, *network.unloads[task], number[then], task, 0))
                if not required & ~then:
                    jobs.append((loaded, *network.unloads[task], FINISHED, task, 0))
        table = np.array(sorted(jobs), dtype=np.int64).reshape(-1, 6)
        stage_of, area, ticks, after, task_of, loads = (column.copy() for column in table.T)
        targets, target = np.unique(area, return_inverse=True)
        drive = np.array([network.drive(vehicle, a) for a in targets.tolist()], dtype=np.int64)
        return Stages(
            np.searchsorted(stage_of, np.arange(count + 1)), area, ticks, after, task_of, loads,
            target, drive.reshape(-1, 2 * len(network.names)), goal is None and not required,
        )  # fmt: skip


def _mask(tasks: Sequence[int]) -> int:
    return sum(1 << task for task in tasks)


def _every_order(tasks: Sequence[int]) -> dict[int, list[int]]:
    subsets = (done for size in range(len(tasks)) for done in combinations(tasks, size))
    return {_mask(done): [task for task in tasks if task not in done] for done in subsets}
