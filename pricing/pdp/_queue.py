"""A binary heap in the first `size` rows of an array, by its first column and then its second."""

from __future__ import annotations

from pricing._kernel.decorators import kernel_step
from pricing.pdp._subproblem import Floats


@kernel_step
def push(heap: Floats, size: int, first: float, second: float, label: int, stop: int) -> None:
    at = size
    while at and _before(first, second, heap, (at - 1) // 2):
        _move(heap, (at - 1) // 2, at)
        at = (at - 1) // 2
    heap[at, 0], heap[at, 1], heap[at, 2], heap[at, 3] = first, second, label, stop


@kernel_step
def pop(heap: Floats, size: int) -> tuple[int, int]:
    """Remove the least row, and return its label and stop."""
    label, stop = int(heap[0, 2]), int(heap[0, 3])
    at, last = 0, size - 1
    while 2 * at + 1 < last:
        child = 2 * at + 1
        if child + 1 < last and _before(heap[child + 1, 0], heap[child + 1, 1], heap, child):
            child += 1
        if _before(heap[last, 0], heap[last, 1], heap, child):
            break
        _move(heap, child, at)
        at = child
    _move(heap, last, at)
    return label, stop


@kernel_step
def _before(first: float, second: float, heap: Floats, row: int) -> bool:
    return first < heap[row, 0] or (first == heap[row, 0] and second < heap[row, 1])


@kernel_step
def _move(heap: Floats, source: int, target: int) -> None:
    for column in range(4):
        heap[target, column] = heap[source, column]
