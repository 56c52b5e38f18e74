"""A master's duals as one array, in which a pricer looks up many keys at once."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import repeat
from operator import mul
from typing import Any

import numpy as np

from master._arrays import Floats, Indices
from master._model import Column, Duals, Key

_MOST_REMEMBERED = 300_000
"""Look-ups are forgotten once they have this many keys."""
_LOOKUP_OVERHEAD = 20


class Lookup:
    """Keys that were asked for together, and their `places`: -1 for a key that is in no row."""

    def __init__(self, keys: Sequence[Key], places: Mapping[Key, int]) -> None:
        self.keys = keys
        self.places: Indices = np.fromiter(map(places.get, keys, repeat(-1)), np.int64, len(keys))

    @cached_property
    def as_set(self) -> frozenset[Key]:
        return frozenset(self.keys)

    def has_keys(self, keys: Sequence[Key]) -> bool:
        try:
            return keys is self.keys or keys == self.keys
        except ValueError:  # A NumPy number compares with a tuple element by element.
            return False


class KeyOrder:
    """The keys of some rows. It remembers where the sequences that pricers ask for stand."""

    def __init__(self, keys: Sequence[Key], numbers: Indices) -> None:
        self.keys, self.numbers = keys, numbers
        self._lookups: dict[Hashable, Lookup] = {}
        self._remembered = 0

    @cached_property
    def places(self) -> dict[Key, int]:
        return dict(zip(self.keys, range(len(self.keys)), strict=True))

    def lookup(self, keys: Iterable[Key]) -> Lookup:
        """A sequence is recognised by its identity, and then compared with a copy of it."""
        name: Hashable = keys if isinstance(keys, range) else id(keys)
        if isinstance(keys, np.ndarray) and keys.dtype.kind in "iu" and keys.ndim == 1:
            name = keys.dtype, keys.tobytes()
            return self._lookups.get(name) or self._remember(name, keys.tolist())
        listed = keys if type(keys) in (range, tuple, list) else list(keys)
        assert isinstance(listed, (range, tuple, list))
        if (known := self._lookups.get(name)) and known.has_keys(listed):
            return known
        return self._remember(name, listed[:])

    def _remember(self, name: Hashable, keys: Sequence[Key]) -> Lookup:
        if self._remembered > _MOST_REMEMBERED:
            self._lookups, self._remembered = {}, 0
        self._remembered += len(keys) + _LOOKUP_OVERHEAD
        self._lookups[name] = lookup = Lookup(keys, self.places)
        return lookup


class ArrayDuals(Duals):
    """The dictionary behind it is only built for those who ask for single keys."""

    def __init__(self, order: KeyOrder, values: Floats, tallies: Indices, weight: float) -> None:
        self.order, self.cost_weight = order, weight
        self._array, self._tally_places = np.append(values, 0.0), tallies

    @cached_property
    def _values(self) -> Mapping[Any, float]:  # type: ignore[override]
        return dict(zip(self.order.keys, self._array[:-1].tolist(), strict=True))

    @cached_property
    def tallies(self) -> Mapping[Any, float]:
        places = self._tally_places[self._array[self._tally_places] != 0]
        keys = map(self.order.keys.__getitem__, places.tolist())
        return dict(zip(keys, self._array[places].tolist(), strict=True))

    def __getitem__(self, key: Key) -> float:
        value: float = self._array.item(self.order.places.get(key, -1))
        return value

    def __len__(self) -> int:
        return len(self.order.keys)

    def __reduce__(self) -> tuple[type, tuple[Mapping[Any, float], float]]:
        return Duals, (self._values, self.cost_weight)

    def array(self, keys: Iterable[Key]) -> Floats:
        return self.at(self.order.lookup(keys))

    def reduced_cost(self, column: Column) -> float:
        entries = column.entries
        worth = sum(map(mul, map(self._values.get, entries, repeat(0.0)), entries.values()))
        if self.tallies:
            worth += sum(value * key.count(column) for key, value in self.tallies.items())
        return float(self.cost_weight * column.cost - worth)

    def at(self, lookup: Lookup) -> Floats:
        return self._array[lookup.places]
