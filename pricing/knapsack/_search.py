"""Depth-first search. A node is a selection, and each child adds copies of one later item."""

from typing import NamedTuple

import numpy as np

from pricing._kernel import bit_set
from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing.knapsack._found import Found, add_entry, close_selection
from pricing.knapsack._line import (
    FIRST,
    FURTHER,
    ITEM,
    MOST,
    PROFIT,
    SIZE,
    SKIPPED,
    TAKEN,
    Line,
    copies_that_fit,
)
from pricing.knapsack._rules import NONE, Terms, tally_down, tally_step, tally_up
from pricing.knapsack._table import Flag, Table, at_best_ratio, completion

ROUNDING = 2.0**-48
"""Profits that differ by this share are ties: sums in another order differ as much."""
_SURVEYED_COPIES = 512
"""The favourite child is sought among so many of the largest numbers of copies, and the least."""
_LONGEST_SCAN = 100_000
_CHILD_WORK, _NODE_WORK, _TERM_WORK = 4, 25, 4

PLACE, COPIES, _ROOM, _START, _CURSOR, _UNTRIED, _FAVOURITE, _FAVOURITE_COPIES = range(8)
"""The columns of `Path.nodes`: the child that is being searched; the node's room, and the first
place that it may add; the next child in line; and the child that was searched out of turn."""
_EARNED, _HOPED = range(2)
"""The columns of `Path.values`: the node's profit, without and with its credit."""


class Path(NamedTuple):
    """The nodes from the root to the present one, a row for each depth."""

    nodes: Ints
    values: Floats
    blocked: bit_set.Words
    """The places whose rivals the node holds."""
    tallies: Ints
    """For each charge. They are zero between searches."""
    bonuses: Ints
    """A row for each positive charge: its number, its divisor, and its last place in the line."""
    best: Ints
    """The items and copies of the best selection so far."""


class Goal(NamedTuple):
    subproblem: int
    floor: float
    ceiling: float
    """A search for the best ends when it reaches this."""
    listing: bool
    """Whether to write down all selections above the floor, or to keep the best."""
    limit: int
    """A listing gives up when it has more selections than this."""
    work: int


class Outcome(NamedTuple):
    profit: float
    """That of the best selection, or else the floor."""
    entries: int
    """The rows of `Path.best` that were written, or NONE."""
    finished: bool
    work: int


@kernel
def new_path(line: Line, charged: Terms) -> Path:
    depths, positive = len(line.places), 0
    for profit in charged.profits:
        positive += profit > 0
    path = Path(
        np.empty((depths, 8), np.int64),
        np.empty((depths, 2), np.float64),
        np.empty((depths, line.conflicts.shape[1]), np.uint64),
        np.empty(len(charged.profits), np.int64),
        np.empty((positive, 3), np.int64),
        np.empty((depths, 2), np.int64),
    )
    path.tallies[:] = 0
    for word in range(path.blocked.shape[1]):
        path.blocked[0, word] = 0
    return path


@kernel_step
def _note_bonuses(path: Path, line: Line, length: int, charged: Terms) -> int:
    """Fill `path.bonuses` for the line's items, latest first. Returns the number of rows."""
    count, seen = 0, path.tallies
    for place in range(length - 1 if len(path.bonuses) else -1, -1, -1):
        item = line.places[place, ITEM]
        for term in range(charged.starts[item], charged.starts[item + 1]):
            charge = charged.terms[term, 0]
            if charged.profits[charge] > 0 and not seen[charge]:
                path.bonuses[count, 0], path.bonuses[count, 2] = charge, place
                path.bonuses[count, 1] = abs(charged.terms[term, 2])
                count, seen[charge] = count + 1, 1
    for row in range(count):
        seen[path.bonuses[row, 0]] = 0
    return count


