"""What the searches over selections of items have in common: their input and their answer.

A selection takes a whole number of copies of each item. Its profit is that of its copies, plus
its charges. Several subproblems over the same items are searched in one call.
"""

from typing import NamedTuple

from pricing._kernel.arrays import Floats, Ints


class Charges(NamedTuple):
    """Profits, of either sign, that are no sums over items.

    Charge c is about `items[starts[c]:starts[c + 1]]`, which are distinct, with their positive
    `weights`. With `divisors[c] > 0`, a selection x earns `profits[c]` times
    floor(sum(weight * x[item]) / divisor), as in a rank-1 cut. With `divisors[c] == 0`, it earns
    `profits[c]` once if x[item] >= weight for all of them.
    """

    starts: Ints
    items: Ints
    weights: Ints
    divisors: Ints
    profits: Floats


class Selecting(NamedTuple):
    """One call's input, for s subproblems and n items."""

    profits: Floats
    """s by n: what each copy earns."""
    most: Ints
    """s by n: the most copies that a selection may take."""
    floors: Floats
    """For each subproblem: only selections that earn more are wanted. Infinity skips it."""
    together: Ints
    """k by 2: a selection has both items of each pair, or neither."""
    apart: Ints
    """k by 2: no selection has both items of a pair."""
    charges: Charges


class Selections(NamedTuple):
    """Selection i takes `copies[starts[i]:starts[i + 1]]` of `items[...]`, in rising order.

    They are sorted by subproblem, and within each the most profitable comes first.
    """

    starts: Ints
    items: Ints
    copies: Ints
    subproblems: Ints
    profits: Floats
    ceilings: Floats
    """For each subproblem, proved even if the search was cut short: no selection earns more than
    both this and the floor. A finished search gives the best profit, or else the floor."""
    finished: bool
    """Whether every subproblem's search came to its end."""
    work: int
    """Counted steps, each worth about a nanosecond."""
