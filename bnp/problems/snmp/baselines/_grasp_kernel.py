"""The GRASP and the two ruin-and-recreate steps of Pimenta et al. (2016, section 4): the kernel."""

from typing import Any, NamedTuple

import numpy as np

from bnp.parts import Ints, kernel, kernel_step, random_below, random_fraction
from bnp.problems.snmp.heuristics._seating import (
    PROGRESS,
    Riders,
    Seating,
    chances,
    cheapest_place,
    fits,
    lift,
    move_to,
    put,
    remember,
)

NO_REFINING, DESCENT, FULL = range(3)


class Rules(NamedTuple):
    refining: int
    fleet: int
    penalty: float = 0.0
    """For each vehicle beyond the fleet: more than any plan costs."""
    vehicle_cost: float = 0.0
    lap_cost: float = 0.0
    unit: float = 1.0
    """What counts as one stop when a worse plan is accepted."""
    unpaired_probability: float = 1.0
    removal_probability: float = 0.0
    patience: int = 1


class Scratch(NamedTuple):
    out: Ints
    """The riders without a place."""
    points: Ints
    """For each of those: its feasible insertion points, and how many of them share a stop."""
    sharing: Ints
    last_board: Ints
    current: Ints
    """Places, as is `best`."""
    best: Ints


def scratch_for(seating: Seating) -> Scratch:
    out, points, sharing = np.zeros((3, len(seating.place)), dtype=np.int64)
    places = seating.place
    return Scratch(out, points, sharing, seating.riders.copy(), places.copy(), places.copy())


@kernel
def replicate(
    riders: Riders,
    seating: Seating,
    scratch: Scratch,
    rules: Rules,
    start: Ints,
    replications: int,
    ceiling: float,
    stop: Any,
) -> tuple[int, float]:
    """Complete the places in `start` and refine them, again and again.

    Ends at the first plan that scores below `ceiling`, which is then in `scratch.best`. Returns
    the number of replications done, and that score or infinity.
    """
    for done in range(1, replications + 1):
        move_to(riders, seating, start)
        seating.cost[0] = 0.0  # Or rounding errors would add up over the replications.
        score = _refine(riders, seating, scratch, rules, stop)
        if score < ceiling - PROGRESS:
            return done, score
        if stop[0]:
            break
    return replications, np.inf


@kernel_step
def _refine(riders: Riders, seating: Seating, scratch: Scratch, rules: Rules, stop: Any) -> float:
    """One replication. Its first round only constructs, and the others ruin first."""
    least, failures = np.inf, 0
    patience = rules.patience if rules.refining == FULL else 1
    while failures < patience:
        score = np.inf
        if _construct(riders, seating, scratch, stop):
            score = _score(riders, seating, scratch, rules)
        if score < least - PROGRESS:
            least, failures = score, 0
            remember(seating, scratch.best)
            remember(seating, scratch.current)
        elif least == np.inf:
            break
        else:
            failures += 1
            if random_fraction(seating.random) < 0.9 - (score - least) / (10 * rules.unit):
                remember(seating, scratch.current)
            else:
                move_to(riders, seating, scratch.current)
        if rules.refining == NO_REFINING or stop[0]:
            break
        _ruin(riders, seating, scratch, rules)
    return least


@kernel_step
def _ruin(riders: Riders, seating: Seating, scratch: Scratch, rules: Rules) -> None:
    """R1 takes out every rider that has a stop to itself, and R2 each rider by chance."""
    unpaired = (
        rules.refining == DESCENT or random_fraction(seating.random) < rules.unpaired_probability
    )
    count = 0
    for rider in range(len(riders.load)):
        vehicle, board = seating.place[rider, 0], seating.place[rider, 1]
        if unpaired:
            leave = board + riders.length[rider]
            chosen = seating.stops[vehicle, board] == 1 or seating.stops[vehicle, leave] == 1
        else:
            chosen = random_fraction(seating.random) < rules.removal_probability
        scratch.out[count] = rider
        count += chosen
    for row in range(count):
        lift(riders, seating, scratch.out[row])


