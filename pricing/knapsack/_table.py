"""Bounds on what the items from some place on can add, in the room that is left.

The dynamic program obeys the groups, and conflicts between neighbours in the line. It ignores other
conflicts and negative charges, and shares out the positive ones, so it errs only upwards.

A coarse table counts room in units of 2 ** shift, and rounds each size down. What fits still fits,
as the rounded sizes add up to no more than the rounded room. Rounding errs once for each item
taken, so two linear bounds, which do not round, stand beside a coarse table.
"""

from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel_step
from pricing.knapsack._line import FIRST, FURTHER, MOST, SIZE, SKIPPED, TAKEN, Line
from pricing.knapsack._rules import NONE

MOST_CELLS = 4_000_000
"""The largest table. Up to 32 MB, the allocator serves each call with memory that is mapped."""
SPARE_ROWS = 4
"""Besides one row for each place: that of the end, one that forbids, and two for scratch."""
_STEEPEST, _WEIGHTLESS, _PRICE, _SURPLUS = range(4)


class Table(NamedTuple):
    cells: Floats
    """Row by row: for each place, and each room from 0 to `width - 1`."""
    width: int
    shift: int
    linear: Floats
    """For each place, the slope and the intercept of both linear bounds."""


@kernel_step
def shift_for(capacity: int, length: int, cells: int) -> int:
    """The least shift at which a table has no more than so many cells, or else one column."""
    shift = 0
    while (capacity >> shift) > 0 and ((capacity >> shift) + 1.0) * (length + SPARE_ROWS) > cells:
        shift += 1
    return shift


@kernel_step
def set_row(table: Table, row: int, value: float) -> None:
    cells = table.cells[row * table.width :]
    for room in range(table.width):
        cells[room] = value


@kernel_step
def completion(table: Table, place: int, room: int) -> float:
    """No choice among the items from this place on adds more."""
    bound = table.cells[np.uint64(place * table.width + (room >> table.shift))]
    if table.shift:
        by_price = table.linear[place, _PRICE] * room + table.linear[place, _SURPLUS]
        bound = min(bound, by_price, at_best_ratio(table, place, room))
    return bound


@kernel_step
def at_best_ratio(table: Table, place: int, room: int) -> float:
    """For a coarse table: what the room earns if the best ratio from this place on fills it."""
    return table.linear[place, _STEEPEST] * room + table.linear[place, _WEIGHTLESS]


@kernel_step
def fill(table: Table, line: Line, length: int) -> int:
    """Run the dynamic program from the end of the line to its start. Returns the work."""
    places, gains, passes = line.places, line.gains, length
    forbidden = length + 1
    set_row(table, length, 0.0)
    set_row(table, forbidden, -np.inf)
    for place in range(length - 1, -1, -1):
        size, taken, skipped = places[place, SIZE], places[place, TAKEN], places[place, SKIPPED]
        if places[place, MOST] > 1 and gains[place, FURTHER] > 0:
            more = places[place, MOST] - 1
            taken = add_copies(table, taken, length + 2, size, more, gains[place, FURTHER])
            passes += 1 + int(np.log2(more))
        merge(
            table,
            place,
            forbidden if skipped == NONE else skipped,
            taken,
            size,
            gains[place, FIRST],
        )
    return passes * (10 + table.width // 3)


@kernel_step
def add_copies(table: Table, row: int, scratch: int, size: int, most: int, gain: float) -> int:
    """Let a row take up to `most` copies as well. Returns the row of the result, which is
    `scratch` or the next one.

    Lots of 1, 2, 4, ... copies and a remainder add up to every number from 0 to `most`.
    """
    lot = 1
    while most > 0:
        lot = min(lot, most)
        source, row = row, scratch + (row == scratch)
        merge(table, row, source, source, lot * size, lot * gain)
        most, lot = most - lot, 2 * lot
    return row


@kernel_step
def merge(table: Table, row: int, skipped: int, taken: int, size: int, gain: float) -> None:
    """Fill a row with the better of the row `skipped`, and of an item beside the row `taken`.

    The loops run over slices from 0, which lets the compiler use vector instructions.
    """
    cells, width = table.cells, table.width
    best, without = cells[row * width : (row + 1) * width], cells[skipped * width :]
    rest, size = cells[taken * width :], min(size >> table.shift, width)
    for room in range(size):
        best[room] = without[room]
    best, without = best[size:], without[size:]
    for room in range(len(best)):
        gained, left = rest[room] + gain, without[room]
        best[room] = gained if gained > left else left


@kernel_step
def fill_linear(linear: Floats, line: Line, length: int, capacity: int) -> None:
    """At any price of room, items earn at most the room's price plus their surpluses over it.

    One bound uses the best ratio that is left, where only items of size 0 have a surplus. The
    other uses the ratio of the item that overfills the knapsack, as Dantzig's bound does.
    """
    places, gains = line.places, line.gains
    price = _critical_ratio(places, gains, length, capacity)
    steepest = weightless = surplus = 0.0
    for place in range(length, -1, -1):
        if place < length:
            size, more = places[place, SIZE], places[place, MOST] - 1
            first, further = gains[place, FIRST], gains[place, FURTHER]
            excess = max(first - price * size, 0.0) + more * max(further - price * size, 0.0)
            surplus += excess
            if size:
                steepest = max(steepest, first / size)
            else:
                weightless += excess
        linear[place, _STEEPEST], linear[place, _WEIGHTLESS] = steepest, weightless
        linear[place, _PRICE], linear[place, _SURPLUS] = price, surplus


@kernel_step
def _critical_ratio(places: Ints, gains: Floats, length: int, room: int) -> float:
    for place in range(length):
        room -= places[place, SIZE] * places[place, MOST]
        if room < 0:
            return max(gains[place, FIRST] / places[place, SIZE], 0.0)
    return 0.0
