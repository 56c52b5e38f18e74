"""The items of one subproblem that are worth deciding, in the order in which they are decided."""

from typing import NamedTuple

import numpy as np

from pricing._kernel import bit_set, heap
from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing.knapsack._rules import NONE, Groups, Terms

ITEM, SIZE, MOST, SKIPPED, TAKEN = range(5)
"""The columns of `Line.places`. SKIPPED and TAKEN are the places that are decided next if this
item is left out or taken. SKIPPED is NONE if the item must follow its group's leader."""
PROFIT, FIRST, FURTHER = range(3)
"""The columns of `Line.gains`: a copy's profit, and at most what the first copy and each further
one add with their shares of the positive charges."""


class Sack(NamedTuple):
    """One subproblem."""

    sizes: Ints
    capacity: int
    profits: Floats
    most: Ints


class Line(NamedTuple):
    """A row for each place in the order, and one for the end. A group's items are neighbours."""

    places: Ints
    gains: Floats
    conflicts: bit_set.Words
    """For the first places, among which are all with a rival: the places of their rivals."""


class Sorting(NamedTuple):
    """Scratch for putting the groups in order."""

    groups: Ints
    place_of: Ints
    """For each group; NONE between uses."""
    met: Ints
    """For each group, how many members of the growing clique are its rivals."""
    queue: Floats


@kernel
def new_line(groups: Groups, charged: Terms) -> tuple[Line, Sorting]:
    items, with_rivals = len(groups.leader), 0
    if len(groups.rivals):
        for item in range(items):
            with_rivals += _is_entangled(groups, charged, groups.leader[item])
    line = Line(
        np.empty((items + 1, 5), np.int64),
        np.empty((items + 1, 3), np.float64),
        np.empty((with_rivals, (with_rivals + 63) >> 6), np.uint64),
    )
    sorting = Sorting(
        np.empty(items, np.int64),
        np.empty(items, np.int64),
        np.empty(items, np.int64),
        np.empty((items, 4), np.float64),
    )
    sorting.place_of[:] = NONE
    sorting.met[:] = 0
    return line, sorting


