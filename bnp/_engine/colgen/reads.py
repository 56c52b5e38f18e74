"""Duals and budgets that record which of their numbers a pricer reads."""

from collections.abc import ItemsView, Iterable, Iterator, Mapping
from typing import Any

from bnp._engine.state.events import Reads
from master import Duals, Floats, Key, Use
from pricing import Budget


class RecordingDuals(Duals):
    def __init__(self, duals: Duals, reads: Reads) -> None:
        self._duals, self._values, self._reads = duals, duals._values, reads

    @property
    def cost_weight(self) -> float:  # type: ignore[override]
        self._reads.cost_weight = True
        return self._duals.cost_weight

    @property
    def tallies(self) -> Mapping[Any, float]:
        self._reads.keys.update(self._duals.tallies)
        return self._duals.tallies

    def __getitem__(self, key: Key) -> float:
        self._reads.keys.add(key)
        return self._values.get(key, 0.0)

    def __contains__(self, key: object) -> bool:
        self._reads.keys.add(key)
        return key in self._values

    def __iter__(self) -> Iterator[Key]:
        self._reads.keys.update(key for key in self._values if not isinstance(key, Use))
        return iter(self._values)

    def items(self) -> ItemsView[Any, float]:
        self._reads.keys.update(self._values)
        return self._values.items()

    def array(self, keys: Iterable[Key]) -> Floats:
        keys = list(keys)
        self._reads.keys.update(keys)
        return self._duals.array(keys)


class _RecordingBudget(Budget):
    @property
    def threshold(self) -> float:
        # A copy made by `dataclasses.replace` has no record, but making it read the threshold.
        vars(self).get("_reads", Reads()).threshold = True
        return float(vars(self)["threshold"])

    @threshold.setter
    def threshold(self, value: float) -> None:
        vars(self)["threshold"] = value


def recording_budget(budget: Budget, reads: Reads) -> Budget:
    recording = object.__new__(_RecordingBudget)
    vars(recording).update(vars(budget), _reads=reads)
    return recording
