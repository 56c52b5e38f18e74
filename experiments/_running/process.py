"""A run's process as its supervisor sees it: events, output, memory, and its end."""

import contextlib
import json
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import IO, Any

import psutil

from experiments._running.preloading import Loads
from experiments._running.starter import Fork, Starter

_LOG_BYTES = 100_000
_RECOUNT_SECONDS = 0.5
_SENT = ("identity", "text", "checkpoint", "certificate", "sources")


class RunProcess:
    def __init__(
        self, task: dict[str, Any], folder: str, starter: Starter, cancelled: Callable[[], bool]
    ) -> None:
        self._starter, self._popen = starter, starter.start(task, folder, cancelled)
        self._task = task
        self._mapped = self._popen.mapped if isinstance(self._popen, Fork) else 0.0
        self._processes = []
        with contextlib.suppress(psutil.Error):  # A fork that was killed at once leaves no trace.
            self._processes.append(psutil.Process(self._popen.pid))
        self._loads: Loads = []
        self._counted = time.monotonic()
        self._events: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._log = b""
        self._threads = [
            threading.Thread(target=self._read_events, args=[self._popen.stdout], daemon=True),
            threading.Thread(target=self._read_log, args=[self._popen.stderr], daemon=True),
            threading.Thread(target=self._write_task, args=[self._popen.stdin, task], daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    @property
    def log(self) -> str:
        """The end of what it printed."""
        return self._log.decode(errors="replace")

    @property
    def orphaned(self) -> bool:
        """Whether it ended because its template did."""
        return isinstance(self._popen, Fork) and self._popen.orphaned

    def events(self, wait: float) -> list[dict[str, Any]]:
        found = []
        with contextlib.suppress(queue.Empty):
            found.append(self._events.get(timeout=wait))
            found += [self._events.get() for _ in range(self._events.qsize())]
        return found

    def exit_cause(self) -> str | None:
        """None while it runs."""
        status = self._popen.poll()
        if status is None or status >= 0:
            return None if status is None else f"exited with status {status}"
        names = {number.value: number.name for number in signal.Signals}
        return f"killed by {names.get(-status, f'signal {-status}')}"

    def megabytes(self) -> float:
        """The resident memory of the process and its descendants."""
        if self._processes and time.monotonic() > self._counted + _RECOUNT_SECONDS:
            self._counted = time.monotonic()
            with contextlib.suppress(psutil.Error):
                self._processes[1:] = self._processes[0].children(recursive=True)
        total = 0.0
        for process in self._processes:
            with contextlib.suppress(psutil.Error):
                memory = process.memory_info()
                total += memory.rss / 1e6
                if self._mapped and process is self._processes[0]:
                    # A fork maps its libraries' pages only as it touches them again.
                    total += max(0.0, self._mapped - memory.shared / 1e6)
        return total

    def ask_to_stop(self) -> None:
        self._popen.terminate()

    def end(self) -> None:
        """Kill it and its descendants, and take in the last of their output."""
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(self._popen.pid, signal.SIGKILL)
        for process in self._processes:
            with contextlib.suppress(psutil.Error):
                process.kill()
        self._popen.wait()
        for thread in self._threads:
            thread.join(timeout=2)
        assert self._popen.stdin is not None
        with contextlib.suppress(OSError):
            self._popen.stdin.close()
        self._starter.release(self._task, self._popen, self._loads)

    def _write_task(self, pipe: IO[bytes], task: dict[str, Any]) -> None:
        with contextlib.suppress(OSError):
            pipe.write(json.dumps({k: task[k] for k in _SENT}).encode() + b"\n")
            pipe.flush()

    def _read_events(self, pipe: IO[bytes]) -> None:
        with pipe:
            for line in pipe:
                with contextlib.suppress(ValueError):  # A kill may cut the last line short.
                    event = json.loads(line)
                    self._loads += event.pop("loads", ())
                    self._events.put(event)

    def _read_log(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := os.read(pipe.fileno(), 65536):
                self._log = (self._log + chunk)[-_LOG_BYTES:]
