"""Ruin and recreate under simulated annealing, after Christiaens and Vanden Berghe (2020).

A step takes strings of customers out of routes that pass near one another, and puts each customer
back where it adds least.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bnp.parts import kernel, kernel_step, random_below, random_fraction
from bnp.problems.vrptw.heuristics._tours import (
    Map,
    Prices,
    Tours,
    cheapest_place,
    close_gaps,
    insert,
    place_of,
    price_of,
    refresh,
    totals,
    warp_of,
)

_BLINK = 0.01


class Guide(NamedTuple):
    neighbours: Any
    """For each vertex the customers, the most closely related first."""
    orders: Any
    """Rows of keys by which to put customers back."""
    removed: float
    """About how many customers a step takes out."""


class Copy(NamedTuple):
    """Stored routes. A `size` of -1 stands for one that is not stored."""

    stops: Any
    size: Any


def new_copy(tours: Tours) -> Copy:
    return Copy(np.zeros(tours.stops.shape, dtype=np.int64), np.full(len(tours.size), -1))


@kernel
def anneal(
    area: Map,
    guide: Guide,
    tours: Tours,
    prices: Prices,
    undo: Copy,
    best: Copy,
    record: int,
    temperature: float,
    steps: int,
    until_feasible: bool,
    state: Any,
) -> tuple[int, int, int, int]:
    """Place the customers that are on no route, and take steps. Keep feasible plans below `record`.

    Returns the record length, the steps taken, and after how many none was late or overloaded.
    """
    removed, keys = np.empty(len(tours.route_of), np.int64), np.empty(len(tours.route_of))
    punctual = light = 0
    for step in range(steps):
        count = 0
        for customer in range(1, len(removed) if step == 0 else 0):
            if tours.route_of[customer] < 0:
                removed[count] = customer
                count += 1
        allowed, change = np.inf, 0.0
        if count == 0:
            allowed = -temperature * math.log(1 - random_fraction(state))
            count, change = _ruin(area, guide, tours, prices, undo, removed, state)
        _order(guide, removed, keys, count, state)
        for place in range(count):
            route, after, price = cheapest_place(area, tours, prices, removed[place], _BLINK, state)
            _store(tours, undo, route)
            insert(area, tours, removed[place], route, after)
            change += price
        warp, overload, length = totals(area, tours)
        if warp == 0 and overload == 0 and length < record:
            record = length
            for route in range(len(tours.size)):
                best.size[route] = -1
                _store(tours, best, route)
            allowed = np.inf if until_feasible else allowed
        _conclude(area, tours, undo, change <= allowed)
        warp, overload, _ = totals(area, tours)
        punctual += warp == 0
        light += overload == 0
        if until_feasible and warp == 0 and overload == 0:
            return record, step + 1, punctual, light
    return record, steps, punctual, light


@kernel_step
def _ruin(
    area: Map, guide: Guide, tours: Tours, prices: Prices, undo: Copy, removed: Any, state: Any
) -> tuple[int, float]:
    """Returns how many customers it put in `removed`, and the change in price."""
    customers, used, faulty, culprit = len(tours.route_of) - 1, 0, 0, 0
    for route in range(len(tours.size)):
        used += tours.size[route] > 0
        if warp_of(tours, route) > 0 or tours.load[route] > area.capacity:
            faulty += 1
            culprit = route if random_below(state, faulty) == 0 else culprit
    longest = min(guide.removed, customers / used)
    strings = 1 + int(random_fraction(state) * max(2.0, 4 * guide.removed / (1 + longest) - 1))
    seed = 1 + random_below(state, customers)
    if faulty and random_fraction(state) < 0.5:
        seed = tours.stops[culprit, 1 + random_below(state, tours.size[culprit])]
    count, change = 0, 0.0
    for rank in range(customers):
        customer = guide.neighbours[seed, rank]
        route = tours.route_of[customer]
        if route < 0 or undo.size[route] >= 0:
            continue
        _store(tours, undo, route)
        size = tours.size[route]
        length = min(size, 1 + int(random_fraction(state) * min(size, longest + 1)))
        spared = 0
        if 1 < length < size and random_fraction(state) < 0.5:
            spared = 1 + random_below(state, size - length)
        span, centre = length + spared, place_of(tours, customer)
        low, high = max(1, centre - span + 1), min(centre, size - span + 1)
        first = low + random_below(state, high - low + 1)
        gap = first + 1 + random_below(state, max(1, length - 1))
        for place in range(first, first + span):
            if not gap <= place < gap + spared:
                removed[count] = tours.stops[route, place]
                tours.route_of[removed[count]] = -1
                count += 1
        change -= price_of(area, tours, prices, route)
        close_gaps(area, tours, route)
        change += price_of(area, tours, prices, route)
        strings -= 1
        if strings == 0:
            break
    return count, change


@kernel_step
def _order(guide: Guide, removed: Any, keys: Any, count: int, state: Any) -> None:
    """Sort by one of the guide's keys, or, as often as by any three, at random."""
    row = random_below(state, len(guide.orders) + 3)
    for done in range(count):
        customer, place = removed[done], done
        key = guide.orders[row, customer] if row < len(guide.orders) else random_fraction(state)
        while place > 0 and keys[place - 1] > key:
            keys[place], removed[place] = keys[place - 1], removed[place - 1]
            place -= 1
        keys[place], removed[place] = key, customer


@kernel_step
def _store(tours: Tours, copy: Copy, route: int) -> None:
    if copy.size[route] < 0:
        copy.size[route] = tours.size[route]
        for place in range(1, tours.size[route] + 1):
            copy.stops[route, place] = tours.stops[route, place]


@kernel_step
def _conclude(area: Map, tours: Tours, undo: Copy, accepted: bool) -> None:
    for route in range(len(tours.size)):
        if undo.size[route] >= 0 and not accepted:
            tours.size[route] = undo.size[route]
            for place in range(1, undo.size[route] + 1):
                tours.stops[route, place] = undo.stops[route, place]
            refresh(area, tours, route)
        undo.size[route] = -1
