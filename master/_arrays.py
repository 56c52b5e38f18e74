"""Sparse matrices as plain arrays that can grow."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

NONE: Indices = np.zeros(0, dtype=np.int64)


def sparse(starts: NDArray[Any], places: NDArray[Any], values: Floats, width: int) -> csr_array:
    """A matrix out of `places` and `values` that may have room to spare. Nothing is copied."""
    parts = (values[: starts[-1]], places[: starts[-1]], starts)
    return csr_array(parts, shape=(len(starts) - 1, width))


def spread(starts: NDArray[Any], ends: NDArray[Any]) -> tuple[Indices, Indices]:
    """Every index of the ranges `starts[i]:ends[i]` in one array, after the `i` of each."""
    lengths = ends - starts
    owner = np.arange(len(starts)).repeat(lengths)
    return owner, np.arange(len(owner)) + (ends - lengths.cumsum()).repeat(lengths)


def written(array: NDArray[Any], start: int, values: Any) -> NDArray[Any]:
    """`array` with `values` from `start` on, doubled in size if it was too short."""
    end = start + len(values)
    if end > len(array):
        array = np.concatenate([array, np.zeros(2 * end - len(array), dtype=array.dtype)])
    array[start:end] = values
    return array


class Slots:
    """Gives the distinct ones among some numbers the places 1, 2, ..., and all others 0."""

    def __init__(self, numbers: NDArray[Any]) -> None:
        present = np.zeros(numbers.max(initial=0) + 2, dtype=np.int64)
        present[numbers] = 1
        self._places = present * present.cumsum()
        self.count = int(present.sum()) + 1

    def __call__(self, numbers: NDArray[Any]) -> Indices:
        return self._places.take(numbers, mode="clip")
