"""Bounds on the profit with and without each item, by a backward and a forward dynamic program.

They ignore pairs and negative charges, and share out the positive charges, which errs upwards.
"""

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing._selection import Selecting
from pricing.knapsack._line import Sack, copies_that_fit, gains_of
from pricing.knapsack._rules import Terms, terms_of
from pricing.knapsack._table import (
    MOST_CELLS,
    SPARE_ROWS,
    Flag,
    Table,
    add_copies,
    merge,
    set_row,
    shift_for,
)


@kernel
def bound_items(
    sizes: Ints, capacities: Ints, selecting: Selecting, bounds: Floats, stop_flag: Flag
) -> None:
    """Write the bounds with each item into `bounds[0]`, and those without it into `bounds[1]`."""
    items = sizes.shape[1]
    charged = terms_of(items, selecting.charges)
    winners, no_linear = np.empty(items, np.int64), np.empty((0, 0), np.float64)
    for subproblem in range(len(capacities)):
        if stop_flag[0]:
            return
        profits, most = selecting.profits[subproblem], selecting.most[subproblem]
        sack = Sack(sizes[subproblem], capacities[subproblem], profits, most)
        count = 0
        for item in range(items):
            fits = most[item] > 0 and sack.sizes[item] <= sack.capacity
            if fits and gains_of(charged.bonuses, item, profits[item])[0] > 0:
                winners[count] = item
                count += 1
        shift = shift_for(sack.capacity, count, MOST_CELLS)
        width = (sack.capacity >> shift) + 1
        cells = np.empty((count + SPARE_ROWS) * width, np.float64)
        table = Table(cells, width, shift, no_linear, 0.0)
        with_item, without_item = bounds[0, subproblem], bounds[1, subproblem]
        _backward(sack, charged, winners[:count], table)
        _bound_losers(sack, charged, table, with_item, without_item)
        _forward(sack, charged, winners[:count], table, with_item, without_item)


@kernel_step
def _further_copies(
    sack: Sack, table: Table, row: int, scratch: int, item: int, gain: float
) -> int:
    size = sack.sizes[item]
    more = copies_that_fit(size, sack.most[item], sack.capacity) - 1 if gain > 0 else 0
    return add_copies(table, row, scratch, size, more, gain)


@kernel_step
def _backward(sack: Sack, charged: Terms, winners: Ints, table: Table) -> None:
    """Row k becomes the best profit of the items that can gain, from the k-th on."""
    set_row(table, len(winners), charged.constant)
    for row in range(len(winners) - 1, -1, -1):
        item = winners[row]
        first, further = gains_of(charged.bonuses, item, sack.profits[item])
        rest = _further_copies(sack, table, row + 1, len(winners) + 2, item, further)
        merge(table, row, row + 1, rest, sack.sizes[item], first)


@kernel_step
def _bound_losers(
    sack: Sack, charged: Terms, table: Table, with_item: Floats, without_item: Floats
) -> None:
    """An item that cannot gain is best taken once, beside the best of all that can."""
    for item in range(len(with_item)):
        room = sack.capacity - sack.sizes[item]
        with_item[item], without_item[item] = -np.inf, table.cells[table.width - 1]
        if room >= 0 and sack.most[item] > 0:
            first = gains_of(charged.bonuses, item, sack.profits[item])[0]
            with_item[item] = first + table.cells[room >> table.shift]


@kernel_step
def _forward(
    sack: Sack, charged: Terms, winners: Ints, table: Table, with_item: Floats, without_item: Floats
) -> None:
    """Share the room between the items before each one and those behind it.

    Row k has been used by then, and becomes the best profit of the items up to the k-th.
    """
    before = len(winners) + 1
    set_row(table, before, 0.0)
    for row in range(len(winners)):
        item, size = winners[row], sack.sizes[winners[row]]
        first, further = gains_of(charged.bonuses, item, sack.profits[item])
        rest = _further_copies(sack, table, before, len(winners) + 2, item, further)
        without_item[item] = _best_split(table, before, row + 1, sack.capacity)
        with_item[item] = first + _best_split(table, rest, row + 1, sack.capacity - size)
        merge(table, row, before, rest, size, first)
        before = row


@kernel_step
def _best_split(table: Table, one: int, other: int, room: int) -> float:
    best, room = -np.inf, room >> table.shift
    left, right = table.cells[one * table.width :], table.cells[other * table.width :]
    for share in range(room + 1):
        best = max(best, left[share] + right[room - share])
    return best
