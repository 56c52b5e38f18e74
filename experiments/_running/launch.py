"""Doing the runs that are missing, each once, whoever else works on the same folder."""

import re
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Any

import bnp
from experiments._campaign.instances import texts_to_cache
from experiments._campaign.plan import Campaign, Run
from experiments._running import resuming
from experiments._running.executor import Executor, task_of
from experiments._store import Point, Record, Release, cut_off, writing_in

MAX_AT_ONCE = 900
"""Each run under way holds a file open, and 1,024 is a common limit."""
_TICK_SECONDS = 0.5
_MAX_RESTARTS = 10
"""How often one launcher starts a run again that was cut off after it had saved some progress."""


@dataclass
class _Claim:
    run: Run
    release: Release
    task: dict[str, Any]
    starts: int = 0
    spent: resuming.Spent | None = None
    """What the checkpoint held at the latest start."""
    unsaved: deque[Point] = field(default_factory=lambda: deque([[0.0, None, None]], maxlen=1))

    def start(self, executor: Executor) -> Future[Record]:
        self.starts, self.spent = self.starts + 1, resuming.spent(self.task["checkpoint"])
        return executor.submit(self.task, self.unsaved.append)

    def should_resume(self, record: Record) -> bool:
        advanced = resuming.spent(self.task["checkpoint"]) not in (None, self.spent)
        return cut_off(record) and advanced and self.starts <= _MAX_RESTARTS


def launch(
    campaign: Campaign, wanted: dict[Run, Record | None], executor: Executor
) -> Iterator[tuple[Run, Record] | None]:
    """Yield each run as it is stored, by this launcher or another, and None as time passes.

    `wanted` holds the record that a run is to replace, if any. A run that another launcher
    has claimed is waited for, and taken over if that launcher dies.
    """
    store = campaign.store
    waiting, active = deque(wanted), dict[Future[Record], _Claim]()
    try:
        while waiting or active:
            slots = min(executor.slots(), MAX_AT_ONCE)
            for _ in range(len(waiting)):
                if len(active) >= slots:
                    break
                run = waiting.popleft()
                release = store.claim(run.id)
                if release is None:
                    waiting.append(run)
                elif (record := store.load(run.id)) and not _is_same_record(record, wanted[run]):
                    release()
                    yield run, record
                else:
                    store.prepare(run.id)
                    claim = _Claim(run, release, task_of(campaign, run, stored=True))
                    active[claim.start(executor)] = claim
            if waiting and not active:
                time.sleep(_TICK_SECONDS)
            ended = wait(active, _TICK_SECONDS, FIRST_COMPLETED).done
            executor.fetch_checkpoints()
            for future in ended:
                record = future.result()
                if active[future].should_resume(record):
                    claim = active.pop(future)
                    active[claim.start(executor)] = claim
                    continue
                store.save(record)
                claim = active.pop(future)
                claim.release()
                yield claim.run, record
            for claim in active.values():
                if claim.unsaved:
                    store.save_progress(claim.run.id, claim.unsaved.pop())
            yield None
    finally:
        for claim in active.values():
            claim.release()


def save_generated(campaign: Campaign) -> None:
    """Keep the generated instances as files, for `bnp check` and for readers of the paper."""
    folder = campaign.store.output / "generated"
    generated = [instance for instance in campaign.instances if instance.path is None]
    campaign.store.save_generated_texts(texts_to_cache(campaign.instances))
    for instance in generated:
        path = folder / (re.sub(r"[^\w.=,+-]", "_", instance.name)[:200] + ".txt")
        if not (path.exists() and bnp.read_text(path) == instance.text):
            with writing_in(folder):
                bnp.write_text(path, instance.text)


def _is_same_record(record: Record, seen: Record | None) -> bool:
    return seen is not None and record["finished"] == seen["finished"]