@kernel_step
def search(
    line: Line,
    length: int,
    capacity: int,
    table: Table,
    charged: Terms,
    path: Path,
    goal: Goal,
    found: Found,
    stop_flag: Flag,
) -> Outcome:
    """Visit every selection whose bound is above the bar, which rises with the best profit.

    A node's bound is its profit, its credit, and the table's completion. The first dive always
    runs to its end, so that a search with little work still gives a good selection.
    """
    nodes, values = path.nodes, path.values
    bonuses = path.bonuses[: _note_bonuses(path, line, length, charged)]
    best, entries = goal.floor, NONE
    bar = best if goal.listing else _above_ties(best)
    depth = work = int(np.int64(0))  # For a literal, Numba would compile the steps twice.
    is_new, diving = True, not goal.listing
    nodes[0, _ROOM], nodes[0, _START], values[0, _EARNED] = capacity, 0, charged.constant
    while depth >= 0 and (goal.listing or bar < goal.ceiling):
        spent = work > goal.work and not diving
        if spent or stop_flag[0] or found.counts[0] > goal.limit:
            break
        place, copies, steps = NONE, 0, 0
        if is_new:
            start, earned = nodes[depth, _START], values[depth, _EARNED]
            nodes[depth, _CURSOR], nodes[depth, _UNTRIED] = start, NONE
            is_whole = line.places[start, SKIPPED] != NONE
            if is_whole and goal.listing and earned > goal.floor:
                best = max(best, earned)
                work += _write_down(line, path, depth, found, goal.subproblem)
            elif is_whole and earned > best:
                best, bar, entries = earned, _above_ties(earned), depth
                work += _keep(line, path, depth)
        credit = _credit(charged, path.tallies, bonuses, nodes[depth, _CURSOR])
        values[depth, _HOPED] = values[depth, _EARNED] + credit
        if is_new:
            if not goal.listing:
                place, copies, steps = _favourite(line, length, table, charged, path, depth, bar)
            nodes[depth, _FAVOURITE], nodes[depth, _FAVOURITE_COPIES] = place, copies
        if place == NONE and nodes[depth, _CURSOR] < length:
            work += steps * _CHILD_WORK
            place, copies, steps = _next_child(line, length, table, path, depth, bar)
        work += steps * _CHILD_WORK + _NODE_WORK + len(bonuses)
        is_new = place != NONE
        if is_new:
            work += _descend(line, charged, path, depth, place, copies)
            depth += 1
        else:
            diving = False
            if nodes[depth, _CURSOR] >= length:
                depth = _ascend(line, charged, path, depth)
    finished = depth < 0 or (not goal.listing and bar >= goal.ceiling)
    finished &= found.counts[0] <= goal.limit
    if depth > 0:
        path.tallies[:] = 0
    return Outcome(best, entries, finished, work)


@kernel_step
def walk(line: Line, length: int, capacity: int, table: Table, best: Ints) -> tuple[float, int]:
    """Read the best selection off an exact table, into `best`. Returns its profit and its rows."""
    places, place, room, profit, entries = line.places, 0, capacity, 0.0, 0
    while place < length:
        skipped, size, taken = places[place, SKIPPED], places[place, SIZE], places[place, TAKEN]
        most = copies_that_fit(size, places[place, MOST], room)
        chosen, highest = 0, -np.inf if skipped == NONE else completion(table, skipped, room)
        fewest = most if size == 0 and line.gains[place, FURTHER] > 0 else 1
        for copies in range(fewest, (most if size else fewest) + 1):
            bound = _gain(line, place, copies) + completion(table, taken, room - copies * size)
            if bound >= highest:  # Ties go to the fuller selection.
                chosen, highest = copies, bound
        if not chosen:
            place = skipped
            continue
        best[entries, 0], best[entries, 1] = places[place, ITEM], chosen
        profit += chosen * line.gains[place, PROFIT]
        place, room, entries = taken, room - chosen * size, entries + 1
    return profit, entries


@kernel_step
def _above_ties(profit: float) -> float:
    return profit * (1 + ROUNDING if profit > 0 else 1 - ROUNDING)


