"""What is left of a route at the least: the bound that makes the searches goal-directed."""

import math

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing.agv._subproblem import FOREVER, START, Stages


def remainders(stages: Stages, weight: float, job_cost: Floats) -> tuple[Floats, Ints]:
    """For each job, the least cost and the fewest ticks from its start to the completion."""
    cost, ticks = np.empty(len(job_cost)), np.empty(len(job_cost), dtype=np.int64)
    _fill_remainders(stages, weight, job_cost, cost, ticks)
    return cost, ticks


@kernel
def _fill_remainders(
    stages: Stages, weight: float, job_cost: Floats, rest_cost: Floats, rest_ticks: Ints
) -> None:
    for job in range(len(job_cost) - 1, -1, -1):
        cost, ticks = rest_from(
            stages, weight, rest_cost, rest_ticks, stages.after[job], 2 * stages.area[job]
        )
        rest_cost[job] = cost + job_cost[job] + weight * stages.ticks[job]
        rest_ticks[job] = min(ticks + stages.ticks[job], FOREVER)


@kernel_step
def rest_from(
    stages: Stages, weight: float, rest_cost: Floats, rest_ticks: Ints, stage: int, place: int
) -> tuple[float, int]:
    """Tolls are never negative, so the drive when alone bounds the cost and the time left."""
    if stage < START:
        return 0.0, 0
    cost, ticks = math.inf, FOREVER
    for job in range(stages.first[stage], stages.first[stage + 1]):
        drive = stages.drive[stages.target[job], place]
        if drive < FOREVER:
            cost = min(cost, weight * drive + rest_cost[job])
            ticks = min(ticks, drive + rest_ticks[job])
    return cost, ticks
