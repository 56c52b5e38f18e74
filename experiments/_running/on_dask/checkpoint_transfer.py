"""Carrying a run's checkpoint between the launcher's store and a worker, through the scheduler.

The scheduler holds the latest one, so that a worker which takes over a run finds it there.
"""

from __future__ import annotations

import contextlib
import threading
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import distributed

import bnp
from experiments._running import checkpoint_code, resuming

_POLL_SECONDS = 0.25
_TIMEOUT_SECONDS = 30


class CheckpointTransfer:
    """One end: `path` is the checkpoint on this machine, and `name` that on the scheduler."""

    def __init__(self, client: Any, name: str, path: str) -> None:
        self._held, self._path = distributed.Variable(name, client=client), path
        self._sent: tuple[int, int] | None = None

    def send(self) -> None:
        self._sent = resuming.version(self._path)
        packed = b""
        if resuming.spent(self._path) is not None:
            # The list of its code only grows, so it is read last.
            tree, code = Path(self._path).read_bytes(), checkpoint_code.content_of(self._path)
            packed = zlib.compress(code + b"\0" + tree, 1)
        self._held.set(packed)

    def fetch(self) -> None:
        """A failure costs no more than the progress since the last success."""
        with contextlib.suppress(OSError, bnp.InputError):
            if packed := self._held.get(timeout=_TIMEOUT_SECONDS):
                code, _, tree = zlib.decompress(packed).partition(b"\0")
                if not code.startswith(checkpoint_code.content_of(self._path)):
                    checkpoint_code.discard(self._path)
                if code:
                    bnp.write_bytes(checkpoint_code.list_of(self._path), code)
                bnp.write_bytes(self._path, tree)
                self._sent = resuming.version(self._path)

    def forget(self) -> None:
        self._held.delete()

    @contextlib.contextmanager
    def sending(self, on_sent: Callable[[], None]) -> Iterator[None]:
        """Send each tree that is saved during the block."""
        ended = threading.Event()

        def watch() -> None:
            while not ended.wait(_POLL_SECONDS):
                if resuming.version(self._path) != self._sent and resuming.spent(self._path):
                    with contextlib.suppress(Exception):  # Dask has many ways to lose a connection.
                        self.send()
                        on_sent()

        thread = threading.Thread(target=watch, daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()