@kernel_step
def copies_that_fit(size: int, most: int, room: int) -> int:
    if size > room:
        return 0
    return most if most <= 1 or size == 0 else min(most, room // size)


@kernel_step
def gains_of(extras: Floats, item: int, profit: float) -> tuple[float, float]:
    """What the item's first copy adds, and each further one, with its bonuses or its stakes."""
    further = profit + extras[item, 0]
    return further + extras[item, 1], further


@kernel_step
def shortlist(
    sack: Sack, groups: Groups, charged: Terms, sorting: Sorting, keep_losers: bool
) -> tuple[int, int, float]:
    """List the groups that fit. Returns their number, the capacity that they can use, and a bound
    on their profit.

    A group that cannot gain, even with all the charges that are at stake, is listed only with
    `keep_losers`. A selection stays feasible without it, and earns no less, since negative charges
    only grow with the items.
    """
    candidates, listed, usable, total = 0, 0, 0, 0.0
    for item in range(len(sack.sizes)):  # Without a branch, which would be hard to predict.
        sorting.groups[candidates] = item
        gains = gains_of(charged.stakes, item, sack.profits[item])[0] > 0
        candidates += keep_losers | gains | (groups.next_member[item] != NONE)
    for index in range(candidates):
        group = sorting.groups[index]
        if groups.leader[group] != group or groups.torn[group]:
            continue
        gain, stake, size = _best_case(sack, groups, charged, group)
        if stake > (-np.inf if keep_losers else 0.0):
            sorting.groups[listed] = group
            listed += 1
            usable += min(size, sack.capacity - usable)
            total += max(gain, 0.0)
    return listed, usable, total


@kernel_step
def _best_case(sack: Sack, groups: Groups, charged: Terms, group: int) -> tuple[float, float, int]:
    """The most that a group adds with its bonuses and with its stakes, and the most room that it
    takes. The gains are minus infinity if it cannot be taken."""
    gain, stake, used, room, item = 0.0, 0.0, 0, sack.capacity, group
    while item != NONE:
        size = sack.sizes[item]
        most = copies_that_fit(size, sack.most[item], sack.capacity)
        if most <= 0 or size > room:
            return -np.inf, -np.inf, 0
        first, further = gains_of(charged.bonuses, item, sack.profits[item])
        gain += first + (most - 1) * max(further, 0.0)
        first, further = gains_of(charged.stakes, item, sack.profits[item])
        stake += first + (most - 1) * max(further, 0.0)
        used += min(most * size, sack.capacity - used)
        room, item = room - size, groups.next_member[item]
    return gain, stake, used


@kernel_step
def sort_groups(sack: Sack, groups: Groups, charged: Terms, sorting: Sorting, listed: int) -> None:
    """Groups with rivals or charges come first, as the table is exact once they are decided.

    Next counts the gain for each unit of size. Items that nearly every good selection has then
    come early, and so do their negative charges, which the table does not see.
    """
    for index in range(listed):
        group = item = sorting.groups[index]
        gain, size = 0.0, 0.0
        while item != NONE:
            gain += gains_of(charged.bonuses, item, sack.profits[item])[0]
            size += sack.sizes[item]
            item = groups.next_member[item]
        ratio = gain / max(size, 0.5)
        late = 0.0 if _is_entangled(groups, charged, group) else 1.0
        heap.push(sorting.queue, index, (late, -ratio, -size), group)
    for index in range(listed):
        sorting.groups[index] = heap.pop(sorting.queue, listed - index)


@kernel_step
def _is_entangled(groups: Groups, charged: Terms, group: int) -> bool:
    item = group
    while item != NONE and charged.starts[item] == charged.starts[item + 1]:
        item = groups.next_member[item]
    return item != NONE or groups.starts[group] < groups.starts[group + 1]


@kernel_step
def gather_cliques(groups: Groups, sorting: Sorting, listed: int) -> None:
    """Move mutual rivals next to each other, greedily. The table takes only one of such a run."""
    order, met, begin = sorting.groups, sorting.met, 0
    while begin < listed:
        end = begin
        for index in range(begin, listed):
            group = order[index]
            if met[group] == end - begin:
                for later in range(index, end, -1):
                    order[later] = order[later - 1]
                order[end] = group
                for rival in range(groups.starts[group], groups.starts[group + 1]):
                    met[groups.rivals[rival]] += met[groups.rivals[rival]] == end - begin
                end += 1
                if groups.starts[group] == groups.starts[group + 1]:
                    break
        for rival in range(groups.starts[order[begin]], groups.starts[order[begin] + 1]):
            met[groups.rivals[rival]] = 0
        begin = end


@kernel_step
def line_up(
    sack: Sack, groups: Groups, charged: Terms, sorting: Sorting, listed: int, line: Line
) -> int:
    """Give the listed groups' items their places, and return how many there are."""
    places, gains, place = line.places, line.gains, 0
    for index in range(listed):
        item, begin = sorting.groups[index], place
        while item != NONE:
            size, profit = sack.sizes[item], sack.profits[item]
            places[place, ITEM], places[place, SIZE] = item, size
            places[place, MOST] = copies_that_fit(size, sack.most[item], sack.capacity)
            places[place, SKIPPED], places[place, TAKEN] = NONE, place + 1
            gains[place, PROFIT] = profit
            gains[place, FIRST], gains[place, FURTHER] = gains_of(charged.bonuses, item, profit)
            place, item = place + 1, groups.next_member[item]
        places[begin, SKIPPED] = place
    places[place, SKIPPED] = place
    return place


@kernel_step
def mark_conflicts(groups: Groups, sorting: Sorting, line: Line, length: int) -> None:
    """Fill `line.conflicts`, and let each group, if taken, pass over the rivals right behind it."""
    places, marked = line.places, min(length, len(line.conflicts))
    for place in range(marked):
        sorting.place_of[places[place, ITEM]] = place
    for place in range(marked):
        row, group = line.conflicts[place], places[place, ITEM]
        for word in range(len(row)):
            row[word] = 0
        for rival in range(groups.starts[group], groups.starts[group + 1]):
            other = sorting.place_of[groups.rivals[rival]]
            if other != NONE:
                bit_set.add(row, other)
        end = behind = places[place, SKIPPED]
        if end != NONE:
            while behind < marked and bit_set.contains(row, behind):
                behind = places[behind, SKIPPED]
            places[end - 1, TAKEN] = behind
    for place in range(marked):
        sorting.place_of[places[place, ITEM]] = NONE
