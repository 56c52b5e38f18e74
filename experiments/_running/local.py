"""Runs on this machine: a thread supervises each process."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import psutil

from experiments._campaign.plan import Campaign
from experiments._running.starter import Starter
from experiments._running.supervisor import supervise
from experiments._store import Point, Record


class LocalExecutor:
    def __init__(self, campaign: Campaign, jobs: int | None) -> None:
        self._jobs = jobs or _fitting_jobs(campaign)
        self._folder = str(campaign.source.folder)
        self._threads = ThreadPoolExecutor(self._jobs)
        self._closing = threading.Event()
        reserved = self._jobs * max(variant.memory_limit or 0 for variant in campaign.variants)
        self._starter = Starter(psutil.virtual_memory().available / 1e6 - reserved)

    def slots(self) -> int:
        return self._jobs

    def submit(self, task: dict[str, Any], on_progress: Callable[[Point], None]) -> Future[Record]:
        return self._threads.submit(
            supervise, task, self._folder, self._starter, on_progress, self._closing.is_set
        )

    def fetch_checkpoints(self) -> None:
        """Runs on this machine save straight into the store."""

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)
        self._starter.close()


def _fitting_jobs(campaign: Campaign) -> int:
    """As many runs as have a physical core for each thread, and room for their memory limit."""
    cores = psutil.cpu_count(logical=False) or os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        cores = min(cores, len(os.sched_getaffinity(0)))
    megabytes = max(variant.memory_limit or 1 for variant in campaign.variants)
    room = int(psutil.virtual_memory().total / 1e6 / megabytes)
    return max(1, min(cores // campaign.threads, room))
