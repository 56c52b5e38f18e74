"""The searches of one call: each subproblem in turn, in one round for each selection."""

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing._selection import Selecting
from pricing.knapsack._found import Found, add_entry, close_selection
from pricing.knapsack._line import (
    Sack,
    copies_that_fit,
)
from pricing.knapsack._refinement import Workshop, new_workshop, prepare, solve
from pricing.knapsack._rules import NONE, Groups, tally_down, tally_up
from pricing.knapsack._search import Goal
from pricing.knapsack._table import (
    Flag,
)

LISTING = 0
"""As the number of selections that are wanted: all of them."""
_LEAST_EXTRA_WORK = 400_000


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
    items that earlier ones took. Together they get a few times the work that the first needed.
    """
    items, listing = sizes.shape[1], wanted == LISTING
    shop = new_workshop(items, capacities, selecting)
    most = np.empty(items, np.int64)
    finished, total = True, 2 * len(shop.groups.rivals) + 5 * len(shop.charged.terms)
    for subproblem in range(len(capacities)):
        floor = ceilings[subproblem] = selecting.floors[subproblem]
        if floor == np.inf:
            continue
        profits, bounds = selecting.profits[subproblem], selecting.most[subproblem]
        allowed = work - total if listing else work
        for turn in range(max(wanted, 1)):
            sack = Sack(
                sizes[subproblem], capacities[subproblem], profits, most if turn else bounds
            )
            goal = Goal(subproblem, floor, np.inf, listing, limit, allowed)
            outcome, ceiling = solve(prepare(sack, shop, goal), shop, goal, found, stop_flag)
            total += outcome.work
            if turn == 0:
                ceilings[subproblem] = ceiling
                finished &= outcome.finished
                allowed = min(work, max(4 * outcome.work // max(wanted, 4), _LEAST_EXTRA_WORK))
            if outcome.entries == NONE or (turn and outcome.entries == 0):
                break
            _write_best(sack, shop, outcome.entries, found)
            close_selection(found, subproblem, outcome.profit)
            if turn + 1 < wanted:
                _ban(sack.most, shop.path.best, outcome.entries, most)
    return finished, total


@kernel_step
def _ban(most: Ints, best: Ints, entries: int, rest: Ints) -> None:
    for item in range(len(most)):
        rest[item] = most[item]
    for row in range(entries):
        rest[best[row, 0]] = 0


@kernel_step
def _write_best(sack: Sack, shop: Workshop, entries: int, found: Found) -> None:
    """Write the entries of the best selection, and of items without profit that cost it nothing."""
    groups, charged, tallies, held = shop.groups, shop.charged, shop.path.tallies, shop.held
    best, room = shop.path.best, sack.capacity
    for row in range(entries):
        item, copies = best[row, 0], best[row, 1]
        held[item], room = copies, room - copies * sack.sizes[item]
        tally_up(charged, tallies, item, copies)
    zeros = 0
    for item in range(len(held)):
        zeros += sack.profits[item] == 0
    for item in range(len(held) if zeros else 0):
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
