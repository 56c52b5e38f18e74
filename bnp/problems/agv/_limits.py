"""What keeps a large instance within its time limit and within modest memory."""

from collections.abc import Callable
from typing import Any, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")

CACHE_BYTES = 100 * 2**20
MOST_TABLE_BYTES = 400 * 2**20
"""For the driving times that guide the search for one vehicle's route."""
MOST_MOVES = 1_000_000
"""In all routes of a plan."""
MOST_SLOTS = 2_000_000
"""In the columns of a plan. A column has a key for each tick up to the vehicle's last move."""


class OutOfTime(Exception):
    """Ends a computation whose budget has expired. `Network.heeding` catches it."""


class TooLarge(Exception):
    """Going on would take more memory than a limit above allows. The text says which."""


class Cache(dict[Key, Value]):
    """Computes a missing value with `make`, and starts afresh once it holds `CACHE_BYTES`."""

    def __init__(self, make: Callable[[Key], Value], bytes_of: Callable[[Any], int]) -> None:
        self._make, self._bytes_of, self._bytes = make, bytes_of, 0

    def __missing__(self, key: Key) -> Value:
        value = self._make(key)
        if self._bytes > CACHE_BYTES:
            self.clear()
            self._bytes = 0
        self[key] = value
        self._bytes += self._bytes_of(value)
        return value
