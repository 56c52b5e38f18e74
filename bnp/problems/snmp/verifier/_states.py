"""A vehicle that meets the rides in their order, and takes or skips each.

Its state is all that later rides can notice, as four integers:

    loads   the load on board at each boarding position from here on, as the digits of a number
    stops   a bit for each position at which it stops, and which a later ride uses
    tied    a bit for each `together` pair of which it has taken the earlier ride only
    barred  a bit for each `apart` pair, and each request served once, that bars a later ride

Each path through the states is a service, in which requests that are not kept to once may repeat.
"""

from bisect import bisect_left
from collections.abc import Collection, Iterator
from functools import cache
from typing import Final, NamedTuple

from bnp.problems.snmp.verifier._pricing import Pricing

State = tuple[int, int, int, int]
EMPTY: State = (0, 0, 0, 0)
END: Final = None


class Step(NamedTuple):
    """Some copies of one ride. Bundles of 1, 2, 4, ... copies add up to any number of them."""

    request: int
    profit: int
    closing: int
    """What the vehicle and the lap cost, if this is the last ride."""
    may_start: bool
    load: int
    loads: int
    passed: int
    """The bits to drop from `loads` on the way to the next step."""
    stops: int
    stops_later: int
    ties: int
    needs: int
    bars: int
    barred_by: int
    bars_later: int


class Sweep:
    def __init__(self, problem: Pricing, once: Collection[int]) -> None:
        self.capacity, self.digit = problem.capacity, problem.capacity.bit_length() + 1
        self.in_parts = problem.in_parts
        used = sorted({position for r in problem.rides for position in (r.board, r.leave)})
        self.price = cache(lambda stops: sum(problem.stop[used[bit]] for bit in bits(stops)))
        self.steps = _steps(problem, once, {p: 1 << i for i, p in enumerate(used)}, self.digit)

    def moves(self, step: Step, state: State) -> Iterator[tuple[State | None, int, bool]]:
        """Each next state, or `END` for a finished service; the gain; whether the ride is taken."""
        loads, stops, tied, barred = state
        if not tied & step.needs:
            after = loads >> step.passed, stops & step.stops_later, tied, barred & step.bars_later
            if state == EMPTY or not self._is_between_parts(after):
                yield after, 0, False
        fits = loads % (1 << self.digit) + step.load <= self.capacity
        allowed = (tied & step.needs) == step.needs and not barred & step.barred_by
        if fits and allowed and (step.may_start or state != EMPTY):
            gain = step.profit - self.price(step.stops & ~stops)
            after = (
                (loads + step.loads) >> step.passed,
                (stops | step.stops) & step.stops_later,
                (tied & ~step.needs) | step.ties,
                (barred | step.bars) & step.bars_later,
            )
            if not after[2]:
                yield END, gain - step.closing, True
            if not self._is_between_parts(after):
                yield after, gain, True

    def refund(self, state: State) -> int | None:
        """A path whose gain plus this is not positive does no better than a fresh start."""
        return None if state == EMPTY or state[2] else self.price(state[1])

    def _is_between_parts(self, state: State) -> bool:
        return self.in_parts and not (state[0] or state[1] or state[2])


def bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _steps(
    problem: Pricing, once: Collection[int], stop_bit: dict[int, int], digit: int
) -> list[Step]:
    rides = problem.rides
    ties, needs, bars, barred_by = (dict.fromkeys(rides, 0) for _ in range(4))
    for bit, pair in enumerate(problem.together):
        ties[min(pair)] |= 1 << bit
        needs[max(pair)] |= 1 << bit
    for bit, pair in enumerate(problem.apart):
        bars[min(pair)] |= 1 << bit
        barred_by[max(pair)] |= 1 << bit
    once_bit = {request: 1 << bit for bit, request in enumerate(once, len(problem.apart))}
    for ride in rides:
        if ride.riders == 1 and ride.request in once_bit:
            bars[ride] |= once_bit[ride.request]
            barred_by[ride] |= once_bit[ride.request]

    boardings = sorted({ride.board for ride in rides})
    steps: list[Step] = []
    stops_later = bars_later = 0
    next_board = None
    for ride in reversed(rides):
        aboard = bisect_left(boardings, ride.leave) - bisect_left(boardings, ride.board)
        stops, left, size = stop_bit[ride.board] | stop_bit[ride.leave], ride.copies, 1
        while copies := min(size, left):
            step = Step(
                request=ride.request,
                profit=copies * ride.profit,
                closing=problem.vehicle + problem.lap * ride.lap,
                may_start=ride.board < problem.starts_before,
                load=copies * ride.load,
                loads=sum((copies * ride.load) << (digit * place) for place in range(aboard)),
                passed=0 if next_board == ride.board else digit,
                stops=stops,
                stops_later=stops_later,
                ties=ties[ride],
                needs=needs[ride],
                bars=bars[ride],
                barred_by=barred_by[ride],
                bars_later=bars_later,
            )
            steps.append(step)
            stops_later, bars_later = stops_later | stops, bars_later | barred_by[ride]
            next_board, left, size = ride.board, left - copies, 2 * size
    return steps[::-1]
