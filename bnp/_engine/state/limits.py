"""Raising the stop flag at the deadline and on Ctrl-C, even while a kernel runs.

Python runs signal handlers between bytecodes, so never inside a kernel. The interpreter does write
each signal to its wake-up socket at once, and a watchdog thread listens there.
"""

from __future__ import annotations

import contextlib
import signal
import socket
import sys
import threading
from types import FrameType, TracebackType
from typing import Any

from bnp._io.hang_up import HangUp
from pricing import Stop

_POLL_SECONDS = 0.02
_QUIT = b"\0"


class Watchdog:
    """Guards one run. The first Ctrl-C asks it to stop; a second raises `KeyboardInterrupt`."""

    def __init__(self, stop: Stop) -> None:
        self.interrupted = False
        self.patient = True
        """False while there is no flag to read, as when compiling: Ctrl-C then raises at once."""
        self.heeds_termination = False
        """Whether SIGTERM asks the run to stop, as a first Ctrl-C does, or else kills it."""
        self._stop = stop
        self._taken: dict[int, Any] = {}
        self._previous_wakeup: int | None = None

    def __enter__(self) -> Watchdog:
        self._reader, self._writer = socket.socketpair()
        self._writer.setblocking(False)
        self._reader.settimeout(_POLL_SECONDS)  # Not `select`: it fails above 1,024 open files.
        in_main_thread = threading.current_thread() is threading.main_thread()
        usual: dict[int, Any] = {signal.SIGINT: signal.default_int_handler}
        if self.heeds_termination:
            usual[signal.SIGTERM] = signal.SIG_DFL
        hang_up = sys.platform != "win32" and signal.getsignal(signal.SIGHUP)
        if isinstance(hang_up, HangUp):
            usual[signal.SIGHUP] = hang_up
        for number, handler in usual.items():
            # A program that has its own handler, or ignores the signal, is left alone.
            if in_main_thread and signal.getsignal(number) is handler:
                self._taken[number] = signal.signal(number, self._on_interrupt)
        if isinstance(hang_up, HangUp) and hang_up.happened:
            self.interrupted = True
            self._stop.request()
        if self._taken:
            self._previous_wakeup = signal.set_wakeup_fd(self._writer.fileno())
        self._thread = threading.Thread(target=self._watch, name="bnp-watchdog", daemon=True)
        self._thread.start()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._writer.send(_QUIT)
        self._thread.join()
        if self._previous_wakeup is not None:
            signal.set_wakeup_fd(self._previous_wakeup)
        for number, handler in self._taken.items():
            signal.signal(number, handler)
        self._reader.close()
        self._writer.close()

    def _on_interrupt(self, number: int, frame: FrameType | None) -> None:
        again, self.interrupted = self.interrupted, True
        self._stop.request()
        if isinstance(hang_up := self._taken.get(number), HangUp):
            hang_up()
        # SIGTERM and SIGHUP may come more than once, and mean no more by it.
        if (again and number == signal.SIGINT) or not self.patient:
            raise KeyboardInterrupt

    def _watch(self) -> None:
        while True:
            received = b""
            with contextlib.suppress(TimeoutError):
                received = self._reader.recv(64)
            if _QUIT in received:
                return
            if any(number in received for number in self._taken):
                self._stop.request()
            self._stop.requested()