@kernel_step
def _construct(riders: Riders, seating: Seating, scratch: Scratch, stop: Any) -> bool:
    """Insert all riders that have no place. False if one fits nowhere, or time is up."""
    left, everywhere = 0, len(riders.stop_cost)
    for rider in range(len(riders.load)):
        if seating.place[rider, 0] < 0:
            scratch.out[left], scratch.points[rider], scratch.sharing[rider] = rider, 0, 0
            left += 1
    for vehicle in range(seating.numbered[0]):
        if stop[0]:
            return False
        _tally(riders, seating, scratch, left, vehicle, np.int64(0), everywhere, np.int64(1))
    while left:
        row = _most_urgent(seating, scratch, left)
        left -= 1
        rider, scratch.out[row] = scratch.out[row], scratch.out[left]
        vehicle, board = cheapest_place(riders, seating, rider)
        start, end = board, board + riders.length[rider]
        if vehicle < 0:
            vehicle, start, end = _idle_vehicle(seating), 0, everywhere
            board = riders.first[rider, 0]
        if vehicle < 0 or stop[0]:
            return False
        _tally(riders, seating, scratch, left, vehicle, start, end, np.int64(-1))
        put(riders, seating, rider, vehicle, board)
        _tally(riders, seating, scratch, left, vehicle, start, end, np.int64(1))
    return True


@kernel_step
def _tally(
    riders: Riders,
    seating: Seating,
    scratch: Scratch,
    left: int,
    vehicle: int,
    start: int | np.int64,
    end: int,
    sign: int | np.int64,
) -> None:
    """Count a vehicle's insertion points that touch the positions from `start` to `end`.

    An insertion changes no other points, so only these are taken off before it and added after.
    """
    if seating.riders[vehicle] == 0:
        return
    stops = seating.stops
    for row in range(left):
        rider = scratch.out[row]
        board, beyond = chances(riders, rider, vehicle)
        while board < beyond and board <= end:
            leave = board + riders.length[rider]
            if leave >= start and fits(riders, seating, rider, vehicle, board):
                scratch.points[rider] += sign
                scratch.sharing[rider] += sign * (stops[vehicle, board] + stops[vehicle, leave] > 0)
            board += riders.stations


@kernel_step
def _most_urgent(seating: Seating, scratch: Scratch, left: int) -> int:
    """The row of a rider with the least priority score, the paper's P; ties at random."""
    least, chosen, ties = 2**62, 0, 0
    for row in range(left):
        rider = scratch.out[row]
        score = scratch.points[rider] if scratch.points[rider] else -1
        if score - 1 <= least and scratch.sharing[rider] and random_fraction(seating.random) < 0.5:
            score -= 1
        if score <= least:
            ties = 1 if score < least else ties + 1
            if ties == 1 or random_below(seating.random, ties) == 0:
                least, chosen = score, row
    return chosen


@kernel_step
def _idle_vehicle(seating: Seating) -> int:
    for vehicle in range(len(seating.riders)):
        if seating.riders[vehicle] == 0:
            return vehicle
    return -1


@kernel_step
def _score(riders: Riders, seating: Seating, scratch: Scratch, rules: Rules) -> float:
    score, running = seating.cost[0], 0
    for vehicle in range(seating.numbered[0]):
        running += seating.riders[vehicle] > 0
        scratch.last_board[vehicle] = 0
    if rules.lap_cost:
        for rider in range(len(riders.load)):
            vehicle, board = seating.place[rider, 0], seating.place[rider, 1]
            scratch.last_board[vehicle] = max(scratch.last_board[vehicle], board)
        for vehicle in range(seating.numbered[0]):
            score += rules.lap_cost * (scratch.last_board[vehicle] // riders.stations)
    return score + running * rules.vehicle_cost + max(0, running - rules.fleet) * rules.penalty
