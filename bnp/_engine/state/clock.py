"""A run's wall time, less the time that does not count against its limit."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from pricing import Stop


class Clock:
    def __init__(self, limit: float | None, spent: float = 0.0) -> None:
        """`spent` seconds of the limit are gone already."""
        self.stop = Stop(math.inf if limit is None else limit - spent)
        self.running = True
        self._started = time.perf_counter() - spent

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def add(self, seconds: float) -> None:
        """Count the time of an earlier run, but not against the limit."""
        self._started -= seconds

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """A block whose time is not counted."""
        started, deadline = time.perf_counter(), self.stop.deadline
        self.stop.deadline, self.running = math.inf, False
        try:
            yield
        finally:
            pause = time.perf_counter() - started
            self._started += pause
            self.stop.deadline, self.running = deadline + pause, True
