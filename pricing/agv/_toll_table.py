"""The least cost to the end from every node and tick, under tolls on the areas.

A node is a stage and a place of one member. The table's last tick stands for all later ones, which
have no tolls. `paid[tick, area]` is the sum of an area's tolls before that tick.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel
from pricing.agv._joint import Member
from pricing.agv._subproblem import FINISHED, PARKED, START, Roads


class Actions(NamedTuple):
    """One that takes no time stands after all actions of the node that it leads to."""

    tail: Ints
    head: Ints
    span: Ints
    area: Ints
    task: Ints
    """The task that it loads, or -1."""
    time: Floats
    """What it adds to the completion time."""
    first: Ints
    out: Ints
    """The actions from a node are `out[first[node] : first[node + 1]]`."""

    @classmethod
    def of(cls, roads: Roads, members: Sequence[Member]) -> Actions:
        base = np.cumsum([0, *(member.alone.size for member in members)])
        alone = np.concatenate([member.alone.ravel() for member in members])
        parts = [_actions(roads, member, at) for member, at in zip(members, base, strict=False)]
        table = np.concatenate(parts)
        useful = table[np.isfinite(alone[table[:, 1]])]
        tail, head, span, area, task, time = (column.copy() for column in useful.T)
        out = np.argsort(tail, kind="stable")
        first = np.searchsorted(tail[out], np.arange(base[-1] + 1))
        return cls(tail, head, span, area, task, time.astype(np.float64), first, out)


def _actions(roads: Roads, member: Member, base: int) -> Ints:
    """Rows as in `Actions`. The stages that a job can lead to come before its own."""
    ticks, stages, places = member.ticks, member.stages, 2 * len(member.ticks)
    areas = np.arange(len(ticks))
    tails = np.repeat(areas, np.diff(roads.first))
    waits = np.column_stack([2 * areas, 2 * areas, areas * 0 + 1, areas])
    heads = roads.head
    kinds = ([2 * tails + (k & 1), 2 * heads + (k >> 1), ticks[heads, k], heads] for k in range(4))
    moves = np.concatenate([np.column_stack(kind) for kind in kinds])
    either = np.concatenate([waits, moves[moves[:, 2] > 0]])
    rows = []
    for stage in (FINISHED, PARKED, *range(len(member.alone) - 1, PARKED, -1)):
        if stage < START and stage not in stages.after and (stage == PARKED or not stages.may_idle):
            continue
        own, at = waits if stage == PARKED else either, base + stage * places
        no_task, time = np.full(len(own), -1), own[:, 2] * (stage >= START)
        rows.append(np.column_stack([own + np.array([at, at, 0, 0]), no_task, time]))
        for job in range(stages.first[stage], stages.first[stage + 1]):
            area, span = stages.area[job], stages.ticks[job]
            head = base + stages.after[job] * places + 2 * area
            task = stages.task[job] if stages.loads[job] else -1
            rows.append(np.array([[at + 2 * area, head, span, area, task, span]]))
    return np.concatenate(rows)


@kernel
def fill(actions: Actions, cost: Floats, paid: Floats, table: Floats) -> None:
    """The last row comes as the times when alone, and prizes lower it to its fixed point."""
    last, lowered = len(table) - 1, True
    while lowered:
        lowered = False
        for action in range(len(cost)):
            value = cost[action] + table[last, actions.head[action]]
            if value < table[last, actions.tail[action]]:
                table[last, actions.tail[action]], lowered = value, True
    for tick in range(last - 1, -1, -1):
        for node in range(table.shape[1]):
            table[tick, node] = math.inf
        for action in range(len(cost)):
            end, area = min(tick + actions.span[action], last), actions.area[action]
            value = cost[action] + paid[end, area] - paid[tick, area]
            value += table[end, actions.head[action]]
            table[tick, actions.tail[action]] = min(table[tick, actions.tail[action]], value)


@kernel
def follow(
    actions: Actions, cost: Floats, paid: Floats, table: Floats,
    nodes: Ints, held: Floats, served: Floats,
) -> None:  # fmt: skip
    """Add the cheapest route from each node to `held[slot, area]` and `served[task]`."""
    last = len(table) - 1
    for route in range(len(nodes)):
        node, tick = nodes[route], np.int64(0)
        while tick < last and table[tick, node] < math.inf:
            best, least = 0, math.inf
            for choice in range(actions.first[node], actions.first[node + 1]):
                action = actions.out[choice]
                end, area = min(tick + actions.span[action], last), actions.area[action]
                value = cost[action] + paid[end, area] - paid[tick, area]
                value += table[end, actions.head[action]]
                if value < least:
                    best, least = action, value
            for slot in range(tick, min(tick + actions.span[best], last)):
                held[slot, actions.area[best]] += 1
            if len(served) and actions.task[best] >= 0:
                served[actions.task[best]] += 1
            node, tick = actions.head[best], tick + actions.span[best]
