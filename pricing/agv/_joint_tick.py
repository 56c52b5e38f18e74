"""One tick of the search over the joint states of a few vehicles.

A state is a row with one code for each vehicle, and then the set of tasks that are taken. A code
holds the tick at which the vehicle's action ends, its stage and place after that, and whether it
is *loose*: it has waited, and since then has entered no area at the very tick that it became free.
A loose vehicle may neither brake nor work, since all that it did after the wait could have been
done a tick earlier. Some optimal plan keeps this rule, and it leaves few ticks to start at.

A state has two lower bounds on the sum of completion times: `alone`, as if the vehicles did not
meet again, and `priced`, the Lagrangean bound under tolls. At the end, `alone` is exact.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing.agv._subproblem import PARKED, START, WORK, Roads, whole

PLACE_SHIFT, STAGE_SHIFT, TICK_SHIFT = 1, 20, 39
FIELD = 2**19 - 1
"""The largest place or stage."""
LAST_TICK = 2**23
_WAIT = whole(-1)


class Fleet(NamedTuple):
    """The vehicles' stages in one numbering: those of a vehicle start at its `base`."""

    ticks: Ints
    """By vehicle, area and kind of move."""
    deadline: Ints
    base: Ints
    first: Ints
    jobs: Ints
    """Rows of area, ticks, the stage after, and the task that it takes from the others or -1."""
    alone: Floats
    """By stage and place."""
    table: Floats
    """By tick, stage and place: the least cost to the end under the tolls."""
    paid: Floats
    """By tick and area: the sum of the tolls before."""
    prizes: Floats
    every_task: int


class Layer(NamedTuple):
    states: Ints
    bounds: Floats
    """Rows of `alone` and `priced`."""
    origins: Ints
    """Rows of the parent, and which of its children this is."""

    def rows(self, chosen: Any) -> Layer:
        """A copy of these."""
        return Layer(self.states[chosen], self.bounds[chosen], self.origins[chosen])


class Scratch(NamedTuple):
    stack: Layer
    """States in which only some vehicles have chosen. `origins` is their depth and last choice."""
    trail: Ints
    """The choices that lead to the state in hand: rows of vehicle, area and kind."""
    cells: Ints


@kernel_step
def _share(fleet: Fleet, vehicle: int, code: int, tick: int) -> tuple[float, float]:
    """What one vehicle adds to the two bounds."""
    place, stage, ready = (
        code >> PLACE_SHIFT & FIELD,
        code >> STAGE_SHIFT & FIELD,
        code >> TICK_SHIFT,
    )
    last = len(fleet.table) - 1
    now, then = min(tick, last), min(ready, last)
    priced = fleet.paid[then, place >> 1] - fleet.paid[now, place >> 1]
    priced += fleet.table[then, stage, place]
    if stage - fleet.base[vehicle] < START:
        return 0.0, priced
    alone = ready + fleet.alone[stage, place]
    return alone if alone <= fleet.deadline[vehicle] else math.inf, ready + priced


@kernel_step
def _push(
    fleet: Fleet, stack: Layer, top: int, now: Layer, tick: int, limit: float,
    vehicle: int, kind: int, code: int, completion: int, task: int,
) -> int:  # fmt: skip
    """Put the state in hand on the stack with one more choice, if it can end within the limit."""
    count = len(fleet.base)
    old, new = (
        _share(fleet, vehicle, now.states[0, vehicle], tick),
        _share(fleet, vehicle, code, tick),
    )
    alone = now.bounds[0, 0] - old[0] + new[0] + completion
    priced = now.bounds[0, 1] - old[1] + new[1] + completion
    if task >= 0:
        priced -= fleet.prizes[task]
    if not (alone <= limit and priced <= limit):
        return top
    for column in range(count + 1):
        stack.states[top, column] = now.states[0, column]
    stack.states[top, vehicle] = code
    if task >= 0:
        stack.states[top, count] |= 1 << task
    stack.bounds[top, 0], stack.bounds[top, 1] = alone, priced
    stack.origins[top, 0], stack.origins[top, 1] = now.origins[0, 0] + 1, kind * count + vehicle
    return top + 1


@kernel_step
def _area(code: int) -> int:
    return (code >> PLACE_SHIFT & FIELD) >> 1


