"""What a pool's own screens and tally cache ask of it."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from master._arrays import Floats, Indices
from master._model import Column, Key

Translation = TypeVar("Translation", bound=tuple[Any, ...])


class StoredColumns(Protocol):
    """`Pool` describes each of these."""

    columns: list[Column]

    def __len__(self) -> int: ...

    def key_numbers(self, keys: Iterable[Key]) -> Indices: ...

    def use_key(self, subproblem: Hashable) -> int: ...

    def uses(self, numbers: Indices) -> NDArray[np.int32]: ...

    def entries(
        self, numbers: Indices, with_use: bool = True
    ) -> tuple[Indices, NDArray[np.int32], Floats]: ...

    def table(self, numbers: Indices, items: Sequence[Key]) -> Floats: ...

    def translated(
        self, things: Iterable[Any], translate: Callable[[Any, Any], Translation]
    ) -> list[Translation]: ...
