"""Which of a pool's columns some decisions allow, asked for many columns at once.

A decision may describe itself, by a method `_restriction()` that returns `Limits`, `Closed` or
`Pair`. Those are tested on the pool's arrays. Any other decision is asked about each column.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from master._arrays import NONE, Floats, Indices, Mask, Slots
from master._model import Key
from master._stored import StoredColumns


class Limits(NamedTuple):
    """A column of these subproblems, or of any if None, has at most so many of each key."""

    most: Sequence[tuple[Key, float]]
    subproblems: frozenset[Hashable] | None


class Closed(NamedTuple):
    """A column lacks each key that is marked for its subproblem in the `table`."""

    subproblems: Sequence[Hashable]
    keys: Sequence[Key]
    table: Mask


class Pair(NamedTuple):
    """A column has both keys or neither if `together`, and otherwise never both."""

    first: Key
    second: Key
    together: bool


class Screen:
    """Decisions, translated once into the pool's key numbers."""

    def __init__(self, pool: StoredColumns, decisions: Iterable[Any]) -> None:
        self._pool, self._others = pool, []
        limits, pairs = list[Any](), list[Pair]()
        for decision in decisions:
            kind: type = type(decision)
            if not _describes_itself(kind):
                self._others.append(decision)
            elif isinstance(restriction := decision._restriction(), Pair):
                pairs.append(restriction)
            else:
                limits.append(decision)
        self._limits = _LimitTable(pool, limits) if limits else None
        self._pairs = _PairTable(pool, pairs) if pairs else None

    def __call__(self, numbers: Indices) -> Mask:
        """For each of these pool columns, whether every decision allows it."""
        allowed = np.ones(len(numbers), dtype=np.bool_)
        if self._limits or self._pairs:
            entries = self._pool.entries(numbers, with_use=False)
            if self._limits:
                allowed[self._limits.broken(self._pool.uses(numbers), *entries)] = False
            if self._pairs:
                allowed[self._pairs.broken(len(numbers), *entries)] = False
        columns = self._pool.columns
        for decision in self._others:
            allowed[allowed] = [
                bool(decision.allows(columns[n])) for n in numbers[allowed].tolist()
            ]
        return allowed


@cache
def _describes_itself(kind: type) -> bool:
    """A subclass that overrides `allows` is not what its parent's description says."""
    nearest = (vars(c) for c in kind.__mro__ if "allows" in vars(c))
    return "_restriction" in next(nearest, {})


class _LimitTable:
    """The tightest limit for each subproblem and key that a decision names."""

    def __init__(self, pool: StoredColumns, decisions: Sequence[Any]) -> None:
        limits = pool.translated(decisions, _numbered)
        self._keys = Slots(np.concatenate([keys for keys, _, _ in limits]))
        self._uses = Slots(np.concatenate([NONE, *(u for _, u, _ in limits if u is not None)]))
        self._most = np.full((self._uses.count, self._keys.count), np.inf)
        for keys, uses, most in limits:
            cells = slice(None) if uses is None else self._uses(uses)[:, None], self._keys(keys)
            self._most[cells] = np.minimum(self._most[cells], most)

    def broken(self, uses: NDArray[Any], owner: Indices, keys: Any, counts: Any) -> Indices:
        return owner[counts > self._most[self._uses(uses)[owner], self._keys(keys)]]


def _numbered(pool: StoredColumns, decision: Any) -> tuple[Indices, Indices | None, Floats]:
    """The numbers of its keys and of its subproblems' `Use`, and the limits."""
    one = decision._restriction()
    names = one.subproblems
    uses = None if names is None else np.fromiter(map(pool.use_key, names), np.int64)
    if isinstance(one, Closed):
        return pool.key_numbers(one.keys), uses, np.where(one.table, 0, np.inf)
    most = np.array([most for _, most in one.most], dtype=np.float64)
    return pool.key_numbers(key for key, _ in one.most), uses, most


class _PairTable:
    def __init__(self, pool: StoredColumns, pairs: Sequence[Pair]) -> None:
        keys = pool.key_numbers(key for pair in pairs for key in pair[:2])
        self._keys = Slots(keys)
        self._first, self._second = self._keys(keys[::2]), self._keys(keys[1::2])
        self._forbidden_count = np.array([[1 if pair.together else 2] for pair in pairs], np.int8)

    def broken(self, width: int, owner: Indices, keys: Any, counts: Any) -> Mask:
        has = np.zeros((self._keys.count, width), dtype=np.int8)
        has[self._keys(keys), owner] = counts != 0
        broken: Mask = (has[self._first] + has[self._second] == self._forbidden_count).any(axis=0)
        return broken
