"""One vehicle's least cost to the end from every state and tick, under tolls on areas."""

from __future__ import annotations

import math

from pricing._kernels import kernel, kernel_step
from pricing.agv._remainders import rest_from
from pricing.agv._subproblem import FINISHED, PARKED, START, Floats, Ints, Roads, Stages


@kernel
def fill_table(
    roads: Roads, ticks: Ints, stages: Stages, paid: Floats,
    job_cost: Floats, rest_cost: Floats, rest_ticks: Ints, table: Floats,
) -> None:  # fmt: skip
    """Fill `table[stage, tick, place]`, in ticks. Its last tick stands for all later ones.

    `paid[area, tick]` is the sum of an area's tolls before a tick, and there are none later.
    """
    count, last = table.shape[0], table.shape[1] - 1
    for stage in range(count):
        for place in range(table.shape[2]):
            rest = rest_from(stages, 1.0, rest_cost, rest_ticks, stage, place)
            table[stage, last, place] = rest[0]
    for tick in range(last - 1, -1, -1):
        for turn in range(count):
            # A job may take no time, so the stages that it can lead to come first.
            stage = turn if turn < START else count + 1 - turn
            for place in range(table.shape[2]):
                best = _best_action(roads, ticks, stages, paid, job_cost, table, stage, tick, place)
                table[stage, tick, place] = best[0]


@kernel
def follow_table(
    roads: Roads, ticks: Ints, stages: Stages, paid: Floats, job_cost: Floats, table: Floats,
    start: int, held: Floats, served: Floats,
) -> float:  # fmt: skip
    """The cheapest route's cost. It adds 1 to `held[area, slot]` and `served[task]` on its way.

    The route is followed to the table's last tick, and its tasks no further.
    """
    place, tick, last = 2 * start, 0 * start, table.shape[1] - 1
    stage = tick + START
    if stages.may_idle and table[FINISHED, 0, place] <= table[START, 0, place]:
        stage = FINISHED
    cost = table[stage, 0, place]
    while tick < last and cost < math.inf:
        _, stage, end, place, job = _best_action(
            roads, ticks, stages, paid, job_cost, table, stage, tick, place
        )
        for slot in range(tick, min(end, last)):
            held[place >> 1, slot] += 1
        if job >= 0 and stages.loads[job]:
            served[stages.task[job]] += 1
        tick = end
    return float(cost)


@kernel_step
def _best_action(
    roads: Roads, ticks: Ints, stages: Stages, paid: Floats, job_cost: Floats, table: Floats,
    stage: int, tick: int, place: int,
) -> tuple[float, int, int, int, int]:  # fmt: skip
    """Its cost to the end; the stage, tick and place that it leads to; and its job or -1."""
    area, last = place >> 1, table.shape[1] - 1
    weight = 1.0 if stage >= START else 0.0
    best, to_stage, to_tick, to_place, to_job = math.inf, stage, tick + 1, place, -1
    if place & 1 == 0:
        best = weight + paid[area, tick + 1] - paid[area, tick] + table[stage, tick + 1, place]
        for job in range(stages.first[stage], stages.first[stage + 1]):
            if stages.area[job] == area:
                end = min(tick + stages.ticks[job], last)
                cost = stages.ticks[job] + job_cost[job] + paid[area, end] - paid[area, tick]
                cost += table[stages.after[job], end, place]
                if cost < best:
                    best, to_stage, to_tick, to_job = cost, stages.after[job], end, job
    if stage != PARKED:
        for arc in range(roads.first[area], roads.first[area + 1]):
            head = roads.head[arc]
            for rolls in range(2):
                span = ticks[head, (place & 1) + 2 * rolls]
                end = min(tick + span, last)
                cost = weight * span + paid[head, end] - paid[head, tick]
                if span and (cost := cost + table[stage, end, 2 * head + rolls]) < best:
                    best, to_stage, to_tick, to_job = cost, stage, end, -1
                    to_place = 2 * head + rolls
    return best, to_stage, to_tick, to_place, to_job
