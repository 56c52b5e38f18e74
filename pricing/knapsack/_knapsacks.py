"""The entry to the compiled searches."""

from typing import Any

import numpy as np

from pricing._kernel.arrays import Floats, Ints
from pricing._selection import Charges, Selecting, Selections
from pricing.knapsack._found import Found
from pricing.knapsack._item_ceilings import bound_items
from pricing.knapsack._rounds import LISTING, select
from pricing.knapsack._table import Flag

_UNLIMITED = 2**62
_FIRST_ENTRIES = 2**20
"""The most entries for which a call has space before it knows how many it needs."""
_INT, _FLOAT = np.dtype(np.int64), np.dtype(np.float64)


class Knapsacks:
    """Several knapsacks over the same items. Threads may share one object.

    Args:
        sizes: For each knapsack and item, the room that a copy takes. It may be 0.
        capacities: For each knapsack, its room.

    Raises:
        ValueError: A size or capacity is negative, or the shapes do not match.
    """

    def __init__(self, sizes: Ints, capacities: Ints) -> None:
        sizes, capacities = _plain(sizes, _INT), _plain(capacities, _INT)
        if sizes.ndim != 2 or capacities.shape != sizes.shape[:1]:
            raise ValueError("a knapsack needs one row of sizes and one capacity")
        if (sizes < 0).any() or (capacities < 0).any():
            raise ValueError("the sizes and the capacity of a knapsack cannot be negative")
        unit = np.maximum(np.gcd.reduce(sizes, axis=1), 1)
        self._sizes, self._capacities = sizes // unit[:, None], capacities // unit

    def best(self, selecting: Selecting, wanted: int, work: float, stop_flag: Flag) -> Selections:
        """The best selection of each knapsack, and good ones that share no items with it.

        Items without profit are added to a selection where they cost nothing.

        Args:
            selecting: The profits and the rules.
            wanted: The most selections for each knapsack.
            work: The steps after which a search gives up. Its first table and dive always run.
            stop_flag: The searches give up once its first entry is set.
        """
        wanted = max(1, min(int(wanted), self._sizes.shape[1] + 1))
        space = wanted * len(self._sizes)
        return self._select(selecting, wanted, _UNLIMITED, work, stop_flag, space)

    def every(self, selecting: Selecting, limit: int, work: float, stop_flag: Flag) -> Selections:
        """All selections above the floors. A listing that does not finish returns none.

        Args:
            selecting: The profits and the rules.
            limit: The most selections of all knapsacks together.
            work: The most steps for all knapsacks together.
            stop_flag: The listing gives up once its first entry is set.
        """
        limit = int(min(limit, _UNLIMITED))
        space = min(limit, _FIRST_ENTRIES // 8)
        return self._select(selecting, LISTING, limit, work, stop_flag, space)

    def item_ceilings(self, selecting: Selecting, stop_flag: Flag) -> tuple[Floats, Floats]:
        """For each knapsack and item, bounds on the profit of selections with it and without it.

        They are exact if there are no pairs or charges, and the exact table is not too large.
        The floors play no part. Knapsacks that were not reached before the stop get infinity.
        """
        bounds = np.full((2, *self._sizes.shape), np.inf)
        selecting = self._checked(selecting)
        bound_items(self._sizes, self._capacities, selecting, bounds, stop_flag)
        for one, other in selecting.together.T, selecting.together.T[::-1]:
            bounds[:, :, one] = np.minimum(bounds[:, :, one], bounds[:, :, other])
        return bounds[0], bounds[1]

    def _select(
        self, selecting: Selecting, wanted: int, limit: int, work: float, stop: Flag, space: int
    ) -> Selections:
        selecting, work = self._checked(selecting), int(min(work, _UNLIMITED))
        entries = min(space * self._sizes.shape[1], _FIRST_ENTRIES)
        ceilings, total = np.empty(len(self._sizes)), 0
        while True:
            found = _new_found(space, entries)
            finished, spent = select(
                self._sizes, self._capacities, selecting, wanted, limit, work, found, ceilings, stop
            )
            total += spent
            count, used = found.counts.tolist() if finished or wanted != LISTING else (0, 0)
            if count <= space and used <= entries:
                break
            space, entries = max(space, count), max(entries, used)
        selections = Selections(
            found.starts[: count + 1],
            found.items[:used],
            found.copies[:used],
            found.subproblems[:count],
            found.profits[:count],
            ceilings,
            finished,
            total,
        )
        return selections if wanted == 1 else _best_first(selections)

    def _checked(self, selecting: Selecting) -> Selecting:
        """With the one type of array for which the kernels are compiled."""
        profits, most, floors, together, apart, charges = selecting
        shape = self._sizes.shape
        if profits.shape != shape or most.shape != shape or floors.shape != shape[:1]:
            raise ValueError(f"the profits, bounds and floors do not match sizes of shape {shape}")
        return Selecting(
            _plain(profits, _FLOAT),
            _plain(most, _INT),
            _plain(floors, _FLOAT),
            _plain(together, _INT).reshape(-1, 2),
            _plain(apart, _INT).reshape(-1, 2),
            Charges._make(map(_plain, charges, (_INT, _INT, _INT, _INT, _FLOAT))),
        )


def _plain(array: Any, dtype: np.dtype[Any]) -> Any:
    array = np.asarray(array, dtype)
    return array if array.flags.carray else array.copy()


def _new_found(selections: int, entries: int) -> Found:
    starts = np.empty(selections + 1, _INT)
    starts[0] = 0
    items, copies = np.empty(entries, _INT), np.empty(entries, _INT)
    subproblems, profits = np.empty(selections, _INT), np.empty(selections)
    return Found(starts, items, copies, subproblems, profits, np.zeros(2, _INT))


def _best_first(selections: Selections) -> Selections:
    order = np.lexsort((-selections.profits, selections.subproblems))
    lengths = np.diff(selections.starts)[order]
    starts = np.concatenate(([0], np.cumsum(lengths)))
    entries = np.repeat(selections.starts[order] - starts[:-1], lengths) + np.arange(starts[-1])
    return selections._replace(
        starts=starts,
        items=selections.items[entries],
        copies=selections.copies[entries],
        subproblems=selections.subproblems[order],
        profits=selections.profits[order],
    )
