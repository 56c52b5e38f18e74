"""Exact pricing by branch-and-bound over the set of stops, for roomy vehicles.

Labels multiply with the capacity, while this search gets easier with it. Each node is bounded by
the LP relaxation of the pricing ILP. Once the stops are fixed that LP is a flow problem (for unit
loads and one lap), so the search rarely has to branch on a ride. Being an LP, the bound also covers
any loads, laps, merged riders and branching decisions, and takes no request in two laps.
"""

from __future__ import annotations

import numpy as np

from pricing._branch_and_bound import maximise
from pricing._budget import Budget
from pricing._protocol import Priced
from pricing._simplex import Program
from pricing.snmp._subproblem import Floats, Ints, Subproblem

_MAX_VARIABLES = 1500
"""The search keeps a dense basis inverse. Beyond this size it declines, and proves nothing."""
_MAX_CAPACITY = 10**6
"""Beyond this it declines too: one unit of load would be lost in the LP's tolerance."""


def price_by_stop_sets(sub: Subproblem, budget: Budget) -> Priced:
    useful, rides = sub._useful, sub.rides
    if len(useful) == 0:
        return Priced(bound=0.0)
    positions = np.union1d(rides.board[useful], rides.leave[useful])
    if (
        len(useful) + len(positions) + np.count_nonzero(sub.lap_cost) > _MAX_VARIABLES
        or sub.capacity > _MAX_CAPACITY
    ):
        return Priced()
    least = sub.fixed_cost + sub.lap_cost[0] - min(0.0, budget.threshold)
    solutions, most, work = maximise(_program(sub, useful, positions), least, budget)
    services = [np.repeat(useful, solution[-len(useful) :]).tolist() for solution in solutions]
    if most is None:
        return Priced(services, None, work)
    return Priced(services, sub.fixed_cost + sub.lap_cost[0] - most, work)


def _program(sub: Subproblem, useful: Ints, positions: Ints) -> Program:
    """The variables are the stops, the laps that cost extra to reach, and last the rides."""
    request, lap, board, leave, load = (array[useful] for array in sub.rides)
    most = sub._most[useful]
    lap_steps = np.diff(sub.lap_cost, prepend=sub.lap_cost[0])
    dear_laps = np.flatnonzero(lap_steps > 0)
    switches = len(positions) + len(dear_laps)
    blocks: list[tuple[Floats, Floats, Floats]] = []

    def add(on_rides: np.ndarray, upper: np.ndarray | float, switch: Ints | None = None) -> None:
        """Rows `on_rides @ rides <= upper`, times a stop or a lap if `switch` names one."""
        sides = np.zeros(len(on_rides)) + upper
        on_switches = np.zeros((len(on_rides), switches))
        if switch is not None:
            on_switches[np.arange(len(sides)), switch], sides = -sides, 0 * sides
        blocks.append((on_switches, on_rides, sides))

    each = np.eye(len(useful))
    for end in (board, leave):
        add(each, most, np.searchsorted(positions, end))
        at_stop = (positions[:, None] == end) * load
        crowded = np.flatnonzero(at_stop @ most > sub.capacity)
        add(at_stop[crowded], sub.capacity, crowded)
    reached = np.searchsorted(dear_laps, lap, "right")
    add(each[reached > 0], most[reached > 0], len(positions) + reached[reached > 0] - 1)
    later_needs_earlier = np.diff(np.eye(switches)[len(positions) :], axis=0)
    count = len(later_needs_earlier)
    blocks.append((later_needs_earlier, np.zeros((count, len(useful))), np.zeros(count)))

    # The load peaks only where someone has just boarded and someone leaves next.
    peaks = positions[:-1][np.isin(positions[:-1], board) & np.isin(positions[1:], leave)]
    crossing = ((board <= peaks[:, None]) & (peaks[:, None] < leave)) * load
    add(crossing[crossing @ most > sub.capacity], sub.capacity)

    recurring = np.flatnonzero(np.bincount(request) > 1)
    of_request = recurring[:, None] == request
    add(of_request, (of_request * sub.copies[useful]).max(axis=1))
    add((sub._apart[:, :, None] == useful).sum(axis=1), 1)
    pairs = np.array(sub.together, dtype=np.int64).reshape(-1, 2, 1) == useful
    difference = 1.0 * pairs[:, 0] - pairs[:, 1]
    add(np.vstack([difference, -difference]), 0)

    on_switches, on_rides, sides = (np.concatenate(part) for part in zip(*blocks, strict=True))
    return Program.of(
        objective=np.concatenate(
            [-sub.stop_cost[positions], -lap_steps[dear_laps], sub.profit[useful]]
        ),
        upper=np.concatenate([np.ones(switches), most]),
        matrix=np.hstack([on_switches, on_rides]),
        sides=sides,
        branch_first=switches,
    )
