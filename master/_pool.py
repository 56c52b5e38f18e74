"""All the columns generated so far, as one sparse matrix over keys."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from master import _tolerances as tolerances
from master._model import Column, Key, Tally, Use

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]


class KeyIndex(dict[Any, int]):
    """Numbers each key when it is first looked up."""

    def __init__(self) -> None:
        self.tallies: set[int] = set()

    def __missing__(self, key: Key) -> int:
        self[key] = number = len(self)
        if isinstance(key, Tally):
            self.tallies.add(number)
        return number


class Pool:
    """Numbers columns and stores each once. `sign` is -1 for a problem that maximises."""

    def __init__(self, sign: float = 1.0) -> None:
        self.sign = sign
        self.keys = KeyIndex()
        self.columns: list[Column] = []
        self.least_cost = np.inf
        """The least size of a cost other than 0."""
        self._numbers: dict[Column, int] = {}
        self._twins: dict[int, int] = {}
        self._use_keys: dict[Hashable, int] = {}
        self._costs = np.zeros(256)
        self._last_used = np.zeros(256, dtype=np.int64)
        self._starts = np.zeros(257, dtype=np.int32)
        self._key_numbers = np.zeros(4096, dtype=np.int32)
        self._counts = np.zeros(4096)
        self._clock = 0
        self._matrix: csr_array | None = None

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def costs(self) -> Floats:
        """Each column's cost, as the master minimises it."""
        return self._costs[: len(self)]

    def add(self, columns: Iterable[Column]) -> Indices:
        """The number of each column. One that equals a stored column gets that one's number."""
        first_new = len(self)
        known = self._numbers
        numbers = [known[c] if c in known else self._number(c) for c in columns]
        if len(self) > first_new:
            self._store(first_new)
        return np.array(numbers, dtype=np.int64)

    def matrix(self) -> csr_array:
        """Columns by keys."""
        shape = (len(self), max(1, len(self.keys)))
        if self._matrix is None or self._matrix.shape != shape:
            self._matrix = self.sparse(self._starts, self._key_numbers, self._counts)
        return self._matrix

    def sparse(self, starts: NDArray[Any], key_numbers: NDArray[Any], counts: Floats) -> csr_array:
        """A matrix of this pool's shape, out of arrays that may have room to spare."""
        starts = starts[: len(self) + 1]
        parts = (counts[: starts[-1]], key_numbers[: starts[-1]], starts)
        return csr_array(parts, shape=(len(self), max(1, len(self.keys))))

    def entries(self, numbers: Indices) -> tuple[Indices, NDArray[np.int32], Floats]:
        """Three parallel arrays for these columns: place in `numbers`, key number and count."""
        owner, places = spread(self._starts[numbers], self._starts[numbers + 1])
        return owner, self._key_numbers[places], self._counts[places]

    def touch(self, numbers: Indices) -> None:
        """Note that these columns were of use, which keeps them in `trimmed`."""
        self._clock += 1
        self._last_used[numbers] = self._clock

    def recent(self, count: int) -> list[Column]:
        """The `count` columns that were of use most recently, the latest first."""
        order = np.argsort(-self._last_used[: len(self)], kind="stable")[:count]
        return [self.columns[number] for number in order]

    def trimmed(self, count: int) -> Pool:
        """A new pool with only the `count` most recent columns."""
        pool = Pool(self.sign)
        pool.add(self.recent(count))
        return pool

    def _number(self, column: Column) -> int:
        data = column.data
        parts = (column.cost, column.subproblem, frozenset(column.entries.items()))
        try:
            fingerprint = hash((parts, data))
        except TypeError:
            fingerprint = hash(parts)
        number = self._twins.get(fingerprint)
        if number is not None:
            twin = self.columns[number]
            same = (twin.cost, twin.subproblem) == parts[:2] and twin.entries == column.entries
            if same and _equal(twin.data, data):
                return number
        self._twins[fingerprint] = self._numbers[column] = number = len(self.columns)
        self.columns.append(column)
        return number

    def _store(self, first: int) -> None:
        key_numbers: list[int] = []
        counts: list[float] = []
        ends = []
        for column in self.columns[first:]:
            if column.subproblem not in self._use_keys:
                self._use_keys[column.subproblem] = self.keys[Use(column.subproblem)]
            own, use = (
                list(map(self.keys.__getitem__, column.entries)),
                self._use_keys[column.subproblem],
            )
            if use in own or not self.keys.tallies.isdisjoint(own):
                raise ValueError(
                    "a column has a Tally or its own Use among its entries. The master counts "
                    "those itself, so they would count twice: leave them out"
                )
            key_numbers += own
            key_numbers.append(use)
            counts += column.entries.values()
            counts.append(1.0)
            ends.append(len(counts))
        start = int(self._starts[first])
        costs = [self.sign * column.cost for column in self.columns[first:]]
        if not (np.isfinite(costs).all() and np.isfinite(counts).all()):
            raise ValueError("a column has a cost or an entry that is not a finite number")
        sizes = np.abs(costs)
        if sizes.max() > tolerances.LARGEST_COST:
            raise tolerances.OutOfRange(
                f"a column has the cost {sizes.max():g}, and bnp takes costs up to "
                f"{tolerances.LARGEST_COST:g}: use a larger unit, or leave the column out"
            )
        self.least_cost = min(self.least_cost, float(sizes[sizes > 0].min(initial=np.inf)))
        self._costs = written(self._costs, first, costs)
        self._last_used = written(self._last_used, first, [0] * len(ends))
        self._starts = written(self._starts, first + 1, [start + end for end in ends])
        self._key_numbers = written(self._key_numbers, start, key_numbers)
        self._counts = written(self._counts, start, counts)


def _equal(first: Any, second: Any) -> bool:
    """Tallies and decisions may read a column's data, so in doubt two columns stay apart."""
    try:
        return bool(first == second)
    except (TypeError, ValueError):  # Arrays compare element by element.
        return type(first) is np.ndarray and np.array_equal(first, second)


def spread(starts: NDArray[Any], ends: NDArray[Any]) -> tuple[Indices, Indices]:
    """Every index of the ranges `starts[i]:ends[i]` in one array, after the `i` of each."""
    lengths = ends - starts
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (ends - np.cumsum(lengths))[owner]


def written(array: NDArray[Any], start: int, values: Any) -> NDArray[Any]:
    """`array` with `values` from `start` on, doubled in size if it was too short."""
    end = start + len(values)
    if end > len(array):
        array = np.concatenate([array, np.zeros(end, dtype=array.dtype)])
    array[start:end] = values
    return array
