"""What the keys that count themselves come to, in each column of a pool."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from master._model import Column, Tally
from master._pool import Floats, Indices, Pool, spread, written

_CELLS = 2_000_000
"""Keys times columns that are counted at a time."""


def counts_of(keys: Sequence[Tally], columns: Sequence[Column]) -> Floats:
    """Columns by keys. Each class of keys is asked once."""
    places: dict[type[Tally], list[int]] = defaultdict(list)
    for place, key in enumerate(keys):
        places[type(key)].append(place)
    counts = np.zeros((len(columns), len(keys)))
    for kind, own in places.items() if columns else ():
        counts[:, own] = kind.count_all([keys[place] for place in own], columns)
    if not np.isfinite(counts).all():
        raise ValueError("a tally has a count that is not a finite number")
    return counts


class Tallies:
    """A sparse table of pool columns by keys, which follows the pool as it grows."""

    def __init__(self, keys: Iterable[Tally], pool: Pool) -> None:
        self._keys, self._pool = list(keys), pool
        self._numbers = np.array([pool.keys[key] for key in self._keys], dtype=np.int32)
        self._counted = 0
        self._starts = np.zeros(1, dtype=np.int32)
        self._key_numbers = np.zeros(0, dtype=np.int32)
        self._counts = np.zeros(0)

    def entries(self, numbers: Indices) -> tuple[Indices, np.ndarray, Floats]:
        """As `Pool.entries`."""
        self._catch_up()
        owner, places = spread(self._starts[numbers], self._starts[numbers + 1])
        return owner, self._key_numbers[places], self._counts[places]

    def worth(self, key_duals: Floats) -> Floats:
        """What these keys are worth to each column of the pool."""
        self._catch_up()
        return self._pool.sparse(self._starts, self._key_numbers, self._counts) @ key_duals

    def _catch_up(self) -> None:
        while (first := self._counted) < len(self._pool):
            columns = self._pool.columns[first : first + 1 + _CELLS // len(self._keys)]
            counts = counts_of(self._keys, columns)
            owner, place = np.nonzero(counts)
            start = int(self._starts[first])
            ends = start + np.cumsum(np.bincount(owner, minlength=len(columns)))
            self._starts = written(self._starts, first + 1, ends)
            self._key_numbers = written(self._key_numbers, start, self._numbers[place])
            self._counts = written(self._counts, start, counts[owner, place])
            self._counted += len(columns)
