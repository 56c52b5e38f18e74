"""The searches of one call: for each subproblem, in rounds, with ever finer tables."""

from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing._selection import Selecting
from pricing.knapsack._found import Found, add_entry, close_selection
from pricing.knapsack._line import (
    Line,
    Sack,
    Sorting,
    copies_that_fit,
    gather_cliques,
    line_up,
    mark_conflicts,
    new_line,
    shortlist,
    sort_groups,
)
from pricing.knapsack._rules import NONE, Groups, Terms, groups_of, tally_down, tally_up, terms_of
from pricing.knapsack._search import Flag, Goal, Outcome, Path, above_ties, new_path, search
from pricing.knapsack._table import (
    MOST_CELLS,
    SPARE_ROWS,
    Table,
    completion,
    fill,
    fill_linear,
    shift_for,
)

LISTING = 0
"""As the number of selections that are wanted: all of them."""
_SMALL_TABLE = 250_000
"""An exact table of up to so many cells is filled at once. A larger one starts coarse."""
_FIRST_COARSE_TABLE = 60_000
_LEAST_EXTRA_WORK = 50_000


class Workshop(NamedTuple):
    """What one call allocates, and uses for all its subproblems."""

    groups: Groups
    charged: Terms
    line: Line
    sorting: Sorting
    path: Path
    cells: Floats
    linear: Floats
    held: Ints
    """For each item, its copies in the selection that is being written. Zero between uses."""


@kernel
def select(
    sizes: Ints,
    capacities: Ints,
    selecting: Selecting,
    wanted: int,
    limit: int,
    work: int,
    found: Found,
    ceilings: Floats,
    stop_flag: Flag,
) -> tuple[bool, int]:
    """Fill `found` and `ceilings`. Returns whether all searches finished, and their work.

    The first round of a subproblem finds its best selection. Each further one searches without the
    items that earlier ones took, with no more work than the first needed.
    """
    items, listing = sizes.shape[1], wanted == LISTING
    shop = _new_workshop(items, capacities, selecting)
    most = np.empty(items, np.int64)
    finished, total = True, 2 * len(shop.groups.rivals) + 5 * len(shop.charged.terms)
    for subproblem in range(len(capacities)):
        floor = ceilings[subproblem] = selecting.floors[subproblem]
        if floor == np.inf:
            continue
        for item in range(items):
            most[item] = selecting.most[subproblem, item]
        sack = Sack(sizes[subproblem], capacities[subproblem], selecting.profits[subproblem], most)
        allowed = work - total if listing else work
        for turn in range(max(wanted, 1)):
            goal = Goal(subproblem, floor, listing, limit, allowed)
            outcome, ceiling = _solve(sack, shop, goal, found, stop_flag)
            total += outcome.work
            if turn == 0:
                ceilings[subproblem] = ceiling
                finished &= outcome.finished
                allowed = min(work, max(outcome.work, _LEAST_EXTRA_WORK))
            if outcome.entries == NONE or (turn and outcome.entries == 0):
                break
            _write_best(sack, shop, outcome.entries, found)
            close_selection(found, subproblem, outcome.profit)
            for row in range(outcome.entries):
                most[shop.path.best[row, 0]] = 0
    return finished, total


@kernel
def _new_workshop(items: int, capacities: Ints, selecting: Selecting) -> Workshop:
    groups = groups_of(items, selecting.together, selecting.apart)
    charged = terms_of(items, selecting.charges)
    line, sorting = new_line(groups, charged)
    rows, width = items + SPARE_ROWS, 1
    for capacity in capacities:
        width = max(width, min(capacity, MOST_CELLS) + 1)
    cells = np.empty(max(rows, min(rows * width, MOST_CELLS)), np.float64)
    linear, held = np.empty((items + 1, 4), np.float64), np.empty(items, np.int64)
    held[:] = 0
    return Workshop(groups, charged, line, sorting, new_path(line, charged), cells, linear, held)


