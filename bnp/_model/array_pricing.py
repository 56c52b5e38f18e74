"""The protocol of a pricer that takes all subproblems at once, as arrays. Ready pricers have it.

Reduced costs here leave out the dual of `Use`, as they do for every pricer.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from bnp._model.constraints import Decision
from master import Column, Floats, Indices, Key
from pricing import Budget


class Prices(NamedTuple):
    """The duals of one round."""

    keys: Floats
    """In the order of the pricer's `keys`."""
    tallies: Mapping[Any, float]
    cost_weight: float
    thresholds: Floats
    """For each subproblem: only columns below this are wanted. Minus infinity skips it."""
    most: Floats | None = None
    """For a residual problem: the most that a column may have of each item."""


class Offers(NamedTuple):
    """Column i counts `keys[starts[i]:starts[i + 1]]`, which are places in the pricer's `keys`.

    The columns are sorted by subproblem, and within each by reduced cost.
    """

    starts: Indices
    keys: Indices
    counts: Floats
    costs: Floats
    subproblems: Indices
    reduced_costs: Floats
    bounds: Floats
    """Proved for each subproblem: no column lies below this. It is at most the threshold."""
    finished: bool
    work: int


class Search(Protocol):
    """The pricer under the decisions of one node."""

    def price(self, prices: Prices, wanted: int, exact: bool, budget: Budget) -> Offers:
        """Up to `wanted` columns for each subproblem. If `exact`, the best one is among them."""

    def list_all(self, prices: Prices, budget: Budget) -> Offers:
        """Every column below its threshold, unless that exceeds the budget's columns or work."""

    def key_bounds(self, prices: Prices, budget: Budget) -> tuple[Floats, Floats] | None:
        """Bounds on the reduced cost of a column with each item, and of one without it.

        Both are tables of subproblems by items. The items are the first of the `keys`.
        """


@runtime_checkable
class ArrayPricer(Protocol):
    keys: Sequence[Key]
    """All that its columns can count."""
    item_count: int
    """The first so many keys are items: those that decisions may name."""
    subproblems: Sequence[Hashable]

    def serving(self, subproblems: Sequence[Hashable]) -> "ArrayPricer":
        """This pricer for a problem's subproblems, in their order. Raises `InputError`."""

    def under(self, decisions: Sequence[Decision]) -> Search: ...

    def has(self, column: Column, sign: float) -> bool:
        """Whether it has a column with these entries, whose cost times `sign` is no higher."""

    def least_cost(self, sign: float) -> float:
        """No column's cost, times `sign`, lies below this."""

    def first_duals(self, sign: float, rng: np.random.Generator) -> Floats:
        """A guess at good duals of the `keys`."""

    def counter(self, tallies: Sequence[Any]) -> Callable[[Offers], Floats]:
        """A function that counts these tallies, as a table of columns by tallies."""

    def columns(self, offers: Offers) -> list[Column]: ...
