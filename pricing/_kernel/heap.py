"""A binary heap of numbered items, in the first `size` rows of an array. The caller counts them.

A key is three numbers, which are compared in turn. Each row holds a key and its item, so a
comparison reads no other array.
"""

import numpy as np

from pricing._kernel.arrays import Floats
from pricing._kernel.decorators import kernel_step

Key = tuple[float, float, float]

_ITEM = 3
HEAP_ROW_BYTES = 8 * (_ITEM + 1)


def new_heap(capacity: int) -> Floats:
    return np.empty((capacity, _ITEM + 1))


@kernel_step
def push(heap: Floats, size: int, key: Key, item: int) -> None:
    """Add an item to the `size` that are there."""
    hole = size
    while hole > 0 and _before(key, _key(heap, (hole - 1) >> 1)):
        parent = (hole - 1) >> 1
        _write(heap, hole, _key(heap, parent), heap[parent, _ITEM])
        hole = parent
    _write(heap, hole, key, float(item))


@kernel_step
def pop(heap: Floats, size: int, past_ties: bool = False) -> int:
    """Remove the item with the least key from the `size` that are there, and return it.

    The last item sinks into the gap. With `past_ties` it also sinks past items of an equal key.
    That decides only the order among equal keys, on which a seeded run's columns depend.
    """
    least, last, hole = int(heap[0, _ITEM]), size - 1, 0
    key = _key(heap, last)
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        if child + 1 < last and _before(_key(heap, child + 1), _key(heap, child)):
            child += 1
        below = _key(heap, child)
        if _before(key, below) if past_ties else not _before(below, key):
            break
        _write(heap, hole, below, heap[child, _ITEM])
        hole = child
    _write(heap, hole, key, heap[last, _ITEM])
    return least


@kernel_step
def _before(one: Key, other: Key) -> bool:
    if one[0] != other[0]:
        return one[0] < other[0]
    if one[1] != other[1]:
        return one[1] < other[1]
    return one[2] < other[2]


@kernel_step
def _key(heap: Floats, row: int) -> Key:
    return heap[row, 0], heap[row, 1], heap[row, 2]


@kernel_step
def _write(heap: Floats, row: int, key: Key, item: float) -> None:
    heap[row, 0], heap[row, 1], heap[row, 2] = key
    heap[row, _ITEM] = item
