"""How a label's state is packed into 64-bit words, and what each step of the sweep does to it.

A state has as many words as it needs, in four parts:

    load     a field for each boarding position ahead: the load that will be on board there
    paid     a bit for each position ahead at which the vehicle stops anyway
    blocked  a bit for each request or ride that it may no longer take
    owed     a bit for each ride that it still has to take

Fields and paid bits form rings, reused once the sweep has passed them. Each field has a spare top
bit, so that one subtraction compares all the fields of a word.

Profits and costs are 64-bit integers, in a unit so chosen that all of them together stay below
2^59: no sum can overflow. A subproblem of whole numbers is taken as it is, and solved exactly.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._kernel.arrays import Ints
from pricing._kernel.bit_set import WORD, Words, add, words_for
from pricing._kernel.decorators import kernel, kernel_step
from pricing.snmp._subproblem import ServiceSubproblem

NEVER = 2**61
"""More than any service can gain or lose."""
_TIE = 1e-13


class Layout(NamedTuple):
    """Where the parts of a state start, in words, and the constants of a word of load fields."""

    paid: int
    blocked: int
    owed: int
    width: int
    field_bits: int
    top_bits: np.uint64
    headroom: np.uint64
    """Added to a word of loads, it sets the top bit of each field above the capacity."""


class Precision(NamedTuple):
    unit: float
    tie: int
    """Values this many units apart count as equal. Ties are common, and rounding must not break
    them. It is 0 for a subproblem of whole numbers."""
    error: int
    """The most that a service's value is off by, through rounding and ties at every step."""


class Steps(NamedTuple):
    """The sweep: at each step a label may take some `copies` of a ride."""

    ride: Ints
    copies: Ints
    position: Ints
    profit: Ints
    closing_cost: Ints
    """The fixed cost and the lap cost, paid if this is the service's last ride."""
    slots: Ints
    """The paid bits of its two stops, and in `stop_costs` what they cost."""
    stop_costs: Ints
    tracked: Ints
    """Two blocked bits, or -1 for none: the ride's (also its owed bit) and the request's."""
    missed: Ints
    """By tracked bit, not by step: the most that a label loses by being blocked from it."""
    may_open: NDArray[np.bool_]
    """False if it must go together with an earlier ride, and so is only taken when owed."""
    adds: Words
    """Its load, stops, what it blocks, and the rides that it brings along."""
    keeps: Words
    """A mask of all that still matters after this step."""


def plan_sweep(sub: ServiceSubproblem) -> tuple[Layout, Steps, Precision]:
    """The sweep over the useful rides. There must be at least one."""
    rides = sub.rides
    ride, count = _in_bundles(sub._useful, sub._most[sub._useful])
    board, leave = rides.board[ride], rides.leave[ride]

    boardings, positions = np.unique(board), np.union1d(board, leave)
    legs = np.searchsorted(boardings, np.column_stack([board, leave]))
    stops = np.searchsorted(positions, np.column_stack([board, leave]))
    fields, paid_bits = int(np.diff(legs).max()), int(np.diff(stops).max()) + 1

    tracked, ride_bit = _tracked_bits(sub, ride)
    bits = int(tracked.max()) + 1
    layout = _layout(sub.capacity, fields, paid_bits, bits, bool(sub.together))
    values = (
        sub.profit[ride] * count,
        sub.fixed_cost + sub.lap_cost[rides.lap[ride]],
        sub.stop_cost[positions],
    )
    precision = _precision(len(ride), values)
    profit, closing_cost, stop_cost = (np.rint(v / precision.unit).astype(np.int64) for v in values)
    missed = np.zeros(bits + 1, dtype=np.int64)
    np.maximum.at(missed, tracked, np.where(sub._group[ride] >= 0, NEVER, profit)[:, None])
    steps = Steps(
        ride=ride,
        copies=count,
        position=board,
        profit=profit,
        closing_cost=closing_cost,
        slots=stops % paid_bits,
        stop_costs=stop_cost[stops],
        tracked=tracked,
        missed=missed[:bits],
        may_open=np.ones(len(ride), dtype=np.bool_),
        adds=np.zeros((len(ride), layout.width), dtype=np.uint64),
        keeps=np.zeros((len(ride), layout.width), dtype=np.uint64),
    )
    _fill_rings(layout, steps, legs, stops, rides.load[ride] * count, fields)
    if bits:
        _fill_tracked(layout, steps, ride_bit[sub._apart], sub._group[ride])
    np.invert(steps.keeps, out=steps.keeps)
    return layout, steps, precision


def plan_bytes(sub: ServiceSubproblem) -> int:
    """At least the memory that `plan_sweep` takes."""
    rides, useful = sub.rides, sub._useful
    span = min(int((rides.leave - rides.board)[useful].max()), 2 * len(useful))
    bits = span * (int(sub.capacity).bit_length() + 2) + 2 * int(
        sub.once.sum() + 2 * len(sub.together + sub.apart)
    )
    return len(useful) * math.ceil(bits / 4)


