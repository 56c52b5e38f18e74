"""The search of one knapsack, with tables that are as fine as its counted work justifies."""

from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing._selection import Selecting
from pricing.knapsack._found import Found
from pricing.knapsack._line import (
    SIZE,
    Line,
    Sack,
    Sorting,
    gather_cliques,
    line_up,
    mark_conflicts,
    new_line,
    shortlist,
    sort_groups,
)
from pricing.knapsack._rules import NONE, Groups, Terms, groups_of, terms_of
from pricing.knapsack._search import Goal, Outcome, Path, new_path, search, walk
from pricing.knapsack._table import (
    MOST_CELLS,
    ROLLING_ROWS,
    SPARE_ROWS,
    WIDEST_ROLLING_ROW,
    Flag,
    Table,
    completion,
    fill,
    fill_linear,
    sharpen,
    shift_for,
)

_SMALL_TABLE = 250_000
"""An exact table of up to so many cells is filled at once. A larger one starts coarse."""
_FIRST_COARSE_TABLE = 60_000


class Workshop(NamedTuple):
    """What one call allocates, and uses for all its subproblems."""

    groups: Groups
    charged: Terms
    line: Line
    sorting: Sorting
    path: Path
    cells: Floats
    rolling: Floats
    linear: Floats
    held: Ints
    """For each item, its copies in the selection that is being written. Zero between uses."""


class Plan(NamedTuple):
    """A knapsack whose items are lined up."""

    length: int
    capacity: int
    """No more than the items can use."""
    shift: int
    """That of the first table."""
    is_plain: bool
    """Whether the best selection can be read off an exact table."""
    ceiling: float
    work: int


@kernel
def new_workshop(items: int, capacities: Ints, selecting: Selecting) -> Workshop:
    groups = groups_of(items, selecting.together, selecting.apart)
    charged = terms_of(items, selecting.charges)
    line, sorting = new_line(groups, charged)
    rows, width = items + SPARE_ROWS, 1
    for capacity in capacities:
        width = max(width, min(capacity, MOST_CELLS) + 1)
    cells = np.empty(max(rows, min(rows * width, MOST_CELLS)), np.float64)
    fits = rows * width <= MOST_CELLS
    rolling = np.empty(0 if fits else ROLLING_ROWS * min(width, WIDEST_ROLLING_ROW), np.float64)
    linear, held = np.empty((items + 1, 4), np.float64), np.empty(items, np.int64)
    held[:] = 0
    path = new_path(line, charged)
    return Workshop(groups, charged, line, sorting, path, cells, rolling, linear, held)


@kernel_step
def prepare(sack: Sack, shop: Workshop, goal: Goal) -> Plan:
    """Line the items up, unless their profits cannot reach the floor."""
    groups, charged, line, sorting = shop.groups, shop.charged, shop.line, shop.sorting
    listed, capacity, ceiling = shortlist(sack, groups, charged, sorting, goal.listing)
    ceiling, work = ceiling + charged.constant, 100 + 2 * len(sack.sizes) + 20 * listed
    if ceiling <= goal.floor:
        return Plan(0, 0, 0, False, ceiling, work)
    is_plain = not (goal.listing or len(groups.rivals) or len(charged.profits))
    all_fit = is_plain and capacity < sack.capacity
    is_coarse = not all_fit and shift_for(capacity, listed, _SMALL_TABLE) > 0
    if is_coarse or not is_plain:
        sort_groups(sack, groups, charged, sorting, listed)
        work += 50 * listed + 4 * len(groups.rivals)
    gather_cliques(groups, sorting, min(listed, len(line.conflicts)))
    length = line_up(sack, groups, charged, sorting, listed, line)
    mark_conflicts(groups, sorting, line, length)
    if all_fit:
        capacity = 0
        for place in range(length):
            line.places[place, SIZE] = 0
    shift = shift_for(capacity, length, _FIRST_COARSE_TABLE if is_coarse else len(shop.cells))
    return Plan(length, capacity, shift, is_plain, ceiling, work)


@kernel_step
def solve(
    plan: Plan, shop: Workshop, goal: Goal, found: Found, stop_flag: Flag
) -> tuple[Outcome, float]:
    """Search the line with ever finer tables. Returns the outcome and a ceiling.

    Each search may work as much as the next table would cost, and then starts again with that
    table. So neither the tables nor the searches take more than a fixed share of the work.
    """
    length, capacity, shift, is_plain, ceiling, work = plan
    if ceiling <= goal.floor:
        return Outcome(goal.floor, NONE, True, work), goal.floor
    line, charged, path = shop.line, shop.charged, shop.path
    finest = shift_for(capacity, length, len(shop.cells))
    sharpest = min(finest, shift_for(capacity, ROLLING_ROWS - SPARE_ROWS, len(shop.rolling)))
    price = fill_linear(shop.linear, line, length, capacity) if shift else 0.0
    best, entries, table_work = goal.floor, NONE, 0
    selections, written = found.counts[0], found.counts[1]
    while True:
        stored = max(shift, finest)
        slope = 0.0 if shift == stored else price
        table = Table(shop.cells, (capacity >> stored) + 1, stored, shop.linear, slope)
        if shift == stored:
            table_work = fill(table, line, length)
        else:
            rolling = Table(shop.rolling, (capacity >> shift) + 1, shift, shop.linear, 0.0)
            optimum = sharpen(table, rolling, line, length, stop_flag)
            ceiling = min(ceiling, charged.constant + optimum)
        work += table_work
        if is_plain and stored == 0:
            profit, rows = walk(line, length, capacity, table, path.best)
            best = max(profit, goal.floor)
            return Outcome(best, rows if profit > goal.floor else NONE, True, work), best
        ceiling = min(ceiling, charged.constant + completion(table, 0, capacity))
        finer = max(finest, shift - 2) if shift > finest else sharpest
        table_work = (table_work if finer >= finest else 3 * table_work) << (shift - finer)
        is_last = finer == shift or work + 2 * table_work > goal.work
        floor, allowed = goal.floor if goal.listing else best, goal.work - work
        allowed = allowed if is_last else table_work
        attempt = Goal(goal.subproblem, floor, ceiling, goal.listing, goal.limit, allowed)
        outcome = search(line, length, capacity, table, charged, path, attempt, found, stop_flag)
        best, work, shift = max(best, outcome.profit), work + outcome.work, finer
        if outcome.entries != NONE:
            entries = outcome.entries
        if outcome.finished:
            return Outcome(best, entries, True, work), best
        if is_last or stop_flag[0] or found.counts[0] > goal.limit:
            return Outcome(best, entries, False, work), max(best, ceiling)
        found.counts[0], found.counts[1] = selections, written
