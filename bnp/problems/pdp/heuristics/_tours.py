"""A plan under construction, and the cheapest insertion of a task into it.

Routes are linked lists. Route k starts at its own head, node 2n + 1 + k, and ends at the depot,
node 2n. Each node knows the route before it and after it, so an insertion is judged in constant
time for each pair of positions.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bnp.parts import Ints, kernel, kernel_step, random_fraction
from pricing.pdp import Network

_LEAVES, _BUSY, _LEAVE_BY, _LOAD, _CLAIM, _ARRIVE_BY, _REST, _BACK = range(8)
"""Up to a node: the earliest departure from it, the time spent without waiting, the last departure
from the depot, and what is on board. From the arrival at it: the latest that will do, the time
needed without waiting, and the earliest return."""


class Tours(NamedTuple):
    following: Ints
    place: Ints
    route: Ints
    """Of each task, or -1 while it is on none."""
    figures: NDArray[np.float64]
    size: Ints
    """Of each route, in stops."""
    length: NDArray[np.float64]
    cost: NDArray[np.float64]
    order: Ints
    """The stops of the route that was last refreshed."""


def empty_tours(network: Network, fleet: int) -> Tours:
    depot = 2 * network.tasks
    figures = np.zeros((depot + 1 + fleet, 8))
    figures[depot:, _LEAVES], figures[depot:, _LEAVE_BY] = network.earliest[-1], network.latest[-1]
    figures[depot, _ARRIVE_BY] = network.latest[-1]
    return Tours(
        np.full(len(figures), depot),
        np.concatenate([network.place, np.full(fleet, network.place[-1])]),
        np.full(network.tasks, -1),
        figures,
        np.zeros(fleet, dtype=np.int64),
        np.zeros(fleet),
        np.zeros(fleet),
        np.zeros(depot, dtype=np.int64),
    )


def routes_of(following: Ints, tasks: int) -> list[tuple[int, ...]]:
    routes, links = [], following.tolist()
    for stop in links[2 * tasks + 1 :]:
        stops = []
        while stop != 2 * tasks:
            stops.append(stop)
            stop = links[stop]
        routes += [tuple(stops)] if stops else []
    return routes


@kernel
def assign(network: Network, tours: Tours, following: Ints) -> None:
    """Make `tours` the plan with these links."""
    for node in range(len(following)):
        tours.following[node] = following[node]
    for task in range(network.tasks):
        tours.route[task] = -1
    for route in range(len(tours.size)):
        refresh(network, tours, route)


@kernel_step
def refresh(network: Network, tours: Tours, route: int) -> bool:
    """Work out a route's figures from its links, and say whether it keeps its times and mileage."""
    figures, place, depot = tours.figures, tours.place, 2 * network.tasks
    last, size, length, cost, punctual = depot + 1 + route, 0, 0.0, network.vehicle_cost, True
    while True:
        stop = tours.following[last]
        time, distance = (
            network.time[place[last], place[stop]],
            network.distance[place[last], place[stop]],
        )
        length += distance
        cost += (network.distance_cost + network.load_cost * figures[last, _LOAD]) * distance
        start = max(figures[last, _LEAVES] + time, network.earliest[stop])
        busy = figures[last, _BUSY] + time
        leave_by = min(figures[last, _LEAVE_BY], network.latest[stop] - busy)
        punctual = punctual and start <= network.latest[stop]
        if stop == depot:
            break
        figures[stop, _LEAVES] = start + network.service[stop]
        figures[stop, _BUSY] = busy + network.service[stop]
        figures[stop, _LEAVE_BY] = leave_by
        figures[stop, _LOAD] = figures[last, _LOAD] + network.load[stop]
        figures[stop, _CLAIM] = figures[last, _CLAIM] + network.claim[stop]
        if stop < network.tasks:
            tours.route[stop] = route
        tours.order[size], last = stop, stop
        size += 1
    after = depot
    for position in range(size - 1, -1, -1):
        stop = tours.order[position]
        needed = network.service[stop] + network.time[place[stop], place[after]]
        figures[stop, _ARRIVE_BY] = min(network.latest[stop], figures[after, _ARRIVE_BY] - needed)
        figures[stop, _REST] = needed + figures[after, _REST]
        figures[stop, _BACK] = max(
            network.earliest[stop] + figures[stop, _REST], figures[after, _BACK]
        )
        after = stop
    tours.size[route], tours.length[route], tours.cost[route] = size, length, cost if size else 0.0
    duration = max(busy, start - leave_by)
    return punctual and duration <= network.working_time and length <= network.mileage


