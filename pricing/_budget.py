"""How long a pricer may run, and how it learns that it must stop."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing._scip import interrupt

_POLL_SECONDS = 0.05


class Stop:
    """The end of a run: a deadline, and a flag that kernels read while they hold no GIL."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.deadline = time.perf_counter() + seconds
        self.flag = np.zeros(1, dtype=np.uint8)

    def request(self) -> None:
        self.flag[0] = 1

    def requested(self) -> bool:
        if not self.flag[0] and time.perf_counter() >= self.deadline:
            self.request()
        return bool(self.flag[0])


@dataclass(frozen=True)
class Budget:
    """What one call of a pricer or a heuristic may spend, and what it should look for."""

    threshold: float = 0.0
    """Only columns with a reduced cost below this improve the master."""
    columns: int = 50
    """More candidates than this are of no use."""
    work: int = 2**62
    """An exact pricer that counts its work gives up beyond this, so that a rival gets its turn."""
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    """The only source of randomness that keeps a run reproducible."""
    _stop: Stop = field(default_factory=Stop, repr=False)

    @property
    def stop_flag(self) -> NDArray[np.uint8]:
        """For compiled code: `stop_flag[0]` turns non-zero at the time limit and on Ctrl-C."""
        return self._stop.flag

    def expired(self) -> bool:
        """Whether to return now. Long loops should ask a few times a second."""
        return self._stop.requested()

    def seconds_left(self) -> float:
        """The time until the limit. It is infinite without a limit, and 0 after Ctrl-C."""
        return 0.0 if self.expired() else max(0.0, self._stop.deadline - time.perf_counter())

    def optimize(self, model: Any) -> None:
        """Solve a `pyscipopt.Model` so that the time limit and Ctrl-C reach it, also inside an LP.

        Args:
            model: The model. Afterwards, `model.getStatus()` says whether SCIP finished.
        """
        model.setParam("limits/time", min(model.getSolvingTime() + self.seconds_left(), 1e20))
        # SCIP would take Ctrl-C for itself, and the run would never hear of it.
        model.setParam("misc/catchctrlc", False)
        with self.on_expiry(lambda: interrupt(model)):
            model.optimizeNogil()

    @contextmanager
    def on_expiry(self, interrupt: Callable[[], None]) -> Iterator[None]:
        """For other solvers: within the block, another thread stops the solver once it is time.

        Args:
            interrupt: Asks the solver to stop. It is called again and again until the block ends.
        """
        finished = threading.Event()

        def watch() -> None:
            while not finished.wait(_POLL_SECONDS):
                if self.expired():
                    interrupt()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()
