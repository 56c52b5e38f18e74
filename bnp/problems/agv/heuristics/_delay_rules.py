"""The rules by which Matsushita et al. remove conflicts (their section 4.2).

Of two vehicles in one area, the later one is held back before it. If the other has made its final
stop there, that one gets a temporary destination. The six cases of their Figure 3 all say how the
actions change when a vehicle is held, and follow from one rule: brake only where you must wait.
"""

from collections import deque
from collections.abc import Collection, Sequence

from bnp import Budget
from bnp.problems.agv._network import Network
from bnp.problems.agv._routes import Reservations, Route, Step, end_of, route_of
from pricing.agv import ENTERS_MOVING, FOREVER, LEAVES_MOVING, WORK

_CHANGES_A_VEHICLE = 60


def without_conflicts(
    network: Network,
    reservations: Reservations,
    routes: Sequence[Route],
    fixed: Collection[int],
    budget: Budget,
) -> list[Route] | None:
    """`fixed` vehicles go first where they can. None if the rules end in a deadlock."""
    routes = list(routes)
    for _ in range(_CHANGES_A_VEHICLE * len(routes)):
        conflicts = reservations.conflicts(routes)
        if not len(conflicts):
            return routes
        first, later, resource, slot = conflicts[conflicts[:, 3].argmin()].tolist()
        options = [(later, first), (first, later)]
        if later in fixed and first not in fixed:
            options.reverse()
        for yielding, other in options:
            # For a swap, the area to keep out of is the one that the other is entering.
            area = resource if resource < len(network.names) else routes[other].area_at(slot)
            if changed := _resolved(network, routes, yielding, other, area, slot):
                routes[changed.vehicle] = changed
                break
        if not changed or budget.expired():
            break
    return None


def _resolved(
    network: Network, routes: Sequence[Route], vehicle: int, other: int, area: int, slot: int
) -> Route | None:
    steps = list(routes[vehicle].steps)
    leaves = next((t for t, _, kind, _ in routes[other].steps if t > slot and kind < WORK), FOREVER)
    if leaves == FOREVER:
        return _moved_aside(network, routes, other, vehicle, slot)
    entries = [i for i, s in enumerate(steps) if s[0] <= slot and s[1] == area and s[2] < WORK]
    if not entries:
        return None
    steps[entries[-1]] = (leaves, *steps[entries[-1]][1:])
    return _retimed(network, vehicle, steps)


def _moved_aside(
    network: Network, routes: Sequence[Route], vehicle: int, passer: int, slot: int
) -> Route | None:
    """To the nearest area that the passer does not need; failing that, one area on."""
    if network.goals[vehicle] is not None:
        return None
    here, behind = routes[vehicle].area_at(FOREVER), routes[passer].area_at(slot - 1)
    needed = {step[1] for step in routes[passer].steps if step[0] >= slot}
    needed |= {route.area_at(FOREVER) for route in routes}
    before, queue = {here: here}, deque([here])
    while queue and queue[0] in needed:
        area = queue.popleft()
        for head in network.successors[area]:
            if head not in before and (head != behind or area != here):
                before[head] = area
                queue.append(head)
    if len(before) == 1:
        return None
    way = deque([queue[0] if queue else list(before)[1]])
    while before[way[0]] != here:
        way.appendleft(before[way[0]])
    return _retimed(network, vehicle, [*routes[vehicle].steps, *((0, a, 0, -1) for a in way)])


def _retimed(network: Network, vehicle: int, wishes: Sequence[Step]) -> Route:
    """Each step as early as it can be, but not before its tick."""
    steps, now, moving = [], 0, False
    for place, (earliest, area, kind, task) in enumerate(wishes):
        now = max(now, earliest)
        if kind < WORK:
            kind = ENTERS_MOVING * moving
            span, ahead = (
                network.ticks(vehicle)[area, kind | LEAVES_MOVING],
                wishes[place + 1 :][:1],
            )
            moving = any(span and after[2] < WORK and after[0] <= now + span for after in ahead)
            kind |= LEAVES_MOVING * moving
        steps.append((now, area, kind, task))
        now = end_of(network, vehicle, steps[-1])
    return route_of(network, vehicle, steps)
