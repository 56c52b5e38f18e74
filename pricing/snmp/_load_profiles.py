"""The pricing dynamic program of Theorem 4 in Pimenta et al. (2016), kept as their baseline.

Rides are taken or left in the order in which they board. A state is the load that the vehicle will
unload at each position ahead, and whether it stops where it is. Of two states with the same stops,
one with no less profit and nowhere more load is enough (their Remark 2). Unlike labelling, it never
compares states with different stops, which is why it keeps so many.
"""

from typing import Any

import numpy as np

from pricing._budget import Budget
from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel
from pricing._protocol import Priced
from pricing.snmp._subproblem import ServiceSubproblem

MAX_CELLS = 30_000_000
"""Numbers that it holds at once. Beyond this it gives up, and has proved nothing."""


def price_by_load_profiles(sub: ServiceSubproblem, budget: Budget) -> Priced:
    """Ignores the decisions and the last lap's cost. The bound holds anyway; a service may not."""
    rides = sub.rides
    most = np.minimum(sub.copies, sub.capacity // rides.load) * (sub.profit > 0)
    ahead: list[int] = []
    """The position of each column of `unload`. The first is where the vehicle is."""
    unload, profit = np.zeros((1, 0), dtype=np.int64), np.zeros(1)
    steps: list[tuple[int, Ints]] = []
    stored = 0
    for ride in np.repeat(np.arange(len(most)), most).tolist():
        board, leave, load = (int(array[ride]) for array in (rides.board, rides.leave, rides.load))
        ahead, unload = _moved_on(ahead, unload, board, leave)
        column = ahead.index(leave)
        fitting = np.flatnonzero(unload[:, 1:].sum(axis=1) + load <= sub.capacity)
        taken = unload[fitting]
        gain = sub.profit[ride] - (taken[:, [0, column]] == 0) @ sub.stop_cost[[board, leave]]
        taken[:, 0] = 1
        taken[:, column] += load
        parents = np.concatenate([np.arange(len(profit)), fitting])
        unload = np.vstack([unload, taken])
        profit = np.concatenate([profit, profit[fitting] + gain])
        kept = _undominated(unload, profit, budget.stop_flag)
        # A parent is stored doubled, and odd where the ride was taken.
        steps.append((ride, 2 * parents[kept] + (kept >= len(parents) - len(fitting))))
        unload, profit = unload[kept], profit[kept]
        stored += len(kept)
        if budget.expired() or stored + 2 * unload.size > MAX_CELLS:
            return Priced()
    least = sub.fixed_cost + sub.lap_cost[0] - profit
    best = np.argsort(least, kind="stable")[: budget.columns]
    services = [_traced(steps, state) for state in best if least[state] < budget.threshold]
    candidates = [
        service
        for service in services
        if service and sub.reduced_cost(service) < budget.threshold and sub.allows(service)
    ]
    return Priced(candidates, min(0.0, float(least.min())))


def compile_load_profiles() -> None:
    _undominated(np.zeros((1, 2), dtype=np.int64), np.zeros(1), Budget().stop_flag)


def _moved_on(ahead: list[int], unload: Ints, board: int, leave: int) -> tuple[list[int], Ints]:
    """The states at `board`, with a column for `leave`. Their first column is 1 for a stop."""
    positions = sorted({board, leave, *(position for position in ahead if position > board)})
    moved = np.zeros((len(unload), len(positions)), dtype=np.int64)
    kept = [column for column, position in enumerate(ahead) if position >= board]
    moved[:, np.searchsorted(positions, [ahead[column] for column in kept])] = unload[:, kept]
    moved[:, 0] = moved[:, 0] > 0
    return positions, moved


def _undominated(unload: Ints, profit: Floats, stop: Any) -> Ints:
    stops = np.packbits(unload > 0, axis=1)
    order = np.lexsort((-profit, *stops.T))
    starts_group = np.append(True, (stops[order[1:]] != stops[order[:-1]]).any(axis=1))
    on_board = np.ascontiguousarray(unload[order, :0:-1].cumsum(axis=1))
    return order[_filter(on_board, starts_group, stop)]


@kernel
def _filter(on_board: Ints, starts_group: Any, stop: Any) -> Ints:
    """The rows that no earlier row of their group undercuts on every leg."""
    kept = np.empty(len(on_board), dtype=np.int64)
    count = first = 0
    for row in range(len(on_board)):
        if starts_group[row]:
            first = count
        dominated = False
        for other in range(first, first if stop[0] else count):
            dominated = True
            for leg in range(on_board.shape[1]):
                if on_board[kept[other], leg] > on_board[row, leg]:
                    dominated = False
                    break
            if dominated:
                break
        if not dominated:
            kept[count] = row
            count += 1
    return kept[:count]


def _traced(steps: list[tuple[int, Ints]], state: int) -> list[int]:
    service = []
    for ride, parents in reversed(steps):
        state, taken = divmod(int(parents[state]), 2)
        if taken:
            service.append(ride)
    return service[::-1]
