"""Setting up the search over orders of moves, and timing the order that it finds."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, product
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from pricing._budget import Budget
from pricing._kernel.arrays import Ints
from pricing.agv._joint import Member, Prices, Sweep
from pricing.agv._order_labels import NO_LAG, Labels, Rules, Scratch
from pricing.agv._order_search import search
from pricing.agv._subproblem import FINISHED, PARKED, START, WORK, Roads, Stages

_MOST_CYCLES, _MOST_STARTS = 500, 100_000
_LONGEST = 2**14
"""Lags have 16 bits: room for a start and a span that are each below this."""


class _Option(NamedTuple):
    """A move of this kind, or none if it is -1, and the jobs that follow it at once."""

    head: int
    span: int
    stage: int
    tasks: int
    kind: int
    jobs: tuple[int, ...]


def best_order(
    roads: Roads,
    members: Sequence[Member],
    prices: Prices,
    most: int,
    megabytes: int,
    budget: Budget,
) -> Sweep:
    """The best plan of at most `most` ticks. A case that is too large for it gets the bound 0."""
    vehicles, areas, shared = len(members), len(members[0].ticks), len(prices.prizes) > 0
    base = np.cumsum([0, *(member.alone.size for member in members)]).tolist()
    options, rows, counts = [], [], []
    for member, at in zip(members, base, strict=False):
        for stage, place in np.ndindex(member.alone.shape):
            own = list(_moves(roads, member, stage, place, shared))
            options += own
            counts.append(len(own))
            rows += [
                (o.head, o.span, _node(at, areas, o), o.tasks, o.stage < START <= stage)
                for o in own
            ]
    openings = [list(_openings(member, shared)) for member in members]
    graph = nx.DiGraph()
    graph.add_nodes_from(range(areas))
    tails = np.repeat(np.arange(areas), np.diff(roads.first))
    graph.add_edges_from(zip(tails.tolist(), roads.head.tolist(), strict=True))
    long = (cycle for cycle in nx.simple_cycles(graph, vehicles) if len(cycle) > 2)
    cycles = list(islice(long, _MOST_CYCLES + 1))
    room = megabytes * 10**6 // (2 * (vehicles + 1) * (areas + vehicles) + 12 * vehicles + 80)
    longest = max(most, *(option.span for own in (options, *openings) for option in own))
    many = math.prod(map(len, openings)) > min(_MOST_STARTS, room) or len(cycles) > _MOST_CYCLES
    if many or budget.expired() or longest >= _LONGEST:
        return Sweep(None, 0, 0)
    rules = _rules(members, prices, rows, counts, graph, cycles)
    labels = Labels(
        np.empty((room, vehicles + 1), dtype=np.int64),
        np.empty((room, vehicles + 1, areas + vehicles), dtype=np.int16),
        np.empty((room, vehicles), dtype=np.int32),
        np.zeros((room, 3), dtype=np.int64),
        np.zeros(2 ** (room + room // 4).bit_length(), dtype=np.int32),
    )
    starts = [s for s in product(*openings) if _disjoint([option.tasks for option in s])]
    labels.lags[: len(starts), :-1], labels.lags[: len(starts), -1] = NO_LAG, 0
    for label, start in enumerate(starts):
        nodes = [_node(at, areas, option) for at, option in zip(base, start, strict=False)]
        labels.keys[label] = *nodes, sum(option.tasks for option in start)
        for k, option in enumerate(start):
            labels.lags[label, -1, option.head] = option.span
            labels.lags[label, -1, areas + k] = option.span if option.stage < START else 0
    lengths = vehicles, areas + vehicles, vehicles + 1, areas + vehicles, vehicles, areas
    scratch = Scratch(*(np.zeros(length, dtype=np.int64) for length in lengths))
    label, bound, size = search(rules, labels, scratch, len(starts), most, budget.stop_flag)
    steps, events = None, []
    if label >= 0:
        while label >= len(starts):
            events.append({k: options[o] for k, o in enumerate(labels.choices[label]) if o >= 0})
            label = labels.links[label, 0]
        steps = _timed(members, starts[label], events[::-1])
    return Sweep(steps, math.ceil(bound - 1e-5), size)


def _node(base: int, areas: int, option: _Option) -> int:
    return base + 2 * (option.stage * areas + option.head) + (option.kind >= 2)


def _disjoint(sets: Sequence[int]) -> bool:
    return sum(sets).bit_count() == sum(tasks.bit_count() for tasks in sets)


def _with_jobs(stages: Stages, option: _Option, shared: bool) -> Iterator[_Option]:
    """Waiting before a job is no better than waiting after it, so jobs follow a stop at once."""
    yield option
    for job in range(stages.first[option.stage], stages.first[option.stage + 1]):
        if stages.area[job] == option.head:
            task = 1 << int(stages.task[job]) if shared and stages.loads[job] else 0
            worked = option._replace(
                span=option.span + int(stages.ticks[job]),
                stage=int(stages.after[job]),
                tasks=option.tasks | task,
                jobs=(*option.jobs, job),
            )
            yield from _with_jobs(stages, worked, shared)


def _openings(member: Member, shared: bool) -> Iterator[_Option]:
    if member.stages.may_idle:
        yield _Option(member.start, 0, FINISHED, 0, -1, ())
    if member.alone[START, 2 * member.start] < math.inf:
        yield from _with_jobs(member.stages, _Option(member.start, 0, START, 0, -1, ()), shared)


def _moves(roads: Roads, member: Member, stage: int, place: int, shared: bool) -> Iterator[_Option]:
    if stage == PARKED or member.alone[stage, place] == math.inf:
        return
    for head in roads.head[roads.first[place >> 1] : roads.first[(place >> 1) + 1]].tolist():
        for kind in (place & 1, 2 + (place & 1)):
            if span := int(member.ticks[head, kind]):
                move = _Option(head, span, stage, 0, kind, ())
                yield from [move] if kind >= 2 else _with_jobs(member.stages, move, shared)


def _padded(lists: list[list[int]]) -> Ints:
    width = max(map(len, lists), default=0)
    rows = [[len(own), *own, *[0] * (width - len(own))] for own in lists]
    return np.array(rows, dtype=np.int64).reshape(-1, width + 1)


def _rules(
    members: Sequence[Member],
    prices: Prices,
    options: Any,
    counts: list[int],
    graph: Any,
    cycles: list[list[int]],
) -> Rules:
    places = members[0].alone.shape[1]
    stage = np.concatenate([np.arange(member.alone.size) // places for member in members])
    area, busy = np.arange(len(stage)) % places >> 1, (stage >= START).astype(np.int64)
    clock = np.arange(len(prices.paid))[:, None] * busy
    cost = prices.table.reshape(len(clock), -1) + prices.paid[:, area] + clock
    return Rules(
        np.cumsum([0, *counts]),
        np.array(options, dtype=np.int64).reshape(-1, 5),
        area,
        busy,
        _padded(cycles),
        _padded([list(graph.succ[area]) for area in graph]),
        _padded([list(graph.pred[area]) for area in graph]),
        np.concatenate([member.alone.ravel() for member in members]),
        np.ascontiguousarray(np.minimum.accumulate(cost[::-1])[::-1] - clock),
        prices.paid,
        prices.prizes,
    )


def _timed(
    members: Sequence[Member], opening: Sequence[_Option], events: Sequence[dict[int, _Option]]
) -> list[Ints]:
    """Each event at its earliest: the longest paths from event 0, the opening, at tick 0."""
    events = [dict(enumerate(opening)), *events]
    own = [
        [(e, event[k]) for e, event in enumerate(events) if k in event] for k in range(len(members))
    ]
    lags, visits = [], []
    for moves in own:
        for (before, earlier), (event, option) in pairwise(moves):
            lags.append((before, event, earlier.span))
            if earlier.kind >= 2:
                lags.append((event, before, -earlier.span))
            visits += [(event, False, earlier.head), (event, True, option.head)]
    left_in: dict[int, int] = {}
    for event, enters, area in sorted(visits):
        if enters:
            lags.append((left_in.get(area, 0), event, 0))
        else:
            left_in[area] = event
    ticks = [0] * len(events)
    for _ in events:
        for before, event, lag in lags:
            ticks[event] = max(ticks[event], ticks[before] + lag)
    routes = []
    for member, moves in zip(members, own, strict=True):
        steps = []
        for event, option in moves:
            tick = ticks[event]
            if option.kind >= 0:
                steps.append((tick, option.head, option.kind))
                tick += member.ticks[option.head, option.kind]
            for job in option.jobs:
                steps.append((tick, option.head, WORK + job))
                tick += member.stages.ticks[job]
        routes.append(np.array(steps, dtype=np.int64).reshape(-1, 3))
    return routes
