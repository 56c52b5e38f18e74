"""Goal-directed labelling: one vehicle's cheapest route.

The labels and their dominance are those of Matsushita et al.: of two labels with the same area,
speed, task on board, finished tasks and time, the cheaper one is kept. Labels are extended in the
order of their cost plus a lower bound on the rest (A*), so few of them are ever made.

There is no horizon. After the last toll, time makes no difference to what follows, so all later
ticks count as one and the search is finite.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pricing._kernel.arrays import Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing._kernel.heap import new_heap
from pricing.agv._label_store import (
    BEGIN,
    CELL,
    COST,
    ESTIMATE,
    GRID,
    HINT,
    KIND,
    PARENT,
    PLACE,
    REST,
    STAGE,
    TIME,
    WAIT,
    Store,
    Terms,
    add_label,
    pop_label,
)
from pricing.agv._remainders import remainders
from pricing.agv._subproblem import (
    FINISHED,
    FOREVER,
    PARKED,
    START,
    WORK,
    Roads,
    Stages,
    TimedRouteSubproblem,
    Tolls,
    whole,
)

MOST_LABELS = 2**22
"""About 400 MB. A search that needs more ends with the bound that it has reached."""

_ASIDE = 2.0**-10
"""The hint that a finished vehicle pays for a move, so that it makes no needless ones."""

_FOUND, _EXHAUSTED, _FULL, _STOPPED = range(4)


class Found(NamedTuple):
    steps: Ints | None
    """Rows of start tick, area and kind, without the waits. None if no route was found."""
    cost: float
    """The route's; without one, a proved lower bound on every route's."""
    labels: int


def cheapest_route(
    problem: TimedRouteSubproblem, limit: float, stop_flag: Any, most_labels: int = MOST_LABELS
) -> Found:
    """The cheapest route, if one costs less than `limit`."""
    terms, room = _terms(problem, limit), 2**13
    while True:
        store = Store(
            np.empty((room, 6), dtype=np.int64),
            np.empty((room, 3)),
            new_heap(room),
            np.zeros(2 * room, dtype=np.int64),
            np.zeros(2, dtype=np.int64),
        )
        outcome, label = _search(
            problem.roads, problem.ticks, problem.stages, problem.tolls, problem.hints,
            terms, store, problem.start, stop_flag,
        )  # fmt: skip
        made = int(store.counts[0])
        if outcome == _FOUND:
            return Found(_steps(store.labels, label), float(store.values[label, COST]), made)
        if outcome == _EXHAUSTED:
            return Found(None, limit, made)
        if outcome == _STOPPED or room >= most_labels:
            return Found(None, float(store.values[label, ESTIMATE] - 1) / GRID, made)
        room *= 8


def _terms(problem: TimedRouteSubproblem, limit: float) -> Terms:
    stages, weight = problem.stages, float(problem.weight)
    job_cost = np.zeros(len(stages.area))
    if problem.prizes is not None:
        job_cost -= np.where(stages.loads == 1, problem.prizes[stages.task], 0.0)
    rest_cost, rest_ticks = remainders(stages, weight, job_cost)
    finish = lateness = np.zeros(1)
    if problem.finish_tolls is not None:
        finish = problem.finish_tolls
        if problem.prizes is None:
            # With prizes, the cheapest way to go on need not be the one that ends first.
            clock = weight * np.arange(len(finish))
            lateness = np.minimum.accumulate((finish + clock)[::-1])[::-1] - clock
    horizon = max(
        problem.tolls.horizon,
        problem.hints.horizon,
        len(finish),
        problem.deadline if problem.deadline < FOREVER else 0,
        *(slot + 1 for slot, _ in problem.visits),
    )
    visits = np.array(problem.visits, dtype=np.int64).reshape(-1, 2)
    goal = 2 * int(stages.area[0]) if len(stages.after) == 1 and stages.after[0] == PARKED else -1
    return Terms(
        problem.vehicle, weight, float(limit), problem.deadline, horizon + 1, goal,
        rest_cost, rest_ticks, job_cost, finish, lateness, visits,
    )  # fmt: skip


@kernel_step
def _toll(tolls: Tolls, terms: Terms, resource: int, since: int, until: int) -> float:
    """For holding a resource from `since` to `until`. An endless toll is paid up to the horizon."""
    total = 0.0
    for entry in range(tolls.first[resource], tolls.first[resource + 1]):
        start, end = max(since, tolls.spans[entry, 0]), min(until, tolls.spans[entry, 1])
        payer = tolls.spans[entry, 2]
        if start < end and payer != terms.vehicle and (payer >= -1 or payer == -2 - terms.vehicle):
            total += tolls.price[entry] * max(1, min(end, terms.horizon) - start)
    return total


@kernel_step
def _hold(tolls: Tolls, terms: Terms, area: int, since: int, until: int) -> float:
    for visit in range(len(terms.visits)):
        if since <= terms.visits[visit, 0] < until and terms.visits[visit, 1] != area:
            return math.inf
    return _toll(tolls, terms, area, since, until)


@kernel_step
def _extend(
    roads: Roads, ticks: Ints, stages: Stages, tolls: Tolls, hints: Tolls,
    terms: Terms, store: Store, label: int,
) -> None:  # fmt: skip
    """Every action that can follow a label: moves, and at a standstill jobs, a wait or the rest."""
    stage, time = store.labels[label, STAGE], store.labels[label, TIME]
    area, moving = store.labels[label, PLACE] >> 1, store.labels[label, PLACE] & 1
    cost, hint = store.values[label, COST], store.values[label, HINT]
    weight = terms.weight if stage >= START else 0.0
    if stage != PARKED:
        for arc in range(roads.first[area], roads.first[area + 1]):
            head, border = roads.head[arc], roads.border[arc]
            paid, hinted = cost, hint + (_ASIDE if stage == FINISHED else 0.0)
            if border >= 0:
                paid += _toll(tolls, terms, border, time, time + 1)
                hinted += _toll(hints, terms, border, time, time + 1)
            for rolls in range(2):
                kind = moving + 2 * rolls
                end = time + ticks[head, kind]
                if end > time:
                    add_label(
                        store, stages, terms, label, kind, stage, 2 * head + rolls, end,
                        paid + weight * (end - time) + _hold(tolls, terms, head, time, end),
                        hinted + _toll(hints, terms, head, time, end),
                    )  # fmt: skip
    if moving:
        return
    if stage != PARKED:
        _stand(stages, tolls, hints, terms, store, label, WAIT, stage, time + 1, cost + weight)
    if stage < START:
        _stand(stages, tolls, hints, terms, store, label, REST, stage, whole(FOREVER), cost)
    for job in range(stages.first[stage], stages.first[stage + 1]):
        after, end = stages.after[job], time + stages.ticks[job]
        if stages.area[job] != area or (after == PARKED and store.labels[label, KIND] == WAIT):
            continue
        paid = cost + terms.job_cost[job] + weight * stages.ticks[job]
        if after < START:
            paid += terms.finish_tolls[min(end, len(terms.finish_tolls) - 1)]
        if end <= terms.deadline:
            _stand(stages, tolls, hints, terms, store, label, WORK + job, after, end, paid)


@kernel_step
def _stand(
    stages: Stages, tolls: Tolls, hints: Tolls, terms: Terms, store: Store,
    label: int, kind: int, after: int, end: int, cost: float,
) -> None:  # fmt: skip
    place, time = store.labels[label, PLACE], store.labels[label, TIME]
    cost += _hold(tolls, terms, place >> 1, time, end)
    hint = store.values[label, HINT] + _toll(hints, terms, place >> 1, time, end)
    add_label(store, stages, terms, label, kind, after, place, end, cost, hint)


@kernel
def _search(
    roads: Roads, ticks: Ints, stages: Stages, tolls: Tolls, hints: Tolls,
    terms: Terms, store: Store, start: int, stop_flag: Any,
) -> tuple[int, int]:  # fmt: skip
    """How it ended, and the last label taken. No route is cheaper than that label's estimate."""
    none, now = whole(-1), whole(0)
    add_label(store, stages, terms, none, BEGIN, whole(START), 2 * start, now, 0.0, 0.0)
    if stages.may_idle:
        toll = terms.finish_tolls[0]
        add_label(store, stages, terms, none, BEGIN, whole(FINISHED), 2 * start, now, toll, 0.0)
    while store.counts[1]:
        label = pop_label(store)
        if store.labels[label, KIND] == REST:
            return _FOUND, label
        if store.cells[store.labels[label, CELL]] != label + 1:
            continue
        stage, area = store.labels[label, STAGE], store.labels[label, PLACE] >> 1
        actions = 2 * (roads.first[area + 1] - roads.first[area]) + 2
        actions += stages.first[stage + 1] - stages.first[stage]
        if stop_flag[0]:
            return _STOPPED, label
        if store.counts[0] + actions > len(store.heap):
            return _FULL, label
        _extend(roads, ticks, stages, tolls, hints, terms, store, label)
    return _EXHAUSTED, 0


@kernel
def _steps(labels: Ints, last: int) -> Ints:
    count, label = 0, last
    while label >= 0:
        count += labels[label, KIND] >= 0
        label = labels[label, PARENT]
    steps, label = np.empty((count, 3), dtype=np.int64), last
    while label >= 0:
        parent = labels[label, PARENT]
        if labels[label, KIND] >= 0:
            count -= 1
            steps[count, 0] = labels[parent, TIME]
            steps[count, 1] = labels[label, PLACE] >> 1
            steps[count, 2] = labels[label, KIND]
        label = parent
    return steps
