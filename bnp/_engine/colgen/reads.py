"""Duals and budgets that record which of their numbers a pricer reads."""

import math
from collections.abc import ItemsView, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bnp._engine.state.events import Reads
from master import ArrayDuals, Duals, Floats, Key, Use
from pricing import Budget


class RecordingDuals(Duals):
    def __init__(self, duals: Duals, reads: Reads) -> None:
        self._duals, self._reads, self._read = duals, reads, reads.keys.single

    @cached_property
    def _values(self) -> Mapping[Any, float]:  # type: ignore[override]
        return self._duals._values

    @property
    def cost_weight(self) -> float:  # type: ignore[override]
        self._reads.cost_weight = True
        return self._duals.cost_weight

    @property
    def tallies(self) -> Mapping[Any, float]:
        self._read.update(self._duals.tallies)
        return self._duals.tallies

    def __getitem__(self, key: Key) -> float:
        self._read.add(key)
        return self._values.get(key, 0.0)

    def __contains__(self, key: object) -> bool:
        self._read.add(key)
        return key in self._values

    def __iter__(self) -> Iterator[Key]:
        self._read.update(key for key in self._values if not isinstance(key, Use))
        return iter(self._values)

    def items(self) -> ItemsView[Any, float]:
        self._read.update(self._values)
        return self._values.items()

    def array(self, keys: Iterable[Key]) -> Floats:
        if isinstance(duals := self._duals, ArrayDuals):
            self._reads.keys.arrays.add(lookup := duals.order.lookup(keys))
            return duals.at(lookup)
        self._read.update(keys := list(keys))
        return duals.array(keys)


@dataclass
class Patience:
    """How much longer a generator may search, counted in its calls of `budget.expired()`."""

    left: float = math.inf

    @property
    def is_over(self) -> bool:
        return self.left < 0


class _RecordingBudget(Budget):
    def expired(self) -> bool:
        if patience := vars(self).get("_patience"):
            patience.left -= 1
            if patience.left < 0:
                return True
        return self._stop.requested()

    @property
    def threshold(self) -> float:
        # A copy made by `dataclasses.replace` has no record, but making it read the threshold.
        if reads := vars(self).get("_reads"):
            reads.threshold = True
        return float(vars(self)["threshold"])

    @threshold.setter
    def threshold(self, value: float) -> None:
        vars(self)["threshold"] = value


def changed(budget: Budget, **changes: Any) -> Budget:
    """As `dataclasses.replace`, in a fifth of the time."""
    copy = object.__new__(Budget)
    vars(copy).update(vars(budget), **changes)
    return copy


def recording_budget(budget: Budget, reads: Reads, patience: Patience) -> Budget:
    recording = object.__new__(_RecordingBudget)
    vars(recording).update(vars(budget), _reads=reads, _patience=patience)
    return recording
