"""Supervising one run: its time and memory limits are enforced from outside its process."""

import datetime
import math
import time
from collections.abc import Callable
from typing import Any

from experiments._digests import CodeFile, code_of
from experiments._running import provenance, resuming
from experiments._running.process import RunProcess
from experiments._running.starter import Cancelled, Starter
from experiments._store import Point, Record

STARTUP_SECONDS = 120.0
COMPILE_SECONDS = 600.0
VERIFY_SECONDS, VERIFY_FACTOR = 600.0, 100
"""A certificate gets this long, and so many times its solve."""
_SAVING_SECONDS = 5.0
_POLL_SECONDS = 0.05
_TRACE_POINTS = 400


def grace_seconds(given: float | None, time_limit: float) -> float:
    """How long a run may outlast its time limit before it is killed."""
    return given or 10 + time_limit / 10


def supervise(
    task: dict[str, Any],
    folder: str,
    starter: Starter,
    on_progress: Callable[[Point], None],
    cancelled: Callable[[], bool],
) -> Record:
    """The run's record, however it ended. `folder` is where its plug-ins are found."""
    machine = provenance.machine_provenance()
    attempt = Attempt(task, on_progress)
    if not attempt.follow(folder, starter, cancelled, first=True):
        attempt = Attempt(task, on_progress)
        attempt.follow(folder, starter, cancelled, first=False)
    return attempt.record(machine)


class Attempt:
    """What is known of one attempt at a run."""

    def __init__(self, task: dict[str, Any], on_progress: Callable[[Point], None]) -> None:
        self._task, self._on_progress = task, on_progress
        self._time_limit = task["identity"]["settings"].get("time_limit", math.inf)
        self._memory_limit = task["identity"]["memory_limit_mb"] or math.inf
        self._grace = grace_seconds(task["grace"], self._time_limit)
        self._began = time.monotonic()
        self._clock_zero: float | None = None
        self._deadline = self._began + STARTUP_SECONDS
        self._phase, self._compiled = "starting", False
        self._started: dict[str, Any] = {}
        self._earlier_seconds = 0.0
        self._peak, self._nodes, self._log = 0.0, None, ""
        self._result: dict[str, Any] | None = None
        self._code: list[CodeFile] = []
        self._partial = False
        self.trace: list[Point] = []
        self.failure: dict[str, str] | None = None

    def follow(
        self, folder: str, starter: Starter, cancelled: Callable[[], bool], first: bool
    ) -> bool:
        """False if the `first` attempt should be followed by another.

        That is so if its template died, or once it has compiled kernels. They are then in Numba's
        cache, and a new process keeps the compiler's memory out of the run's limit and figures.
        """
        process = RunProcess(self._task, folder, starter, cancelled)
        try:
            while self._phase != "ended" and self.failure is None:
                self._handle(process.events(_POLL_SECONDS))
                if cancelled():
                    self._wait_for_checkpoint(process)
                    raise Cancelled
                if first and self._compiled and self._phase != "compiling":
                    return False
                if self._phase != "ended":
                    self.failure = self._detect_failure(process)
        finally:
            process.end()
        self._handle(process.events(0))
        self._log = process.log
        if first and process.orphaned and self._phase != "ended":
            return False
        if self.failure is None and not self._compiled:
            self.failure = self._over_memory()
        return True

    def add_point(self, point: Point) -> None:
        if point[1:] != (self.trace[-1][1:] if self.trace else [None, None]):
            self.trace.append(point)
        self._on_progress(point)

    def record(self, machine: dict[str, Any]) -> Record:
        now, task = time.monotonic(), self._task
        versions = machine.get("versions", {}) | {"scip": self._started.get("scip")}
        history = (self._result or {}).get("history", ())
        trace = [point for point in history if point[0] < self._earlier_seconds] + self.trace
        stride = math.ceil(len(trace) / _TRACE_POINTS) or 1
        named = task["identity"]["problem"]
        recognised = None if named else (self._started.get("settings") or {}).get("problem")
        code = code_of(self._code, recognised) if self._code else None
        loaded = code["files"] if code else {}
        plugins = {name: loaded.get(name, d) for name, d in task["provenance"]["plugins"].items()}
        made = task["provenance"] | {"versions": versions, "plugins": plugins}
        return {
            "id": task["id"],
            **task["names"],
            "identity": task["identity"],
            "finished": datetime.datetime.now(datetime.UTC).isoformat(),
            "failure": self.failure,
            "result": self._result,
            "maximise": self._started.get("maximise"),
            "seconds": now - self._clock_zero if self._clock_zero else 0.0,
            "wall_seconds": now - self._began + self._earlier_seconds,
            "nodes": self._nodes,
            "peak_memory_mb": round(self._peak, 1) or None,
            "trace": trace[:-1:stride] + trace[-1:],
            "settings": self._started.get("settings"),
            "provenance": machine | made,
            "code": code | {"partial": True} if code and self._partial else code,
            "log": self._log,
        }

    def _wait_for_checkpoint(self, process: RunProcess) -> None:
        checkpoint, deadline = self._task["checkpoint"], time.monotonic() + _SAVING_SECONDS
        if checkpoint and self._phase == "solving":
            before = resuming.version(checkpoint)
            process.ask_to_stop()
            while time.monotonic() < deadline and not process.exit_cause():
                if resuming.version(checkpoint) != before:
                    return
                time.sleep(_POLL_SECONDS)

    def _handle(self, events: list[dict[str, Any]]) -> None:
        for event in events:
            if event["event"] == "started":
                self._started = event
                self._set_clock("solving", 0.0)
            elif event["event"] == "code":
                self._code += [CodeFile(*file) for file in event["files"]]
                self._partial |= event.get("partial", False)
            elif event["event"] == "resumed":
                self._earlier_seconds = event["seconds"]
            elif event["event"] == "verifying":
                spent = time.monotonic() - (self._clock_zero or self._began)
                self._phase = "verifying"
                self._deadline = time.monotonic() + VERIFY_SECONDS + VERIFY_FACTOR * spent
            elif event["event"] == "progress":
                point, self._nodes = event["point"], event["nodes"]
                self._set_clock(event["phase"], point[0])
                self.add_point(point)
            else:
                self._phase, self._result, self.failure = "ended", event["result"], event["failure"]
                self._peak = max(self._peak, event["peak"])

    def _set_clock(self, phase: str, seconds: float) -> None:
        """The deadline follows the solve's own clock, which stands still while it compiles."""
        self._phase, self._clock_zero = phase, time.monotonic() - seconds
        self._deadline = self._clock_zero + self._time_limit + self._grace
        if phase == "compiling":
            self._compiled = True
            self._deadline += COMPILE_SECONDS

    def _detect_failure(self, process: RunProcess) -> dict[str, str] | None:
        if cause := process.exit_cause():
            return {"kind": "crashed", "cause": cause}
        if self._phase != "compiling":
            self._peak = max(self._peak, process.megabytes())
        if time.monotonic() > self._deadline:
            cause = {
                "starting": f"did not start within {STARTUP_SECONDS:g} s",
                "compiling": f"gave no sign in the {COMPILE_SECONDS:g} s allowed for compiling",
                "verifying": "its certificate was not verified in the time allowed",
            }.get(self._phase, f"still running {self._grace:g} s after its time limit")
            return {"kind": "hung", "cause": cause}
        return self._over_memory()

    def _over_memory(self) -> dict[str, str] | None:
        if self._peak <= self._memory_limit:
            return None
        cause = f"used {self._peak:.0f} MB, and the limit is {self._memory_limit:.0f} MB"
        return {"kind": "out-of-memory", "cause": cause}
