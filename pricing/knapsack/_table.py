"""Bounds on what the items from some place on can add, in the room that is left.

The dynamic program obeys the groups, and conflicts between neighbours in the line. It ignores other
conflicts and negative charges, and shares out the positive ones, so it errs only upwards.

A coarse table counts room in units of 2 ** shift, and rounds each size down. What fits still fits,
as the rounded sizes add up to no more than the rounded room. Rounding errs once for each item
taken, so two linear bounds, which do not round, stand beside a coarse table. As a last resort, a
program that keeps only a few rows, and so can afford finer ones, sharpens the table.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel_step
from pricing.knapsack._line import FIRST, FURTHER, MOST, SIZE, SKIPPED, TAKEN, Line
from pricing.knapsack._rules import NONE

MOST_CELLS = 4_000_000
"""The largest table. Up to 32 MB, the allocator serves each call with memory that is mapped."""
SPARE_ROWS = 4
"""Besides one row for each place: that of the end, one that forbids, and two for scratch."""
ROLLING_ROWS = SPARE_ROWS + 2
WIDEST_ROLLING_ROW = 2**20
_STEEPEST, _WEIGHTLESS, _PRICE, _SURPLUS = range(4)
_TINIEST = 5e-324
"""Added to a ratio, it makes up for an underflow."""

Flag = NDArray[np.uint8]


class Table(NamedTuple):
    cells: Floats
    """Row by row: for each place, and each room from 0 to `width - 1`."""
    width: int
    shift: int
    linear: Floats
    """For each place, the slope and the intercept of both linear bounds."""
    slope: float
    """What each unit of room adds to a cell, above the least room that the cell stands for."""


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
        bound += table.slope * (room & ((1 << table.shift) - 1))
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
    forbidden, passes = length + 1, 0
    set_row(table, length, 0.0)
    set_row(table, forbidden, -np.inf)
    for place in range(length - 1, -1, -1):
        skipped, taken = line.places[place, SKIPPED], line.places[place, TAKEN]
        rows = (place, forbidden if skipped == NONE else skipped, taken, length + 2)
        passes += _decide(table, line, place, rows)
    return passes * (10 + table.width // 3)


@kernel_step
def sharpen(table: Table, rolling: Table, line: Line, length: int, stop_flag: Flag) -> float:
    """Lower the cells to a finer program's values. Returns that program's optimum.

    Each cell becomes the lowest line of the table's slope that covers its rooms. Where profits
    follow the sizes, such a line is nearly exact. The finer program turns through three rows:
    those of the group's end, of the next place, and of the present one.
    """
    behind = following = int(np.int64(0))  # For each literal, Numba compiles the steps again.
    forbidden, shift = behind + 3, table.shift - rolling.shift
    rise = table.slope * (1 << rolling.shift)
    set_row(rolling, behind, 0.0)
    set_row(rolling, forbidden, -np.inf)
    for place in range(length - 1, -1, -1):
        if stop_flag[0]:
            return np.inf
        leads = line.places[place, SKIPPED] != NONE
        row = (behind + 1) % 3 if behind == following else 3 - behind - following
        _decide(
            rolling, line, place, (row, behind if leads else forbidden, following, forbidden + 1)
        )
        coarse = table.cells[place * table.width :]
        fine = rolling.cells[row * rolling.width : (row + 1) * rolling.width]
        for room in range(table.width):
            coarse[room] = min(
                coarse[room], _cover(fine[room << shift : (room + 1) << shift], rise)
            )
        behind, following = row if leads else behind, row
    return rolling.cells[(following + 1) * rolling.width - 1]


@kernel_step
def _cover(values: Floats, rise: float) -> float:
    """The start of the lowest line that rises so much with each value, and is below none."""
    start = min(values[-1], 0.0)  # A start far below the values would drown them in rounding.
    for index in range(len(values)):
        start = max(start, values[index] - rise * index)
    return start


@kernel_step
def _decide(table: Table, line: Line, place: int, rows: tuple[int, int, int, int]) -> int:
    """Fill the row of one place. Returns the number of passes over a row.

    `rows` are that row, those that follow if the item is left out or taken, and the scratch.
    """
    row, skipped, taken, scratch = rows
    size, more, passes = line.places[place, SIZE], line.places[place, MOST] - 1, 1
    if more > 0 and line.gains[place, FURTHER] > 0:
        taken = add_copies(table, taken, scratch, size, more, line.gains[place, FURTHER])
        passes += 1 + int(np.log2(more))
    merge(table, row, skipped, taken, size, line.gains[place, FIRST])
    return passes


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
def fill_linear(linear: Floats, line: Line, length: int, capacity: int) -> float:
    """At any price of room, items earn at most the room's price plus their surpluses over it.

    One bound uses the best ratio that is left, where only items of size 0 have a surplus. The
    other uses the ratio of the item that overfills the knapsack, as Dantzig's bound does.
    Returns that ratio.
    """
    places, gains = line.places, line.gains
    price = _critical_ratio(places, gains, length, capacity)
    linear[length, _STEEPEST] = linear[length, _WEIGHTLESS] = linear[length, _SURPLUS] = 0.0
    linear[length, _PRICE] = price
    steepest = weightless = surplus = 0.0
    for place in range(length - 1, -1, -1):
        size, more = places[place, SIZE], places[place, MOST] - 1
        first, further = gains[place, FIRST], gains[place, FURTHER]
        excess = first - price * size + more * max(further - price * size, 0.0)
        taken = places[place, TAKEN]
        surplus = excess + (surplus if taken == place + 1 else linear[taken, _SURPLUS])
        if places[place, SKIPPED] != NONE:
            surplus = max(surplus, linear[places[place, SKIPPED], _SURPLUS])
        if size:
            steepest = max(steepest, first / size + _TINIEST * (first > 0))
        else:
            weightless += max(excess, 0.0)
        linear[place, _STEEPEST], linear[place, _WEIGHTLESS] = steepest, weightless
        linear[place, _PRICE], linear[place, _SURPLUS] = price, max(surplus, 0.0)
    return price


@kernel_step
def _critical_ratio(places: Ints, gains: Floats, length: int, room: int) -> float:
    """The ratio of the first group that does not fit behind all earlier ones."""
    gain = size = 0.0
    for place in range(length):
        gain, size = gain + gains[place, FIRST], size + places[place, SIZE]
        room = max(room - places[place, SIZE] * places[place, MOST], -1)
        if places[place + 1, SKIPPED] != NONE:
            if room < 0:
                return max(gain / size, 0.0)
            gain = size = 0.0
    return 0.0
