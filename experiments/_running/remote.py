"""Runs on Dask workers. A worker supervises the process, and only the launcher has the store."""

from __future__ import annotations

import contextlib
import logging
import tempfile
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import distributed

import bnp
from experiments._campaign.plan import Campaign
from experiments._running import bundle, cluster
from experiments._running.supervisor import Cancelled, Watch, supervise
from experiments._store import Point, Record

_CONNECT_SECONDS = 10
_CENSUS_SECONDS = 1.0


class DaskExecutor:
    def __init__(self, campaign: Campaign, address: str | None) -> None:
        """With no address, the config's cluster is started."""
        logging.disable(logging.ERROR)  # Dask logs tracebacks of what it also raises or mends.
        self._bundle = bundle.pack(campaign)
        self._spec = None if address else campaign.config.cluster
        self._cluster = None if address else cluster.start(campaign)
        try:
            self._client = distributed.Client(address or self._cluster, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise bnp.InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        self._topic = f"bnp-{uuid.uuid4().hex}"
        self._listeners: dict[str, Callable[[Point], None]] = {}
        self._futures: dict[str, Any] = {}
        self._client.subscribe_topic(self._topic, self._hear)
        self._slots, self._counted = 0, -_CENSUS_SECONDS

    def slots(self) -> int:
        if time.monotonic() > self._counted + _CENSUS_SECONDS:
            self._counted = time.monotonic()
            try:
                if self._cluster is not None and self._spec is not None:
                    # Asking again replaces the jobs that have reached their wall time.
                    self._cluster.scale(jobs=self._spec.jobs)
                    self._cluster.sync(_submitted, self._cluster)
                self._slots = sum(self._client.nthreads().values())
            except Exception as error:
                raise _broken(error) from None
        return self._slots

    def submit(self, task: dict[str, Any], on_progress: Callable[[Point], None]) -> Future[Record]:
        key, outcome = task["id"], Future[Record]()
        watch = Watch(task, on_progress)

        def done(future: Any) -> None:
            try:
                outcome.set_result(future.result())
            except distributed.KilledWorker:
                watch.failure = {"kind": "lost", "cause": "each worker that took the run died"}
                outcome.set_result(watch.record({}))
            except BaseException as error:
                outcome.set_exception(_broken(error))
            finally:
                del self._listeners[key], self._futures[key]

        self._listeners[key] = watch.note
        parcel = _Parcel(task, self._bundle, self._topic)
        self._futures[key] = self._client.submit(_on_worker, parcel, key=f"{self._topic}-{key}")
        self._futures[key].add_done_callback(done)
        return outcome

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=_CONNECT_SECONDS)
        if self._cluster is not None:
            self._cluster.scale(0)  # Or closing would submit a refused job once more.
            with contextlib.suppress(AssertionError):  # About a job that never started.
                self._cluster.close()

    def _hear(self, event: tuple[float, Any]) -> None:
        if listener := self._listeners.get(event[1]["id"]):
            listener(list(event[1]["point"]))


async def _submitted(cluster: Any) -> None:
    """Raises what the batch system said, if it refused a job."""
    await cluster
    for job in list(cluster.workers.values()):
        await job


class _Parcel:
    """Dask searches plain lists and dictionaries for tasks, and leaves an object alone."""

    def __init__(self, task: dict[str, Any], files: dict[str, Any], topic: str) -> None:
        self.task, self.files, self.topic = task, files, topic


def _on_worker(parcel: _Parcel) -> Record | None:
    worker = distributed.get_worker()
    state = worker.state.tasks[worker.get_current_task()]

    def tell(point: Point) -> None:
        worker.log_event(parcel.topic, {"id": parcel.task["id"], "point": point})

    def cancelled() -> bool:
        return bool(state.state == "cancelled")

    with tempfile.TemporaryDirectory(dir=worker.local_directory) as scratch:
        folder = str(bundle.unpack(parcel.files, Path(scratch)))
        try:
            record = supervise(parcel.task, folder, tell, cancelled)
            if record["failure"] and "SIGTERM" in record["failure"]["cause"]:
                # A batch system ends a job by signalling all its processes. If this worker goes
                # too, Dask moves the run, and it must not be stored as a crash before that.
                record = supervise(parcel.task, folder, tell, cancelled)
        except Cancelled:
            return None
    return record


def _broken(error: BaseException) -> bnp.InputError:
    said = " ".join(str(error).split())
    if said.startswith("Command exited"):
        return bnp.InputError(f"the batch system refused the job: {said}")
    return bnp.InputError(
        f"Dask failed ({type(error).__name__}: {said}). Finished runs are stored. The scheduler "
        "must be up, and it and each worker need this version of bnp"
    )
