"""The orders in which a vehicle may do its tasks, as stages for the labelling."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from bnp.problems.agv._limits import MOST_TABLE_BYTES, Cache, TooLarge
from bnp.problems.agv._network import Network
from pricing.agv import FINISHED, FOREVER, PARKED, START, Stages

ALL_ORDERS_UP_TO = 8
"""With more tasks than this, the orders are sifted anew for each set of duals."""
_MOST_ORDERS = 200_000
"""More orders of one length than this are cut down to the width before all are made."""


class StageGraphs:
    """Sets of tasks are bit masks in Python's integers, so they have no largest size."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._complete = Cache(self._every_choice, _bytes_of)
        self._ordered = Cache(self._given_tasks, _bytes_of)

    @cached_property
    def tasks(self) -> list[list[int]]:
        """For each vehicle, the tasks that it may do."""
        tasks: list[list[int]] = [[] for _ in self._network.vehicles]
        for task, able in enumerate(self._network.carriers):
            for vehicle in able:
                tasks[vehicle].append(task)
        return tasks

    @cached_property
    def required(self) -> list[int]:
        """For each vehicle, the set of tasks that no other may do."""
        unshared = ~_mask(self._network.shared)
        return [_mask(tasks) & unshared for tasks in self.tasks]

    def few(self, vehicle: int) -> bool:
        return len(self.tasks[vehicle]) <= ALL_ORDERS_UP_TO

    def complete(self, vehicle: int) -> Stages:
        """Every choice and order of the vehicle's tasks, of which it has few."""
        return self._complete[vehicle]

    def of_order(self, vehicle: int, order: tuple[int, ...]) -> Stages:
        """Just these tasks: in this order, or in any if there are very few."""
        return self._ordered[vehicle, order]

    def _every_choice(self, vehicle: int) -> Stages:
        return self._build(vehicle, _every_order(self.tasks[vehicle]), self.required[vehicle])

    def _given_tasks(self, key: tuple[int, tuple[int, ...]]) -> Stages:
        vehicle, order = key
        following = {_mask(order[:place]): [task] for place, task in enumerate(order)}
        return self._build(
            vehicle, _every_order(order) if len(order) <= 4 else following, _mask(order)
        )

    def promising(
        self, vehicle: int, weight: float, prizes: Any, limit: float, width: int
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
            reached: dict[tuple[int, int], float] = {}
            for value, done, last in level:
                network.heed()
                if len(reached) > max(_MOST_ORDERS, 2 * width):
                    best = sorted((v, key) for key, v in reached.items())[: width + 1]
                    reached = {key: v for v, key in best}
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
        drive = self._drives(vehicle, targets.tolist())
        return Stages(
            np.searchsorted(stage_of, np.arange(count + 1)), area, ticks, after, task_of, loads,
            target, drive, goal is None and not required,
        )  # fmt: skip

    def _drives(self, vehicle: int, targets: list[int]) -> Any:
        network, places = self._network, 2 * len(self._network.names)
        if 8 * len(targets) * places > MOST_TABLE_BYTES:
            raise TooLarge(
                f"the driving times of vehicle {network.instance.vehicles[vehicle].name!r} to its "
                f"{len(targets):,} areas of work would take over {MOST_TABLE_BYTES >> 20} MB"
            )
        drives = np.empty((len(targets), places), dtype=np.int64)
        for row, area in enumerate(targets):
            drives[row] = network.drive(vehicle, area)
        return drives


def _bytes_of(stages: Stages) -> int:
    """With what Python needs for its nine arrays."""
    return 2000 + stages.drive.nbytes + 7 * stages.area.nbytes


def _mask(tasks: Sequence[int]) -> int:
    return sum(1 << task for task in tasks)


def _every_order(tasks: Sequence[int]) -> dict[int, list[int]]:
    subsets = (done for size in range(len(tasks)) for done in combinations(tasks, size))
    return {_mask(done): [task for task in tasks if task not in done] for done in subsets}
