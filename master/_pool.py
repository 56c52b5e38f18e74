"""All the columns generated so far, as one sparse matrix over keys."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from master import _tolerances as tolerances
from master._arrays import Floats, Indices, Mask, Slots, sparse, spread, written
from master._duals import KeyOrder
from master._model import Column, Key, Tally, Use
from master._screen import Screen
from master._stored import Translation
from master._tallies import TallyCache

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_FEW_ENTRIES = 10_000
"""New columns with fewer entries are priced beside the matrix, which is dear to set up again."""
_TRANSLATED_TERMS = 1_000_000
"""A pool forgets its translations of rows and decisions once they have this many terms."""


class KeyIndex(dict[Any, int]):
    """Numbers each key when it is first looked up."""

    def __init__(self) -> None:
        self._is_tally = np.zeros(1, dtype=np.bool_)

    def __missing__(self, key: Key) -> int:
        self[key] = number = len(self)
        if isinstance(key, Tally):
            self._is_tally = written(self._is_tally, number, [True, False])
        return number

    def are_tallies(self, numbers: NDArray[Any]) -> Mask:
        return self._is_tally.take(numbers, mode="clip")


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
        self._is_entry = np.zeros(1, dtype=np.bool_)
        self._clock = 0
        self._matrix: csr_array | None = None
        self._translations: dict[int, tuple[Any, Any]] = {}
        self._translated_terms = 0
        self.tally_cache = TallyCache(self)
        self.key_order = KeyOrder((), np.zeros(0, dtype=np.int64))
        """That of the latest duals. The next master's rows often have the same keys."""

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def costs(self) -> Floats:
        """Each column's cost, as the master minimises it."""
        return self._costs[: len(self)]

    @property
    def size(self) -> int:
        """The number of entries of all columns."""
        return int(self._starts[len(self)])

    def key_numbers(self, keys: Iterable[Key]) -> Indices:
        return np.fromiter(map(self.keys.__getitem__, keys), np.int64)

    def add(self, columns: Iterable[Column]) -> Indices:
        """The number of each column. One that equals a stored column gets that one's number."""
        columns = list(columns)
        numbers = np.array([self._numbers.get(c, -1) for c in columns], dtype=np.int64)
        if len(places := np.flatnonzero(numbers < 0)):
            new = [columns[place] for place in places.tolist()]
            entries = [column.entries for column in new]
            starts = np.cumsum([0, *map(len, entries)])
            keys = self.key_numbers(chain.from_iterable(entries))
            counts = np.fromiter(chain.from_iterable(e.values() for e in entries), np.float64)
            numbers[places] = self.add_arrays(new, starts, keys, counts)
        return numbers

    def add_arrays(
        self,
        columns: Sequence[Column],
        starts: NDArray[Any],
        key_numbers: NDArray[Any],
        counts: NDArray[Any],
    ) -> Indices:
        """As `add`, for a caller that has the columns' entries as the rows of a CSR matrix.

        Column `i` has `counts[starts[i]:starts[i + 1]]` of the keys with those `key_numbers`,
        each key once and in any order. `starts[0]` is 0, and the column's own `Use` is left out.
        """
        counts = np.asarray(counts, dtype=np.float64)
        costs = self.sign * np.array([column.cost for column in columns], dtype=np.float64)
        uses = np.array([self.use_key(column.subproblem) for column in columns], dtype=np.int32)
        self._require_fit(costs, np.repeat(uses, starts[1:] - starts[:-1]), key_numbers, counts)
        first = len(self)
        digests = _digests(starts, key_numbers, counts).tolist()
        numbers = np.array(list(map(self._number, columns, digests)), dtype=np.int64)
        if len(self) > first:
            # New columns get rising numbers, so each is the highest so far when it first comes.
            highest = np.maximum.accumulate(np.concatenate([[first - 1], numbers]))
            new = np.flatnonzero(highest[1:] > highest[:-1])
            owner, at = spread(starts[new], starts[new + 1])
            self._store(first, costs[new], uses[new], owner, key_numbers[at], counts[at])
        return numbers

    def allowed(self, decisions: Iterable[Any], numbers: Indices) -> Mask:
        """For each of these columns, whether every decision allows it."""
        return Screen(self, decisions)(numbers)

    def uses(self, numbers: Indices) -> NDArray[np.int32]:
        """The key number of each column's `Use`, which is its last entry."""
        return self._key_numbers[self._starts[numbers + 1] - 1]

    def are_entries(self, key_numbers: Indices) -> Mask:
        """For each key, whether some column has it among its entries, as its own `Use` is not."""
        return self._is_entry.take(key_numbers, mode="clip")

    def matrix(self) -> csr_array:
        """Columns by keys."""
        shape = (len(self), max(1, len(self.keys)))
        if self._matrix is None or self._matrix.shape != shape:
            starts = self._starts[: len(self) + 1]
            self._matrix = sparse(starts, self._key_numbers, self._counts, shape[1])
        return self._matrix

    def worth(self, key_duals: Floats) -> Floats:
        """What each column's entries and `Use` are worth."""
        known = self._matrix
        if known is None or self.size - known.nnz > _FEW_ENTRIES:
            known = self.matrix()
        worth: Floats = known @ key_duals[: known.shape[1]]
        if len(starts := self._starts[known.shape[0] : len(self)]):
            newer = slice(starts[0], self.size)
            terms = self._counts[newer] * key_duals.take(self._key_numbers[newer])
            worth = np.concatenate([worth, np.add.reduceat(terms, starts - starts[0])])
        return worth

    def table(self, numbers: Indices, items: Sequence[Key]) -> Floats:
        """The entries of these columns, as a table of columns by `items`."""
        slots = Slots(wanted := self.key_numbers(items))
        owner, keys, counts = self.entries(numbers, with_use=False)
        table = np.zeros((len(numbers), slots.count))
        table[owner, slots(keys)] = counts
        return table[:, slots(wanted)]

    def translated(
        self, things: Iterable[Any], translate: Callable[[Pool, Any], Translation]
    ) -> list[Translation]:
        """Rows or decisions in terms of key numbers, remembered for the next master.

        A translation is a tuple with arrays in it. Things are told apart by their
        identity, since hashing one takes as long as translating it.
        """
        if self._translated_terms > _TRANSLATED_TERMS:
            self._translations, self._translated_terms = {}, 0
        known, translations = self._translations, []
        for thing in things:
            if (found := known.get(id(thing))) is None:
                known[id(thing)] = found = thing, translate(self, thing)
                self._translated_terms += 10 + sum(getattr(part, "size", 0) for part in found[1])
            translations.append(found[1])
        return translations

    def entries(
        self, numbers: Indices, with_use: bool = True
    ) -> tuple[Indices, NDArray[np.int32], Floats]:
        """Three parallel arrays for these columns: place in `numbers`, key number and count."""
        ends = self._starts[numbers + 1]
        owner, places = spread(self._starts[numbers], ends if with_use else ends - 1)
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

    def use_key(self, subproblem: Hashable) -> int:
        """The key number of a subproblem's `Use`."""
        if subproblem not in self._use_keys:
            self._use_keys[subproblem] = self.keys[Use(subproblem)]
        return self._use_keys[subproblem]

    def _require_fit(self, costs: Floats, uses: Any, key_numbers: Any, counts: Floats) -> None:
        """`uses` has, for each entry, the `Use` of its column."""
        if ((key_numbers == uses) | self.keys.are_tallies(key_numbers)).any():
            raise ValueError(
                "a column has a Tally or its own Use among its entries. The master counts "
                "those itself, so they would count twice: leave them out"
            )
        dearest = np.abs(costs).max(initial=0)
        if not (np.isfinite(dearest) and np.isfinite(counts).all()):
            raise ValueError("a column has a cost or an entry that is not a finite number")
        if dearest > tolerances.LARGEST_COST:
            raise tolerances.OutOfRange(
                f"a column has the cost {dearest:g}, and bnp takes costs up to "
                f"{tolerances.LARGEST_COST:g}: use a larger unit, or leave the column out"
            )

    def _number(self, column: Column, digest: int) -> int:
        if column in self._numbers:
            return self._numbers[column]
        data, parts = column.data, (column.cost, column.subproblem, digest)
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

    def _store(
        self, first: int, costs: Floats, uses: Any, owner: Indices, keys: Any, counts: Floats
    ) -> None:
        """Append the arrays of the columns from `first` on, each with its `Use` as last entry."""
        ends = np.cumsum(np.bincount(owner, minlength=len(costs)) + 1)
        all_keys, all_counts = np.empty(ends[-1], dtype=np.int32), np.ones(ends[-1])
        places = np.arange(len(owner)) + owner
        all_keys[places], all_counts[places], all_keys[ends - 1] = keys, counts, uses
        start, sizes = int(self._starts[first]), np.abs(costs)
        self.least_cost = min(self.least_cost, float(sizes[sizes > 0].min(initial=np.inf)))
        self._costs = written(self._costs, first, costs)
        self._last_used = written(self._last_used, first, np.zeros(len(costs)))
        self._starts = written(self._starts, first + 1, start + ends)
        self._key_numbers = written(self._key_numbers, start, all_keys)
        self._counts = written(self._counts, start, all_counts)
        self._is_entry = written(self._is_entry, len(self.keys), [False])
        self._is_entry[keys] = True


def _digests(starts: NDArray[Any], key_numbers: NDArray[Any], counts: Floats) -> NDArray[np.uint64]:
    """A hash of each column's entries that does not depend on their order."""
    mixed = (key_numbers.astype(np.uint64) + 1) * _MIXER ^ (counts + 0.0).view(np.uint64)
    mixed = (mixed ^ mixed >> 32) * _MIXER
    sums = np.zeros(len(mixed) + 1, dtype=np.uint64)
    np.cumsum(mixed ^ mixed >> 29, out=sums[1:])
    return sums[starts[1:]] - sums[starts[:-1]]


def _equal(first: Any, second: Any) -> bool:
    """Tallies and decisions may read a column's data, so in doubt two columns stay apart."""
    try:
        return bool(first == second)
    except (TypeError, ValueError):  # Arrays compare element by element.
        return type(first) is np.ndarray and np.array_equal(first, second)