@kernel_step
def insert(network: Network, tours: Tours, task: int, route: int, first: int, second: int) -> None:
    """Put the pickup after node `first`, then the delivery after node `second`."""
    following = tours.following
    following[task], following[first] = following[first], task
    following[network.tasks + task] = following[second]
    following[second] = network.tasks + task
    refresh(network, tours, route)


@kernel_step
def cheapest_insertion(
    network: Network, tours: Tours, task: int, route: int, limit: float, blink: float, random: Any
) -> tuple[float, int, int]:
    """The least added cost below `limit` and its two nodes for `insert`, or else the node -1.

    A better position is overlooked with the probability `blink`. So may be one that only a broken
    triangle inequality makes the cheapest.
    """
    figures, place, following = tours.figures, tours.place, tours.following
    distance, time, depot = network.distance, network.time, 2 * network.tasks
    delivery = network.tasks + task
    source, target = place[task], place[delivery]
    load, claim = network.load[task], network.claim[task]
    carrying = network.load_cost * load
    opening = 0.0 if tours.size[route] else network.vehicle_cost
    best, best_first, best_second = limit, -1, -1
    first = depot + 1 + route
    while first != depot and figures[first, _LEAVES] <= network.latest[task]:
        before, first = first, following[first]
        here, ahead = place[before], first
        start = max(figures[before, _LEAVES] + time[here, source], network.earliest[task])
        if start > network.latest[task]:
            continue
        busy = figures[before, _BUSY] + time[here, source]
        leave_by = min(figures[before, _LEAVE_BY], network.latest[task] - busy)
        now, busy = start + network.service[task], busy + network.service[task]
        # The leg after the last stop passed is cut out: `added` and `longer` are without it.
        longer = distance[here, source] - distance[here, place[ahead]]
        rate = network.distance_cost + network.load_cost * figures[before, _LOAD]
        added = opening + rate * longer
        second, host, here = task, before, source
        while (
            figures[host, _LOAD] + load <= network.capacity
            and figures[host, _CLAIM] + claim <= network.tasks
            and now <= network.latest[delivery]
        ):
            there = place[ahead]
            if added + rate * distance[here, there] >= best:
                break
            ride, onward = distance[here, target], distance[target, there]
            total = added + (rate + carrying) * ride + rate * onward
            if total < best and tours.length[route] + longer + ride + onward <= network.mileage:
                start = max(now + time[here, target], network.earliest[delivery])
                further = network.service[delivery] + time[target, there]
                arrive_by = min(network.latest[delivery], figures[ahead, _ARRIVE_BY] - further)
                rest = further + figures[ahead, _REST]
                reached = busy + time[here, target]
                back = max(start + rest, figures[ahead, _BACK])
                duration = max(reached + rest, back - min(leave_by, arrive_by - reached))
                fits = start <= arrive_by and duration <= network.working_time
                if fits and (blink == 0 or random_fraction(random) >= blink):
                    best, best_first, best_second = total, before, second
            if ahead == depot:
                break
            start = max(now + time[here, there], network.earliest[ahead])
            if start > network.latest[ahead]:
                break
            busy += time[here, there]
            leave_by = min(leave_by, network.latest[ahead] - busy)
            now, busy = start + network.service[ahead], busy + network.service[ahead]
            second, host, ahead = ahead, ahead, following[ahead]
            cut = distance[there, place[ahead]]
            added += (rate + carrying) * distance[here, there]
            longer += distance[here, there] - cut
            rate = network.distance_cost + network.load_cost * figures[host, _LOAD]
            added -= rate * cut
            here = there
    return best, best_first, best_second


@kernel_step
def total_cost(tours: Tours) -> float:
    total = 0.0
    for cost in tours.cost:
        total += cost
    return total


@kernel
def decode(network: Network, tours: Tours, order: Ints, random: Any) -> tuple[int, float]:
    """Fill one vehicle after another with the tasks in this order. Return how many fit nowhere,
    and the cost.

    A task takes its cheapest position on the current route, unless a new route is cheaper.
    """
    for route in range(len(tours.size)):
        tours.following[2 * network.tasks + 1 + route] = 2 * network.tasks
        tours.size[route], tours.length[route], tours.cost[route] = 0, 0.0, 0.0
    current: Any = np.int64(0)  # A literal would make Numba compile the steps twice.
    left_out = 0
    for task in order:
        best, chosen, after_first, after_second = math.inf, current, -1, -1
        for route in range(current, min(current + 2, len(tours.size))):
            added, first, second = cheapest_insertion(
                network, tours, task, route, best, 0.0, random
            )
            if first >= 0:
                best, chosen, after_first, after_second = added, route, first, second
        if after_first < 0:
            left_out += 1
        else:
            current = chosen
            insert(network, tours, task, current, after_first, after_second)
    return left_out, total_cost(tours)
