"""Where the selections of one call are written."""

from typing import NamedTuple

from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel_step


class Found(NamedTuple):
    """The arrays of `Selections`. What does not fit is only counted, so that a listing which
    fails needs little memory. The caller then repeats the call with arrays that are large enough.
    """

    starts: Ints
    items: Ints
    copies: Ints
    subproblems: Ints
    profits: Floats
    counts: Ints
    """The selections, and the entries of `items`."""


@kernel_step
def add_entry(found: Found, item: int, copies: int) -> None:
    """Add an item to the open selection, whose items stay in rising order."""
    selection, entry = found.counts[0], found.counts[1]
    found.counts[1] += 1
    if selection < len(found.profits) and entry < len(found.items):
        while entry > found.starts[selection] and found.items[entry - 1] > item:
            found.items[entry], found.copies[entry] = (
                found.items[entry - 1],
                found.copies[entry - 1],
            )
            entry -= 1
        found.items[entry], found.copies[entry] = item, copies


@kernel_step
def close_selection(found: Found, subproblem: int, profit: float) -> None:
    selection = found.counts[0]
    found.counts[0] += 1
    if selection < len(found.profits):
        found.subproblems[selection], found.profits[selection] = subproblem, profit
        found.starts[selection + 1] = found.counts[1]
