"""Noticing that Numba compiles. Imported only when a problem has loaded Numba already."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event


class _FirstCompile(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._pending = [notify]

    def on_start(self, _: Any) -> None:
        while self._pending:
            self._pending.pop()()

    def on_end(self, _: Any) -> None:
        pass


def on_first_compile(notify: Callable[[], None]) -> AbstractContextManager[Any]:
    """Call `notify` once, if a kernel inside the block is missing from Numba's cache."""
    return event.install_listener("numba:compile", _FirstCompile(notify))
