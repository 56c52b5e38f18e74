"""One call's pairs and charges, listed by item. All subproblems share them."""

from typing import NamedTuple

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel, kernel_step
from pricing._selection import Charges

NONE = -1


class Groups(NamedTuple):
    """A group is a set of items that go together. Its lowest item leads it, and names it."""

    leader: Ints
    next_member: Ints
    """The next item of the same group, or NONE."""
    starts: Ints
    rivals: Ints
    """Group g stays apart from the groups `rivals[starts[g]:starts[g + 1]]`."""
    torn: Ints
    """Whether a group is its own rival, so that no selection has it."""


class Terms(NamedTuple):
    """The charges by item: those of item i are the rows `starts[i]:starts[i + 1]` of `terms`.

    Both kinds of charge pay for each full divisor in a tally. In a rank-1 charge, each copy adds
    its weight to the tally. In the other kind, an item with enough copies adds one, and the
    divisor is the number of items.
    """

    starts: Ints
    terms: Ints
    """Each row is a charge, a weight, and the charge's divisor, negated for the second kind."""
    profits: Floats
    bonuses: Floats
    """For each item, its share of the positive charges: for every copy, and once for the first.

    A tally t earns at most t / divisor times the profit, and these shares add up to no less.
    """
    stakes: Floats
    """Likewise, the most that a selection loses of the positive charges if it drops the item."""
    constant: float
    """What the charges on no items pay to every selection."""


@kernel
def groups_of(items: int, together: Ints, apart: Ints) -> Groups:
    leader, next_member = np.empty(items, np.int64), np.empty(items, np.int64)
    starts, torn = np.empty(items + 2, np.int64), np.empty(items, np.int64)
    for item in range(items):
        leader[item], next_member[item], torn[item] = item, NONE, 0
    for pair in range(len(together)):
        one, other = _root(leader, together[pair, 0]), _root(leader, together[pair, 1])
        leader[max(one, other)] = min(one, other)
    for item in range(items - 1, -1, -1):
        group = leader[item] = _root(leader, item)
        if group != item:
            next_member[item], next_member[group] = next_member[group], item

    starts[:] = 0
    for pair in range(len(apart)):
        starts[leader[apart[pair, 0]] + 2] += 1
        starts[leader[apart[pair, 1]] + 2] += 1
    _accumulate(starts)
    rivals = np.empty(2 * len(apart), np.int64)
    for pair in range(len(apart)):
        one, other = leader[apart[pair, 0]], leader[apart[pair, 1]]
        rivals[_claim(starts, one)] = other
        rivals[_claim(starts, other)] = one
        torn[one] |= one == other
    return Groups(leader, next_member, starts, rivals, torn)


@kernel
def terms_of(items: int, charges: Charges) -> Terms:
    starts, bonuses = np.empty(items + 2, np.int64), np.empty((items, 2), np.float64)
    terms, stakes = np.empty((len(charges.items), 3), np.int64), np.empty((items, 2), np.float64)
    starts[:] = 0
    bonuses[:] = 0.0
    stakes[:] = 0.0
    for entry in range(len(charges.items)):
        starts[charges.items[entry] + 2] += 1
    _accumulate(starts)
    constant = 0.0
    for charge in range(len(charges.profits)):
        begin, end = charges.starts[charge], charges.starts[charge + 1]
        profit, divisor = charges.profits[charge], charges.divisors[charge]
        if divisor == 0 and begin == end:
            constant += profit
        for entry in range(begin, end):
            item, weight = charges.items[entry], charges.weights[entry]
            term = _claim(starts, item)
            terms[term, 0], terms[term, 1] = charge, weight
            terms[term, 2] = divisor if divisor else begin - end
            if profit > 0 and divisor:
                bonuses[item, 0] += profit * (weight / divisor)
                stakes[item, 0] += profit * -(-weight // divisor)
            elif profit > 0:
                bonuses[item, 1 if weight == 1 else 0] += profit / (weight * (end - begin))
                stakes[item, 1] += profit
    return Terms(starts, terms, charges.profits, bonuses, stakes, constant)


@kernel_step
def tally_step(charged: Terms, tallies: Ints, term: int, copies: int) -> tuple[int, int]:
    """What an item's copies add to one tally, and how many more times its charge is then paid."""
    weight, divisor = charged.terms[term, 1], charged.terms[term, 2]
    added = weight * copies if divisor > 0 else int(copies >= weight)
    before, divisor = tallies[charged.terms[term, 0]], abs(divisor)
    if before + added < 2 * divisor:  # Spares the division in nearly all cases.
        return added, int(before < divisor <= before + added)
    return added, (before + added) // divisor - before // divisor


@kernel_step
def tally_up(charged: Terms, tallies: Ints, item: int, copies: int) -> float:
    """Put an item's copies into the tallies. Returns what the charges pay for that."""
    paid = 0.0
    for term in range(charged.starts[item], charged.starts[item + 1]):
        added, times = tally_step(charged, tallies, term, copies)
        tallies[charged.terms[term, 0]] += added
        paid += times * charged.profits[charged.terms[term, 0]]
    return paid


@kernel_step
def tally_down(charged: Terms, tallies: Ints, item: int, copies: int) -> None:
    for term in range(charged.starts[item], charged.starts[item + 1]):
        tallies[charged.terms[term, 0]] -= tally_step(charged, tallies, term, copies)[0]


@kernel_step
def _root(leader: Ints, item: int) -> int:
    while leader[item] != item:
        leader[item] = leader[leader[item]]
        item = leader[item]
    return item


@kernel_step
def _accumulate(starts: Ints) -> None:
    for index in range(1, len(starts)):
        starts[index] += starts[index - 1]


@kernel_step
def _claim(starts: Ints, owner: int) -> int:
    """The owner's next free slot in a counting sort. Once all are claimed, `starts` is final."""
    starts[owner + 1] += 1
    return starts[owner + 1] - 1
