"""Progress on standard error: a live line in a terminal, and plain lines elsewhere."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import TYPE_CHECKING

from bnp._cli.output import figure

if TYPE_CHECKING:
    from bnp._model.progress import Observer, Progress

_COMPILING = "Compiling the solver's kernels. This happens once, and takes about half a minute."
_QUIET_SECONDS = 5.0
_BUSY_SECONDS = 0.5


@contextmanager
def progress_display(quiet: bool, also: Observer | None) -> Iterator[Observer]:
    """An observer for one run. Meanwhile, whatever plug-ins print goes to standard error."""
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))
        stack.enter_context(_messages(logging.WARNING if quiet else logging.INFO))
        shown = [] if quiet else [_Live(stack) if sys.stderr.isatty() else _Lines()]

        def observe(progress: Progress) -> None:
            if progress.phase == "compiling":
                print(_COMPILING, file=sys.stderr, flush=True)
            for observer in shown if progress.phase != "compiling" else ():
                observer(progress)
            if also:
                also(progress)

        yield observe


@contextmanager
def _messages(level: int) -> Iterator[None]:
    log, handler = logging.getLogger("bnp"), _Printer()
    before = log.level
    log.setLevel(level)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(before)


class _Printer(logging.Handler):
    """It looks standard error up each time, since a live line takes that over."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"bnp: {record.getMessage()}", file=sys.stderr, flush=True)


def line(progress: Progress, seconds: float) -> str:
    gap = "none" if progress.gap is None else f"{progress.gap:.1%}"
    return (
        f"{seconds:7.1f} s  bound {figure(progress.bound):>6}  plan {figure(progress.objective):>6}"
        f"  gap {gap:>6}  nodes {progress.nodes} ({progress.open_nodes} open)"
    )


class _Lines:
    """A line soon after each improvement, and now and then to show that the run is alive."""

    def __init__(self) -> None:
        self._printed, self._news = 0.0, False

    def __call__(self, progress: Progress) -> None:
        self._news |= progress.improved
        pause = _BUSY_SECONDS if self._news else _QUIET_SECONDS
        if progress.phase == "done" or progress.seconds >= self._printed + pause:
            print(line(progress, progress.seconds), file=sys.stderr, flush=True)
            self._printed, self._news = progress.seconds, False


class _Live:
    """One line that Rich redraws from its own thread, so the clock runs on during a kernel."""

    def __init__(self, stack: ExitStack) -> None:
        from rich.console import Console
        from rich.live import Live

        self._latest: tuple[Progress, float] | None = None
        console = Console(stderr=True, highlight=False, markup=False)
        stack.enter_context(Live(console=console, get_renderable=self._line, transient=True))

    def __call__(self, progress: Progress) -> None:
        self._latest = progress, time.perf_counter()

    def _line(self) -> str:
        if self._latest is None:
            return ""
        progress, received = self._latest
        return line(progress, progress.seconds + time.perf_counter() - received)
