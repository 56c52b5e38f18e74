"""Runs on Dask workers. A worker supervises the process, and only the launcher has the store."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Any

import distributed

import bnp
from experiments._campaign.plan import Campaign
from experiments._running.on_dask import bundle
from experiments._running.on_dask.checkpoint_transfer import CheckpointTransfer
from experiments._running.on_dask.jobs import Jobs
from experiments._running.starter import Cancelled, Starter
from experiments._running.supervisor import Attempt, supervise
from experiments._store import INTERRUPTED, Point, Record

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 1.0
_IDLE_SECONDS = 10.0
_TERMINATED = ("killed by SIGTERM", INTERRUPTED)


class DaskExecutor:
    def __init__(self, campaign: Campaign, address: str | None, say: Callable[[str], None]) -> None:
        """With no address, the config's cluster is started. `say` reports on its jobs."""
        logging.disable(logging.ERROR)  # Dask logs tracebacks of what it also raises or mends.
        self._bundle = bundle.pack(campaign)
        self._jobs = None if address else Jobs(campaign, say)
        target = self._jobs.cluster if self._jobs else address
        try:
            self._client = distributed.Client(target, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise bnp.InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        self._topic = f"bnp-{uuid.uuid4().hex}"
        self._listeners: dict[str, Callable[[Point], None]] = {}
        self._futures: dict[str, Any] = {}
        self._transfers: dict[str, CheckpointTransfer] = {}
        self._saved: set[str] = set()
        """The runs with a newer checkpoint on the scheduler than in the store."""
        self._client.subscribe_topic(self._topic, self._handle)
        self._starts = itertools.count()
        self._slots, self._counted = 0, -_RECOUNT_SECONDS

    def slots(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            self._counted = time.monotonic()
            with _dask_errors():
                if self._jobs:
                    self._jobs.keep_up()
                self._slots = sum(self._client.nthreads().values())
        return self._slots

    def submit(self, task: dict[str, Any], on_progress: Callable[[Point], None]) -> Future[Record]:
        key, outcome = task["id"], Future[Record]()
        attempt = Attempt(task, on_progress)

        def done(future: Any) -> None:
            del self._listeners[key], self._futures[key]
            try:
                outcome.set_result(future.result())
            except distributed.KilledWorker:
                attempt.failure = {"kind": "lost", "cause": "each worker that took the run died"}
                outcome.set_result(attempt.record({}))
            except BaseException as error:
                outcome.set_exception(_as_input_error(error))

        # A name of its own for each start, or Dask would answer with what it knows of the last.
        name = f"{self._topic}-{key}-{next(self._starts)}"
        if task["checkpoint"]:
            self._transfers[key] = CheckpointTransfer(self._client, name, task["checkpoint"])
            with _dask_errors():
                self._transfers[key].send()
        self._listeners[key] = attempt.add_point
        payload = _Payload(task, self._bundle, self._topic)
        self._futures[key] = self._client.submit(_on_worker, payload, key=name)
        self._futures[key].add_done_callback(done)
        return outcome

    def fetch_checkpoints(self) -> None:
        with _dask_errors():
            for key, transfer in list(self._transfers.items()):
                ended = key not in self._futures
                if key in self._saved:
                    self._saved.discard(key)
                    transfer.fetch()
                if ended:
                    self._transfers.pop(key).forget()

    def close(self) -> None:
        with contextlib.suppress(Exception):
            for transfer in self._transfers.values():
                transfer.forget()
        with contextlib.suppress(Exception):
            self._client.close(timeout=_CONNECT_SECONDS)
        if self._jobs:
            self._jobs.cancel()

    def _handle(self, event: tuple[float, Any]) -> None:
        if "point" not in event[1]:
            self._saved.add(event[1]["id"])
        elif listener := self._listeners.get(event[1]["id"]):
            listener(list(event[1]["point"]))


class _Payload:
    """Dask searches plain lists and dictionaries for tasks, and leaves an object alone."""

    def __init__(self, task: dict[str, Any], files: dict[str, Any], topic: str) -> None:
        self.task, self.files, self.topic = task, files, topic


class _SharedStarter:
    """A worker's templates. It outlives campaigns, so they end when no run has come for a while."""

    def __init__(self) -> None:
        self._lock, self._runs = threading.Lock(), 0
        self._starter: Starter | None = None
        self._timer: threading.Timer | None = None

    @contextlib.contextmanager
    def used(self, worker: Any, task: dict[str, Any]) -> Iterator[Starter]:
        with self._lock:
            if self._starter is None:
                memory = worker.memory_manager.memory_limit or distributed.system.MEMORY_LIMIT
                reserved = worker.state.nthreads * (task["identity"]["memory_limit_mb"] or 0)
                self._starter = Starter(memory / 1e6 - reserved)
            if self._timer:
                self._timer.cancel()
            self._runs += 1
        try:
            yield self._starter
        finally:
            with self._lock:
                self._runs -= 1
                if not self._runs:
                    self._timer = threading.Timer(_IDLE_SECONDS, self._close_if_idle)
                    self._timer.daemon = True
                    self._timer.start()

    def _close_if_idle(self) -> None:
        with self._lock:
            if self._starter and not self._runs:
                self._starter.close()
                self._starter = None


_WORKERS_STARTER = _SharedStarter()


def _on_worker(payload: _Payload) -> Record | None:
    worker = distributed.get_worker()
    state = worker.state.tasks[worker.get_current_task()]

    def tell(point: Point) -> None:
        worker.log_event(payload.topic, {"id": payload.task["id"], "point": point})

    def cancelled() -> bool:
        return bool(state.state == "cancelled")

    def scratch() -> str:
        return stack.enter_context(tempfile.TemporaryDirectory(dir=worker.local_directory))

    with contextlib.ExitStack() as stack:
        task, folder = payload.task, str(bundle.unpack(payload.files, Path(scratch())))
        task = task | {"certificate": None}
        starter = stack.enter_context(_WORKERS_STARTER.used(worker, task))
        if task["checkpoint"]:
            task = task | {"checkpoint": os.path.abspath(os.path.join(scratch(), "checkpoint"))}
            transfer = CheckpointTransfer(distributed.get_client(), state.key, task["checkpoint"])
            transfer.fetch()
            announce = partial(worker.log_event, payload.topic, {"id": task["id"]})
            stack.enter_context(transfer.sending(announce))
        try:
            record = supervise(task, folder, starter, tell, cancelled)
            if record["failure"] and record["failure"]["cause"] in _TERMINATED:
                # A batch system ends a job by signalling all its processes. If this worker goes
                # too, Dask moves the run, and it must not be stored as a crash before that.
                record = supervise(task, folder, starter, tell, cancelled)
        except Cancelled:
            return None
    return record


@contextlib.contextmanager
def _dask_errors() -> Iterator[None]:
    try:
        yield
    except bnp.InputError:
        raise
    except Exception as error:
        raise _as_input_error(error) from None


def _as_input_error(error: BaseException) -> bnp.InputError:
    said = " ".join(str(error).split())
    if said.startswith("Command exited"):
        return bnp.InputError(f"the batch system refused the job: {said}")
    return bnp.InputError(
        f"Dask failed ({type(error).__name__}: {said}). Finished runs are stored. The scheduler "
        "must be up, and it and each worker need this version of bnp"
    )