@kernel_step
def _choose(
    roads: Roads, fleet: Fleet, stack: Layer, top: int, now: Layer, before: Ints,
    tick: int, limit: float, vehicle: int,
) -> int:  # fmt: skip
    """Push each action of a vehicle that agrees with those who have chosen."""
    count, state, none = len(fleet.base), now.states[0], whole(-1)
    code, zero = state[vehicle], whole(0)
    loose, place, stage = code & 1, code >> PLACE_SHIFT & FIELD, code >> STAGE_SHIFT & FIELD
    area, own_stage = place >> 1, stage - fleet.base[vehicle]
    may_stay = place & 1 == 0
    for other in range(count):
        may_stay &= state[other] >> TICK_SHIFT <= tick or _area(state[other]) != area
    if may_stay:
        waited = (code | 1) + (1 << TICK_SHIFT)
        top = _push(fleet, stack, top, now, tick, limit, vehicle, _WAIT, waited, zero, none)
    for job in range(fleet.first[stage], fleet.first[stage + 1]):
        end, after, task = tick + fleet.jobs[job, 1], fleet.jobs[job, 2], fleet.jobs[job, 3]
        taken = task >= 0 and state[count] >> task & 1
        # A job that takes no time fits in even as the next vehicle comes.
        fits = may_stay or (end == tick and place & 1 == 0)
        if fits and not loose and fleet.jobs[job, 0] == area and not taken:
            done = end if after - fleet.base[vehicle] < START else 0
            worked = end << TICK_SHIFT | after << STAGE_SHIFT | place << PLACE_SHIFT
            kind = WORK + job - fleet.first[fleet.base[vehicle]]
            if done <= fleet.deadline[vehicle]:
                top = _push(fleet, stack, top, now, tick, limit, vehicle, kind, worked, done, task)
    for arc in range(roads.first[area], roads.first[area + 1]):
        head, free, still_loose = roads.head[arc], own_stage != PARKED, loose
        for other in range(count):
            was_there = _area(before[other]) == head
            if was_there:
                still_loose = 0
            if state[other] >> TICK_SHIFT > tick:
                there = _area(state[other])
                free &= there != head and not (was_there and there == area)
        for rolls in range(still_loose, 2 if free else 0):
            kind = (place & 1) + 2 * rolls
            end = tick + fleet.ticks[vehicle, head, kind]
            moved = end << TICK_SHIFT | stage << STAGE_SHIFT | (2 * head + rolls) << PLACE_SHIFT
            if end > tick:
                moved |= still_loose
                top = _push(fleet, stack, top, now, tick, limit, vehicle, kind, moved, zero, none)
    return top


@kernel_step
def _keep(now: Layer, children: Layer, cells: Ints, size: int, parent: int, child: int) -> int:
    """Store the state in hand, unless it is there with no higher cost. Gives the new size."""
    width, mask, cell = now.states.shape[1], len(cells) - 1, 0
    for column in range(width):
        cell = (cell ^ now.states[0, column]) * 0x2545F4914F6CDD1D
        cell ^= cell >> 29
    cell, row = cell >> 8 & mask, size
    while cells[cell] and row == size:
        same = True
        for column in range(width):
            same &= children.states[cells[cell] - 1, column] == now.states[0, column]
        if same:
            row = cells[cell] - 1
        else:
            cell = cell + 1 & mask
    if row == size or now.bounds[0, 0] < children.bounds[row, 0]:
        cells[cell] = row + 1
        for column in range(width):
            children.states[row, column] = now.states[0, column]
        children.bounds[row, 0], children.bounds[row, 1] = now.bounds[0, 0], now.bounds[0, 1]
        children.origins[row, 0], children.origins[row, 1] = parent, child
    return size + (row == size)


@kernel_step
def _take(source: Layer, row: int, now: Layer) -> None:
    for column in range(now.states.shape[1]):
        now.states[0, column] = source.states[row, column]
    now.bounds[0, 0], now.bounds[0, 1] = source.bounds[row, 0], source.bounds[row, 1]


@kernel
def advance(
    roads: Roads, fleet: Fleet, parents: Layer, children: Layer, now: Layer, scratch: Scratch,
    tick: int, limit: float, wanted: int, stop_flag: Any,
) -> tuple[int, int, bool]:  # fmt: skip
    """Make the states of the next tick whose bounds are within the limit.

    Gives their number, the number of parents that are fully expanded, and whether there is a child
    in which all have finished. With `wanted` of 0 or more, it stops at that child of the first
    parent, which is then in `now`, with its choices in the trail.
    """
    count, stack, last = len(fleet.base), scratch.stack, len(fleet.table) - 1
    size, ended, before, after = whole(0), False, min(tick, last), min(tick + 1, last)
    offered = 0.0
    for area in range(fleet.paid.shape[1] if after > before else 0):
        offered += fleet.paid[after, area] - fleet.paid[before, area]
    for parent in range(len(parents.states)):
        _take(parents, parent, now)
        now.origins[0, 0], top, child = 0, whole(0), whole(0)
        while True:
            vehicle = whole(0)
            while vehicle < count and now.states[0, vehicle] >> TICK_SHIFT > tick:
                vehicle += 1
            if vehicle < count:
                row = parents.states[parent]
                top = _choose(roads, fleet, stack, top, now, row, tick, limit, vehicle)
            elif size == len(children.states) or stop_flag[0]:
                return size, parent, ended
            else:
                finished, unused = True, offered
                for one in range(count):
                    code = now.states[0, one]
                    unused -= fleet.paid[after, _area(code)] - fleet.paid[before, _area(code)]
                    finished &= (code >> STAGE_SHIFT & FIELD) - fleet.base[one] < START
                now.bounds[0, 1] += unused
                if child == wanted:
                    return size, parent, ended
                complete = finished and now.states[0, count] == fleet.every_task
                if wanted < 0 and now.bounds[0, 1] <= limit and finished == complete:
                    size = _keep(now, children, scratch.cells, size, parent, child)
                    ended |= complete
                child += 1
            if top == 0:
                break
            top -= 1
            _take(stack, top, now)
            depth, choice = stack.origins[top, 0], stack.origins[top, 1]
            now.origins[0, 0] = depth
            scratch.trail[depth - 1, 0] = choice % count
            scratch.trail[depth - 1, 1] = _area(now.states[0, choice % count])
            scratch.trail[depth - 1, 2] = choice // count
    return size, len(parents.states), ended