@kernel_step
def _credit(charged: Terms, tallies: Ints, bonuses: Ints, place: int) -> float:
    """The shares of positive charges that the node has begun, and later items may complete.

    The table counts only the later items' own shares. With this credit, they cover the charge.
    """
    credit = 0.0
    for row in range(len(bonuses)):
        if bonuses[row, 2] < place:
            break
        charge, divisor = bonuses[row, 0], bonuses[row, 1]
        if tallies[charge]:
            credit += charged.profits[charge] * (tallies[charge] % divisor / divisor)
    return credit


@kernel_step
def _open_place(line: Line, path: Path, depth: int, place: int, length: int) -> int:
    """The first place from this one on that the node may add, whatever its size, or the end.

    A node that has begun a group may add only the group's next item.
    """
    start = path.nodes[depth, _START]
    if line.places[start, SKIPPED] == NONE:
        return place if place == start else length
    while place < length:
        if place >> 6 < path.blocked.shape[1]:
            free = ~path.blocked[depth, place >> 6] >> np.uint64(place & 63)
            if not free:
                place = (place | 63) + 1
                continue
            place += bit_set.lowest(free, 0)
        if place >= length or line.places[place, SKIPPED] != NONE:
            break
        place += 1
    return min(place, length)


@kernel_step
def _gain(line: Line, place: int, copies: int) -> float:
    return line.gains[place, FIRST] + (copies - 1) * line.gains[place, FURTHER]


@kernel_step
def _favourite(
    line: Line, length: int, table: Table, charged: Terms, path: Path, depth: int, bar: float
) -> tuple[int, int, int]:
    """The child with the best bound, which is searched first, and the steps that this took.

    If all children were seen and none is above the bar, the node is closed.
    """
    places, room, hoped = line.places, path.nodes[depth, _ROOM], path.values[depth, _HOPED]
    favourite, its_copies, steps, seen_all = NONE, 0, 0, True
    place = _open_place(line, path, depth, path.nodes[depth, _START], length)
    while place < length and hoped + completion(table, place, room) > bar:
        size, item = places[place, SIZE], places[place, ITEM]
        most = copies_that_fit(size, places[place, MOST], room)
        seen_all &= most <= 2 * _SURVEYED_COPIES
        copies = most
        while copies > 0:
            rest = completion(table, places[place, TAKEN], room - copies * size)
            bound = hoped + (_gain(line, place, copies) + rest)
            if bound > bar and charged.starts[item] < charged.starts[item + 1]:
                bound += _penalty(charged, path.tallies, item, copies)
                steps += charged.starts[item + 1] - charged.starts[item]
            if bound > bar:
                favourite, its_copies, bar = place, copies, bound
            copies, steps = copies - 1, steps + 1
            if copies == most - _SURVEYED_COPIES:
                copies = min(copies, _SURVEYED_COPIES)
        place, steps = _open_place(line, path, depth, place + 1, length), steps + 1
    if favourite == NONE and seen_all:
        path.nodes[depth, _CURSOR] = length
    return favourite, its_copies, steps


@kernel_step
def _penalty(charged: Terms, tallies: Ints, item: int, copies: int) -> float:
    """What the negative charges would take for these copies."""
    penalty = 0.0
    for term in range(charged.starts[item], charged.starts[item + 1]):
        charge = charged.terms[term, 0]
        penalty += min(charged.profits[charge], 0.0) * tally_step(charged, tallies, term, copies)[1]
    return penalty


