"""Routes as arrays, and the steps that all the heuristics take on them.

A route may be late or overloaded, at a price. Lateness is *time warp* (Nagata, Bräysy and Dullaert,
2010): the vehicle is moved back to the end of the window, and pays for the time. So a removal that
makes a route late, as it can without the triangle inequality, needs no special case. Any length
above the limit on a route's length counts as time warp too.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp.parts import kernel, kernel_step, random_fraction
from bnp.problems.vrptw._network import Network


class Map(NamedTuple):
    distance: Any
    inward: Any
    """The same matrix transposed, so that an insertion reads only the customer's two rows."""
    service: Any
    opens: Any
    closes: Any
    demand: Any
    capacity: int
    max_length: int


class Prices(NamedTuple):
    """In units of distance: a tick of time warp, a unit of overload, and a vehicle."""

    warp: float
    overload: float
    vehicle: float


class Tours(NamedTuple):
    """`stops[r]` is the depot, `size[r]` customers and the depot again. Five tables follow it."""

    stops: Any
    hop: Any
    """The distance to the next stop."""
    leaving: Any
    """The earliest end of service, and the time warp up to there."""
    warp_before: Any
    late: Any
    """The latest start that adds no time warp, and the time warp from there on."""
    warp_after: Any
    size: Any
    load: Any
    length: Any
    slack: Any
    """The limit on travel and service, less the route's. It may be negative."""
    route_of: Any
    """For each customer; -1 if it is on none."""


def new_map(network: Network, deadline: int | None = None) -> Map:
    closes = network.closes.copy()
    closes[0] = network.horizon if deadline is None else deadline
    return Map(
        network.distance,
        network.inward,
        network.service,
        network.opens,
        closes,
        network.demand,
        network.capacity,
        network.max_length,
    )


def new_tours(area: Map, slots: int, routes: Sequence[Sequence[int]] = ()) -> Tours:
    size = len(area.opens)
    tables = [np.zeros((slots, size + 1), dtype=np.int64) for _ in range(6)]
    totals = [np.zeros(slots, dtype=np.int64) for _ in range(4)]
    tours = Tours(*tables, *totals, np.full(size, -1))  # type: ignore[call-arg]
    for slot, route in enumerate(routes):
        tours.stops[slot, 1 : len(route) + 1], tours.size[slot] = route, len(route)
    _refresh_all(area, tours)
    return tours


def routes_of(stops: Any, sizes: Any) -> list[list[int]]:
    return [stops[slot, 1 : sizes[slot] + 1].tolist() for slot in np.flatnonzero(sizes)]


@kernel
def _refresh_all(area: Map, tours: Tours) -> None:
    for route in range(len(tours.size)):
        refresh(area, tours, route)


@kernel_step
def refresh(area: Map, tours: Tours, route: int) -> None:
    """Recompute all that follows from a route's customers."""
    end = tours.size[route] + 1
    tours.stops[route, end] = 0
    time = warp = load = length = service = 0
    for place in range(1, end + 1):
        tail, head = tours.stops[route, place - 1], tours.stops[route, place]
        tours.hop[route, place - 1] = hop = area.distance[tail, head]
        time = max(time + hop, area.opens[head])
        warp += max(0, time - area.closes[head])
        time = min(time, area.closes[head]) + area.service[head]
        tours.leaving[route, place], tours.warp_before[route, place] = time, warp
        load += area.demand[head]
        length += hop
        service += area.service[head]
        tours.route_of[head] = route
    tours.load[route], tours.length[route] = load, length
    tours.slack[route] = area.max_length - length - service
    time, warp = area.closes[0], 0
    tours.late[route, end], tours.warp_after[route, end] = time, warp
    for place in range(end - 1, 0, -1):
        tail = tours.stops[route, place]
        time = min(time - tours.hop[route, place] - area.service[tail], area.closes[tail])
        warp += max(0, area.opens[tail] - time)
        time = max(time, area.opens[tail])
        tours.late[route, place], tours.warp_after[route, place] = time, warp


@kernel_step
def warp_of(tours: Tours, route: int) -> int:
    return tours.warp_before[route, tours.size[route] + 1] + max(0, -tours.slack[route])


@kernel_step
def price_of(area: Map, tours: Tours, prices: Prices, route: int) -> float:
    overload = max(0, tours.load[route] - area.capacity)
    price = tours.length[route] + prices.warp * warp_of(tours, route) + prices.overload * overload
    return price + (prices.vehicle if tours.size[route] else 0.0)


@kernel_step
def cheapest_place(
    area: Map, tours: Tours, prices: Prices, customer: int, blink: float, state: Any
) -> tuple[int, int, float]:
    """The route and the place after which the customer adds least, and that price.

    Each place but the first is overlooked with the probability `blink`.
    """
    best_route, best_place, least, tried_empty = -1, 0, np.inf, False
    opens, closes, service = area.opens[customer], area.closes[customer], area.service[customer]
    for route in range(len(tours.size)):
        if tours.size[route] == 0 and tried_empty:
            continue
        spare = max(0, area.capacity - tours.load[route])
        base = prices.overload * max(0, area.demand[customer] - spare)
        if tours.size[route] == 0:
            base, tried_empty = base + prices.vehicle, True
        base -= prices.warp * warp_of(tours, route)
        if base >= least:
            continue
        slack = tours.slack[route]
        for place in range(tours.size[route] + 1):
            leaving, due = tours.leaving[route, place], tours.late[route, place + 1]
            warp = tours.warp_before[route, place] + tours.warp_after[route, place + 1]
            hopeless = max(0, leaving - closes) + max(0, opens + service - due)
            if hopeless and base + prices.warp * (warp + hopeless) >= least:
                continue
            there = area.inward[customer, tours.stops[route, place]]
            onward = area.distance[customer, tours.stops[route, place + 1]]
            time = max(leaving + there, opens)
            warp += max(0, time - closes) + max(0, min(time, closes) + service + onward - due)
            detour = there + onward - tours.hop[route, place]
            warp += max(0, detour + service - slack)
            price = base + detour + prices.warp * warp
            if price < least and (best_route < 0 or random_fraction(state) >= blink):
                best_route, best_place, least = route, place, price
    return best_route, best_place, least


@kernel_step
def insert(area: Map, tours: Tours, customer: int, route: int, after: int) -> None:
    for place in range(tours.size[route], after, -1):
        tours.stops[route, place + 1] = tours.stops[route, place]
    tours.stops[route, after + 1] = customer
    tours.size[route] += 1
    refresh(area, tours, route)


@kernel_step
def close_gaps(area: Map, tours: Tours, route: int) -> None:
    """Take out the customers whose `route_of` was set to -1."""
    size = 0
    for place in range(1, tours.size[route] + 1):
        if tours.route_of[tours.stops[route, place]] >= 0:
            size += 1
            tours.stops[route, size] = tours.stops[route, place]
    tours.size[route] = size
    refresh(area, tours, route)


@kernel_step
def place_of(tours: Tours, customer: int) -> int:
    route, place = tours.route_of[customer], 1
    while tours.stops[route, place] != customer:
        place += 1
    return place


@kernel_step
def totals(area: Map, tours: Tours) -> tuple[int, int, int]:
    """The plan's time warp, overload and length."""
    warp = overload = length = 0
    for route in range(len(tours.size)):
        warp += warp_of(tours, route)
        overload += max(0, tours.load[route] - area.capacity)
        length += tours.length[route]
    return warp, overload, length
