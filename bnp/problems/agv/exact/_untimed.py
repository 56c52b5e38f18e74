"""Whether there is a plan at all: a search over the vehicles' areas, without time.

Vehicles may stop and wait anywhere, so a plan exists exactly if the tasks can be done by single
moves into free areas, and by turns of all vehicles on a full cycle of three areas or more. The
states are finite, so exhausting them is a proof that rests on no horizon.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx

from bnp import Budget
from bnp.problems.agv._network import Network
from bnp.problems.agv._routes import LOAD, UNLOAD, Route, Step, end_of, route_of
from pricing.agv import FOREVER

_SMALL_STATE = 20
"""With more vehicles and tasks than this, a state counts as several towards the limit."""

_State = tuple[tuple[int, ...], tuple[int, ...], frozenset[int]]
"""The vehicles' areas, their loads or -1, and the tasks that wait."""
_Event = tuple[tuple[int, int, int, int], ...]
"""Actions that start together: the vehicle's place in the group, the area, the kind, the task."""


class Verdict(NamedTuple):
    infeasible: bool = False
    routes: list[Route] | None = None


def search(network: Network, group: Sequence[int], most_states: int, budget: Budget) -> Verdict:
    """For a group of the vehicles, with the tasks that only they may do. The others are gone."""
    most_states //= 1 + (len(group) + len(network.loads)) // _SMALL_STATE
    members = set(group)
    tasks = frozenset(t for t, able in enumerate(network.carriers) if members.issuperset(able))
    first = tuple(network.starts[k] for k in group), (-1,) * len(group), tasks
    origins: dict[_State, tuple[_State, _Event] | None] = {first: None}
    heap = [(_distance(network, group, first), 0, first)]
    while heap:
        if len(origins) > most_states or budget.expired():
            return Verdict()
        distance, _, state = heapq.heappop(heap)
        if distance == 0:
            events = []
            while origin := origins[state]:
                state, event = origin
                events.append(event)
            return Verdict(routes=_timed(network, group, events[::-1]))
        for event in _events(network, group, state):
            if len(origins) > most_states or budget.expired():
                return Verdict()
            after = _after(state, event)
            if after not in origins:
                origins[after] = state, event
                if (distance := _distance(network, group, after)) < FOREVER:
                    heapq.heappush(heap, (distance, len(origins), after))
    return Verdict(infeasible=True)


def _distance(network: Network, group: Sequence[int], state: _State) -> int:
    """A guide: 0 at the end, and FOREVER or more only if something is out of reach for good."""
    areas, loads, waiting = state
    distance = 0
    for k, area, load in zip(group, areas, loads, strict=True):
        target = network.goals[k] if load < 0 else network.unloads[load][0]
        if target is not None:
            distance += int(network.drive(k, target)[2 * area]) + (load >= 0)
    where = dict(zip(group, areas, strict=True))
    for task in waiting:
        network.heed()
        distance += 2 + 2 * min(network.leg(k, where[k], task) for k in network.carriers[task])
    return distance


def _events(network: Network, group: Sequence[int], state: _State) -> Iterator[_Event]:
    areas, loads, waiting = state
    for place, (area, load) in enumerate(zip(areas, loads, strict=True)):
        if load >= 0 and network.unloads[load][0] == area:
            yield ((place, area, UNLOAD, load),)
            return  # Unloading at once rules nothing out.
    holder, blocked = {area: place for place, area in enumerate(areas)}, []
    for place, (area, load) in enumerate(zip(areas, loads, strict=True)):
        for task in waiting if load < 0 else ():
            if network.loads[task][0] == area and group[place] in network.carriers[task]:
                yield ((place, area, LOAD, task),)
        for head in network.successors[area]:
            if head in holder:
                blocked.append((area, head))
            else:
                yield ((place, head, 0, -1),)
    # Vehicles on a cycle both block and are blocked. Few states have three such.
    if len({tail for tail, _ in blocked} & {head for _, head in blocked}) >= 3:
        for cycle in nx.simple_cycles(nx.DiGraph(blocked)):
            if len(cycle) > 2:
                yield tuple((holder[cycle[i - 1]], head, 0, -1) for i, head in enumerate(cycle))


def _after(state: _State, event: _Event) -> _State:
    areas, loads, waiting = list(state[0]), list(state[1]), state[2]
    for place, area, kind, task in event:
        areas[place] = area
        if kind == LOAD:
            loads[place], waiting = task, waiting - {task}
        elif kind == UNLOAD:
            loads[place] = -1
    return tuple(areas), tuple(loads), waiting


def _timed(network: Network, group: Sequence[int], events: Sequence[_Event]) -> list[Route]:
    """Each event as early as those before it allow, with a stop in every area."""
    areas, ready = [network.starts[k] for k in group], [0] * len(group)
    left_at: dict[int, int] = {}
    steps: list[list[Step]] = [[] for _ in group]
    for event in events:
        tick = max(max(ready[place], left_at.get(area, 0)) for place, area, _, _ in event)
        for place, area, kind, task in event:
            if area != areas[place]:
                left_at[areas[place]] = tick
            steps[place].append((tick, area, kind, task))
            areas[place], ready[place] = area, end_of(network, group[place], steps[place][-1])
    return [route_of(network, k, own) for k, own in zip(group, steps, strict=True)]