@kernel_step
def _next_child(
    line: Line, length: int, table: Table, path: Path, depth: int, bar: float
) -> tuple[int, int, int]:
    """The next child in line whose bound is above the bar, and the steps that this took.

    The completion from a place on covers all later children, so the first that fails closes the
    node. A long scan returns early without a child, and is resumed.
    """
    places, node, hoped = line.places, path.nodes[depth], path.values[depth, _HOPED]
    room, copies, steps = node[_ROOM], node[_UNTRIED], 0
    place = _open_place(line, path, depth, node[_CURSOR], length)
    while place < length and hoped + completion(table, place, room) > bar:
        size, taken = places[place, SIZE], places[place, TAKEN]
        if copies == NONE:
            copies = copies_that_fit(size, places[place, MOST], room)
        while copies > 0:
            left, gain = room - copies * size, _gain(line, place, copies)
            is_worthy = hoped + (gain + completion(table, taken, left)) > bar
            is_favourite = place == node[_FAVOURITE] and copies == node[_FAVOURITE_COPIES]
            steps += 1
            if (is_worthy and not is_favourite) or steps > _LONGEST_SCAN:
                node[_CURSOR], node[_UNTRIED] = place, copies - 1
                return place if is_worthy and not is_favourite else NONE, copies, steps
            copies -= 1
            if copies > 1 and table.shift:
                copies = _most_worthy_copies(line, table, place, room, copies, hoped, bar)
        place, copies, steps = _open_place(line, path, depth, place + 1, length), NONE, steps + 1
    node[_CURSOR] = length
    return NONE, 0, steps


@kernel_step
def _most_worthy_copies(
    line: Line, table: Table, place: int, room: int, most: int, hoped: float, bar: float
) -> int:
    """The most copies whose bound at the best ratio is above the bar, or 0.

    That bound is linear in the copies. So if `most` fail, the others pass up to some number, and
    bisection finds it.
    """
    size, taken = line.places[place, SIZE], line.places[place, TAKEN]
    passes, fails, copies = 0, most + 1, most
    while fails - passes > 1:
        bound = _gain(line, place, copies) + at_best_ratio(table, taken, room - copies * size)
        if hoped + bound > bar:
            passes = copies
        else:
            fails = copies
        copies = (passes + fails) // 2 if passes else 1
    return passes


@kernel_step
def _descend(line: Line, charged: Terms, path: Path, depth: int, place: int, copies: int) -> int:
    """Make the child the next node of the path. Returns the work."""
    nodes, item = path.nodes, line.places[place, ITEM]
    nodes[depth, PLACE], nodes[depth, COPIES] = place, copies
    nodes[depth + 1, _ROOM] = nodes[depth, _ROOM] - copies * line.places[place, SIZE]
    nodes[depth + 1, _START] = line.places[place, TAKEN]
    earned = copies * line.gains[place, PROFIT] + tally_up(charged, path.tallies, item, copies)
    path.values[depth + 1, _EARNED] = path.values[depth, _EARNED] + earned
    for word in range(path.blocked.shape[1]):
        path.blocked[depth + 1, word] = path.blocked[depth, word]
        if place < len(line.conflicts):
            path.blocked[depth + 1, word] |= line.conflicts[place, word]
    return path.blocked.shape[1] + _TERM_WORK * (charged.starts[item + 1] - charged.starts[item])


@kernel_step
def _ascend(line: Line, charged: Terms, path: Path, depth: int) -> int:
    if depth > 0:
        place, copies = path.nodes[depth - 1, PLACE], path.nodes[depth - 1, COPIES]
        tally_down(charged, path.tallies, line.places[place, ITEM], copies)
    return depth - 1


@kernel_step
def _keep(line: Line, path: Path, depth: int) -> int:
    """Note the node as the best selection. Returns the work."""
    for row in range(depth):
        path.best[row, 0] = line.places[path.nodes[row, PLACE], ITEM]
        path.best[row, 1] = path.nodes[row, COPIES]
    return depth


@kernel_step
def _write_down(line: Line, path: Path, depth: int, found: Found, subproblem: int) -> int:
    for row in range(depth):
        add_entry(found, line.places[path.nodes[row, PLACE], ITEM], path.nodes[row, COPIES])
    close_selection(found, subproblem, path.values[depth, _EARNED])
    return _CHILD_WORK * depth
