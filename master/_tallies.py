"""What the keys that count themselves come to, in each column of a pool.

A class of tallies that reads only entries may have a class method `_count_items(keys, table)`.
`table(items)` gives the entries as an array of columns by items, which the pool makes quickly.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from master._arrays import Floats, Indices, sparse, spread, written
from master._model import Column, Key, Tally
from master._stored import StoredColumns

_CELLS = 2_000_000
"""Keys times columns that are counted at a time."""
_ITEMS_PER_KEY = 4
_CACHED_ENTRIES = 4_000_000
"""The most counts other than 0 that a pool keeps for tallies. Each takes 12 bytes."""
_KEY_OVERHEAD = 40
"""What a tally takes in the cache without any count, in entries."""


def counts_of(
    keys: Sequence[Tally],
    columns: Sequence[Column],
    table: Callable[[Sequence[Key]], Floats] | None = None,
) -> Floats:
    """Columns by keys. Each class of keys is asked once."""
    places: dict[Any, list[int]] = defaultdict(list)
    for place, key in enumerate(keys):
        places[type(key)].append(place)
    counts = np.zeros((len(columns), len(keys)))
    for kind, own in places.items() if columns else ():
        asked = [keys[place] for place in own]
        if table and _reads_items(kind):
            counts[:, own] = kind._count_items(asked, table)
        else:
            counts[:, own] = kind.count_all(asked, columns)
    if not np.isfinite(counts).all():
        raise ValueError("a tally has a count that is not a finite number")
    return counts


@cache
def _reads_items(kind: type) -> bool:
    """A subclass that counts in its own way has no use for its parent's method."""
    nearest = (vars(c) for c in kind.__mro__ if vars(c).keys() & {"count", "count_all"})
    return "_count_items" in next(nearest)


class _Counted(NamedTuple):
    """One tally in the pool's first `columns` columns: those that count it, and how often."""

    columns: int
    owners: NDArray[np.int32]
    counts: Floats


_NOTHING = _Counted(0, np.zeros(0, dtype=np.int32), np.zeros(0))


class TallyCache:
    """Keeps counts from one master to the next. It forgets the longest unused tallies first."""

    def __init__(self, pool: StoredColumns) -> None:
        self._pool = pool
        self._counted: dict[int, _Counted] = {}
        self._entries = 0
        self._latest: Tallies | None = None

    def table(self, keys: Sequence[Tally], numbers: Indices) -> Tallies:
        """The table of these tallies, which have these key `numbers`."""
        latest = self._latest
        if latest is not None and np.array_equal(latest.numbers, numbers):
            return latest
        for number, counted in latest.by_key() if latest else ():
            self._keep(number, counted)
        known = [self._counted.get(number, _NOTHING) for number in numbers.tolist()]
        self._latest = Tallies(keys, numbers, self._pool, known)
        return self._latest

    def _keep(self, number: int, counted: _Counted) -> None:
        self._forget(number)
        self._counted[number] = counted
        self._entries += _KEY_OVERHEAD + len(counted.owners)
        while self._entries > _CACHED_ENTRIES:
            self._forget(next(iter(self._counted)))

    def _forget(self, number: int) -> None:
        if (counted := self._counted.pop(number, None)) is not None:
            self._entries -= _KEY_OVERHEAD + len(counted.owners)


class Tallies:
    """A sparse table of pool columns by keys, which follows the pool as it grows."""

    def __init__(
        self,
        keys: Sequence[Tally],
        numbers: Indices,
        pool: StoredColumns,
        known: Sequence[_Counted],
    ) -> None:
        self.numbers = numbers
        self._keys, self._pool = list(keys), pool
        self._counted = last = max(counted.columns for counted in known)
        known, behind = list(known), defaultdict(list)
        for place, counted in enumerate(known):
            behind[counted.columns].append(place)
        for first, places in behind.items():
            for start, counts in self._count([keys[place] for place in places], first, last):
                for place, own in zip(places, counts.T, strict=True):
                    owners, (_, before, earlier) = np.flatnonzero(own), known[place]
                    known[place] = _Counted(
                        last, np.append(before, start + owners), np.append(earlier, own[owners])
                    )
        starts = np.cumsum([0, *(len(one.owners) for one in known)])
        values = np.concatenate([one.counts for one in known])
        parts = values, np.concatenate([one.owners for one in known]), starts
        table = csc_array(parts, shape=(last, len(keys))).tocsr()
        self._starts = table.indptr.astype(np.int32)
        self._places, self._counts = table.indices.astype(np.int32), table.data

    def entries(self, numbers: Indices) -> tuple[Indices, np.ndarray, Floats]:
        """As `Pool.entries`."""
        self._catch_up()
        owner, at = spread(self._starts[numbers], self._starts[numbers + 1])
        return owner, self.numbers[self._places[at]], self._counts[at]

    def worth(self, key_duals: Floats) -> Floats | float:
        """What these keys are worth to each column of the pool."""
        if not (duals := key_duals[self.numbers]).any():
            return 0.0
        self._catch_up()
        return self._matrix() @ duals

    def by_key(self) -> list[tuple[int, _Counted]]:
        table = self._matrix().tocsc()
        owners, ends = table.indices.astype(np.int32), table.indptr.tolist()
        return [
            (number, _Counted(self._counted, owners[a:z].copy(), table.data[a:z].copy()))
            for number, a, z in zip(self.numbers.tolist(), ends, ends[1:], strict=False)
        ]

    def _matrix(self) -> Any:
        return sparse(
            self._starts[: self._counted + 1], self._places, self._counts, len(self._keys)
        )

    def _catch_up(self) -> None:
        for first, counts in self._count(self._keys, self._counted, len(self._pool)):
            owner, place = np.nonzero(counts)
            start = int(self._starts[first])
            ends = start + np.cumsum(np.bincount(owner, minlength=len(counts)))
            self._starts = written(self._starts, first + 1, ends)
            self._places = written(self._places, start, place)
            self._counts = written(self._counts, start, counts[owner, place])
            self._counted += len(counts)

    def _count(self, keys: Sequence[Tally], first: int, last: int) -> Iterator[tuple[int, Floats]]:
        """The counts in the columns `first:last`, in pieces, each after its first column."""
        pool, step = self._pool, 1 + _CELLS // (_ITEMS_PER_KEY * len(keys))
        for start in range(first, last, step):
            end = min(start + step, last)
            table = partial(pool.table, np.arange(start, end))
            yield start, counts_of(keys, pool.columns[start:end], table)
