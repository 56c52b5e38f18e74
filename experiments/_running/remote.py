"""Runs on Dask workers. A worker supervises the process, and only the launcher has the store."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import tempfile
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
from experiments._running import bundle
from experiments._running.courier import Courier
from experiments._running.jobs import Jobs
from experiments._running.supervisor import Cancelled, Watch, supervise
from experiments._store import INTERRUPTED, Point, Record

_CONNECT_SECONDS = 10
_CENSUS_SECONDS = 1.0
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
        self._couriers: dict[str, Courier] = {}
        self._saved: set[str] = set()
        """The runs with a newer checkpoint on the scheduler than in the store."""
        self._client.subscribe_topic(self._topic, self._hear)
        self._starts = itertools.count()
        self._slots, self._counted = 0, -_CENSUS_SECONDS

    def slots(self) -> int:
        if time.monotonic() > self._counted + _CENSUS_SECONDS:
            self._counted = time.monotonic()
            with _reporting():
                if self._jobs:
                    self._jobs.keep_up()
                self._slots = sum(self._client.nthreads().values())
        return self._slots

    def submit(self, task: dict[str, Any], on_progress: Callable[[Point], None]) -> Future[Record]:
        key, outcome = task["id"], Future[Record]()
        watch = Watch(task, on_progress)

        def done(future: Any) -> None:
            del self._listeners[key], self._futures[key]
            try:
                outcome.set_result(future.result())
            except distributed.KilledWorker:
                watch.failure = {"kind": "lost", "cause": "each worker that took the run died"}
                outcome.set_result(watch.record({}))
            except BaseException as error:
                outcome.set_exception(_broken(error))

        # A name of its own for each start, or Dask would answer with what it knows of the last.
        name = f"{self._topic}-{key}-{next(self._starts)}"
        if task["checkpoint"]:
            self._couriers[key] = Courier(self._client, name, task["checkpoint"])
            with _reporting():
                self._couriers[key].send()
        self._listeners[key] = watch.note
        parcel = _Parcel(task, self._bundle, self._topic)
        self._futures[key] = self._client.submit(_on_worker, parcel, key=name)
        self._futures[key].add_done_callback(done)
        return outcome

    def tend(self) -> None:
        with _reporting():
            for key, courier in list(self._couriers.items()):
                ended = key not in self._futures
                if key in self._saved:
                    self._saved.discard(key)
                    courier.fetch()
                if ended:
                    self._couriers.pop(key).forget()

    def close(self) -> None:
        with contextlib.suppress(Exception):
            for courier in self._couriers.values():
                courier.forget()
        with contextlib.suppress(Exception):
            self._client.close(timeout=_CONNECT_SECONDS)
        if self._jobs:
            self._jobs.cancel()

    def _hear(self, event: tuple[float, Any]) -> None:
        if "point" not in event[1]:
            self._saved.add(event[1]["id"])
        elif listener := self._listeners.get(event[1]["id"]):
            listener(list(event[1]["point"]))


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

    def scratch() -> str:
        return stack.enter_context(tempfile.TemporaryDirectory(dir=worker.local_directory))

    with contextlib.ExitStack() as stack:
        task, folder = parcel.task, str(bundle.unpack(parcel.files, Path(scratch())))
        task = task | {"certificate": None}
        if task["checkpoint"]:
            task = task | {"checkpoint": os.path.abspath(os.path.join(scratch(), "checkpoint"))}
            courier = Courier(distributed.get_client(), state.key, task["checkpoint"])
            courier.fetch()
            announce = partial(worker.log_event, parcel.topic, {"id": task["id"]})
            stack.enter_context(courier.sending(announce))
        try:
            record = supervise(task, folder, tell, cancelled)
            if record["failure"] and record["failure"]["cause"] in _TERMINATED:
                # A batch system ends a job by signalling all its processes. If this worker goes
                # too, Dask moves the run, and it must not be stored as a crash before that.
                record = supervise(task, folder, tell, cancelled)
        except Cancelled:
            return None
    return record


@contextlib.contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except bnp.InputError:
        raise
    except Exception as error:
        raise _broken(error) from None


def _broken(error: BaseException) -> bnp.InputError:
    said = " ".join(str(error).split())
    if said.startswith("Command exited"):
        return bnp.InputError(f"the batch system refused the job: {said}")
    return bnp.InputError(
        f"Dask failed ({type(error).__name__}: {said}). Finished runs are stored. The scheduler "
        "must be up, and it and each worker need this version of bnp"
    )