@kernel_step
def _solve(
    sack: Sack, shop: Workshop, goal: Goal, found: Found, stop_flag: Flag
) -> tuple[Outcome, float]:
    """Search one knapsack. Returns the outcome and a ceiling.

    A search with a coarse table may work as much as a table four times as fine would cost. Then it
    starts again with that table. So neither tables nor searches take more than a fixed share.
    """
    groups, charged, line, sorting = shop.groups, shop.charged, shop.line, shop.sorting
    listed, capacity, ceiling = shortlist(sack, groups, charged, sorting, goal.listing)
    best, entries, work = goal.floor, NONE, 50 + 2 * len(sack.sizes)
    ceiling += charged.constant
    if ceiling <= best:
        return Outcome(best, NONE, True, work), best
    coarse = shift_for(capacity, listed, _SMALL_TABLE) > 0
    if coarse or goal.listing or len(groups.rivals) or len(charged.terms):
        sort_groups(sack, groups, charged, sorting, listed, coarse)
        work += 50 * listed + 2 * len(groups.rivals)
    if len(groups.rivals):
        gather_cliques(groups, sorting, listed)
    length = line_up(sack, groups, charged, sorting, listed, line)
    mark_conflicts(groups, sorting, line, length)

    finest = shift_for(capacity, length, len(shop.cells))
    shift = max(finest, shift_for(capacity, length, _FIRST_COARSE_TABLE) if coarse else 0)
    if shift:
        fill_linear(shop.linear, line, length, capacity)
    selections, written = found.counts[0], found.counts[1]
    while True:
        table = Table(shop.cells, (capacity >> shift) + 1, shift, shop.linear)
        table_work = fill(table, line, length)
        work += table_work
        ceiling = min(ceiling, charged.constant + completion(table, 0, capacity))
        is_last = shift == finest or work + 12 * table_work > goal.work
        allowed = goal.work - work if is_last else 4 * table_work
        floor = goal.floor if goal.listing else best
        attempt = Goal(goal.subproblem, floor, goal.listing, goal.limit, allowed)
        outcome = search(
            line, length, capacity, table, charged, shop.path, attempt, found, stop_flag
        )
        best, work = max(best, outcome.profit), work + outcome.work
        if outcome.entries != NONE:
            entries = outcome.entries
        proved = not goal.listing and ceiling <= above_ties(best)
        if outcome.finished or proved:
            return Outcome(best, entries, True, work), best
        if is_last or stop_flag[0] or found.counts[0] > goal.limit:
            return Outcome(best, entries, False, work), max(best, ceiling)
        found.counts[0], found.counts[1] = selections, written
        shift = max(finest, shift - 2)


@kernel_step
def _write_best(sack: Sack, shop: Workshop, entries: int, found: Found) -> None:
    """Write the entries of the best selection, and of items without profit that cost it nothing."""
    groups, charged, tallies, held = shop.groups, shop.charged, shop.path.tallies, shop.held
    best, room = shop.path.best, sack.capacity
    for row in range(entries):
        item, copies = best[row, 0], best[row, 1]
        held[item], room = copies, room - copies * sack.sizes[item]
        tally_up(charged, tallies, item, copies)
    for item in range(len(held)):
        if sack.profits[item] == 0 and not held[item] and _is_free(groups, held, item):
            copies = copies_that_fit(sack.sizes[item], sack.most[item], room)
            if copies > 0 and tally_up(charged, tallies, item, copies) == 0:
                held[item], room = copies, room - copies * sack.sizes[item]
                best[entries, 0], best[entries, 1] = item, copies
                entries += 1
            elif copies > 0:
                tally_down(charged, tallies, item, copies)
    for row in range(entries):
        add_entry(found, best[row, 0], best[row, 1])
        held[best[row, 0]] = 0
    tallies[:] = 0


@kernel_step
def _is_free(groups: Groups, held: Ints, item: int) -> bool:
    """Whether the item is a group of its own, and none of its rivals is held."""
    if groups.leader[item] != item or groups.next_member[item] != NONE or groups.torn[item]:
        return False
    rival, end = groups.starts[item], groups.starts[item + 1]
    while rival < end and not held[groups.rivals[rival]]:
        rival += 1
    return rival == end