def _precision(steps: int, values: tuple[np.ndarray, ...]) -> Precision:
    total = 1 + sum(np.abs(part).sum(dtype=np.float64) for part in values)
    if total < 2**53 and all(part.dtype == np.int64 for part in values):
        return Precision(unit=1.0, tie=0, error=0)
    unit = 2.0 ** (math.frexp(total)[1] - 59)
    tie = math.ceil(_TIE / unit)
    return Precision(unit, tie, error=(tie + 2) * steps)


def _tracked_bits(sub: ServiceSubproblem, ride: Ints) -> tuple[Ints, Ints]:
    """`Steps.tracked`, and each ride's own bit. Only what a later step can notice gets a bit."""
    request, in_sweep = sub.rides.request[ride], np.zeros(len(sub.profit), dtype=np.bool_)
    in_sweep[ride] = True
    paired = in_sweep & (sub._group >= 0)
    paired[sub._apart[in_sweep[sub._apart].all(axis=1)]] = True
    recurs = sub.once & (np.bincount(request, minlength=len(sub.once)) > 1)
    needed = np.concatenate([paired, recurs])
    bit = np.where(needed, np.cumsum(needed) - 1, -1)
    return np.column_stack([bit[ride], bit[len(paired) + request]]), bit[: len(paired)]


def _in_bundles(rides: Ints, most: Ints) -> tuple[Ints, Ints]:
    """Split each ride's copies into bundles of 1, 2, 4, ..., which add up to any number."""
    if most.max() == 1:
        return rides, most
    sizes = 1 << np.arange(int(most.max()).bit_length())
    bundles = np.clip(most[:, None] - (sizes - 1), 0, sizes)
    return rides[np.nonzero(bundles)[0]], bundles[bundles > 0]


def _layout(capacity: int, fields: int, paid_bits: int, tracked: int, owes: bool) -> Layout:
    bits = int(capacity).bit_length() + 1
    per_word = WORD // bits
    ones = sum(1 << (bits * field) for field in range(per_word))
    paid = -(-fields // per_word)
    blocked = paid + words_for(paid_bits)
    owed = blocked + words_for(tracked)
    width = owed + (owed - blocked if owes else 0)
    top = 1 << (bits - 1)
    headroom = np.uint64(ones * (top - 1 - int(capacity)))
    return Layout(paid, blocked, owed, width, bits, np.uint64(ones * top), headroom)


@kernel
def _fill_rings(
    layout: Layout, steps: Steps, legs: Ints, stops: Ints, load: Ints, fields: int
) -> None:
    """Fill the load and paid parts of `adds`, and mark in `keeps` what to forget."""
    bits = layout.field_bits
    per_word = WORD // bits
    last = len(load) - 1
    needed_later = np.zeros(2 * len(load), dtype=np.bool_)
    for step in range(last, -1, -1):
        for leg in range(legs[step, 0], legs[step, 1]):
            word, field = divmod(leg % fields, per_word)
            steps.adds[step, word] |= np.uint64(load[step]) << np.uint64(bits * field)
        if step == last or legs[step + 1, 0] != legs[step, 0]:
            word, field = divmod(legs[step, 0] % fields, per_word)
            steps.keeps[step, word] |= np.uint64((1 << bits) - 1) << np.uint64(bits * field)
        for end in range(2):
            _set(steps.adds, step, layout.paid, steps.slots[step, end])
            if not needed_later[stops[step, end]]:
                needed_later[stops[step, end]] = True
                _set(steps.keeps, step, layout.paid, steps.slots[step, end])


@kernel
def _fill_tracked(layout: Layout, steps: Steps, apart: Ints, group: Ints) -> None:
    """Fill the blocked and owed parts. `apart` holds pairs of bits, and `group` goes by step."""
    tracked = steps.tracked
    last_step = np.zeros(len(steps.missed) + 1, dtype=np.int64)
    for step in range(len(tracked)):
        last_step[tracked[step, 0]] = last_step[tracked[step, 1]] = step
    for step in range(len(tracked)):
        own, request = tracked[step, 0], tracked[step, 1]
        if request >= 0:
            _set(
                steps.adds if last_step[request] > step else steps.keeps,
                step,
                layout.blocked,
                request,
            )
        if own < 0:
            continue
        _set(steps.keeps, step, layout.blocked, own)
        for pair in range(len(apart)):
            for side in range(2):
                other = apart[pair, 1 - side]
                if apart[pair, side] == own and other >= 0 and last_step[other] > step:
                    _set(steps.adds, step, layout.blocked, other)
        for other in range(len(group) if group[step] >= 0 else 0):
            if group[other] == group[step]:
                steps.may_open[step] &= other >= step
                if other > step:
                    _set(steps.adds, step, layout.owed, tracked[other, 0])


@kernel_step
def _set(words: Words, row: int, start: int, bit: int) -> None:
    add(words[row], WORD * start + bit)
