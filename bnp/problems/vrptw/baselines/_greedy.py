"""The kernels of GRASP and BRKGA: building a plan by insertion, and moving single customers."""

from typing import Any

import numpy as np

from bnp.parts import kernel, kernel_step, random_below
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
)


@kernel
def decode(
    area: Map, tours: Tours, prices: Prices, orders: Any, figures: Any, state: Any, stop_flag: Any
) -> None:
    """Insert the customers of each order in turn, each at its cheapest place.

    A row of `figures` gets the plan's faults, vehicles, latest return and length.
    """
    for row in range(len(orders)):
        if stop_flag[0]:
            return
        _clear(area, tours)
        for customer in orders[row]:
            route, after, _ = cheapest_place(area, tours, prices, customer, 0.0, state)
            insert(area, tours, customer, route, after)
        warp, overload, length = totals(area, tours)
        vehicles = latest = 0
        for route in range(len(tours.size)):
            vehicles += tours.size[route] > 0
            latest = max(latest, tours.leaving[route, tours.size[route] + 1])
        figures[row, 0], figures[row, 1] = warp + overload, vehicles
        figures[row, 2], figures[row, 3] = latest, length


@kernel
def construct(
    area: Map, tours: Tours, prices: Prices, alpha: float, state: Any, stop_flag: Any
) -> bool:
    """Insert a random customer of the restricted candidate list, until none is left.

    The list holds those within `alpha` of the way from the cheapest to the dearest insertion. While
    some fit an open route, only they compete. False if it was stopped.
    """
    _clear(area, tours)
    size = len(tours.route_of)
    price = np.empty(size)
    for _ in range(1, size):
        if stop_flag[0]:
            return False
        least = np.inf
        for customer in range(1, size):
            price[customer] = np.inf
            if tours.route_of[customer] < 0:
                price[customer] = cheapest_place(area, tours, prices, customer, 0.0, state)[2]
                least = min(least, price[customer])
        most = least
        for customer in range(1, size):
            if price[customer] < least + prices.vehicle / 2:
                most = max(most, price[customer])
        chosen = listed = 0
        for customer in range(1, size):
            if price[customer] <= least + alpha * (most - least):
                listed += 1
                chosen = customer if random_below(state, listed) == 0 else chosen
        route, after, _ = cheapest_place(area, tours, prices, chosen, 0.0, state)
        insert(area, tours, chosen, route, after)
    return True


@kernel
def descend(area: Map, tours: Tours, prices: Prices, state: Any, stop_flag: Any) -> bool:
    """Move customers to their cheapest places until none gains. Says if the plan is feasible."""
    for route in range(len(tours.size)):
        refresh(area, tours, route)
    improved = True
    while improved and not stop_flag[0]:
        improved = False
        for customer in range(1, len(tours.route_of)):
            home, place = tours.route_of[customer], place_of(tours, customer)
            before = price_of(area, tours, prices, home)
            tours.route_of[customer] = -1
            close_gaps(area, tours, home)
            without = price_of(area, tours, prices, home)
            route, after, price = cheapest_place(area, tours, prices, customer, 0.0, state)
            # Large prices carry rounding errors, on which two moves could undo each other for ever.
            noise = 1e-9 * (before + without + price_of(area, tours, prices, route))
            if price < before - without - noise - 0.5:
                improved = True
            else:
                route, after = home, place - 1
            insert(area, tours, customer, route, after)
    warp, overload, _ = totals(area, tours)
    return warp == 0 and overload == 0


@kernel_step
def _clear(area: Map, tours: Tours) -> None:
    for route in range(len(tours.size)):
        tours.size[route] = 0
        refresh(area, tours, route)
    for customer in range(len(tours.route_of)):
        tours.route_of[customer] = -1
