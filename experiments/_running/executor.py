"""The interface of an executor, local or on Dask, and the task that it is given."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol

from experiments._campaign.plan import Campaign, Run
from experiments._campaign.plugins import checksums, plugin_files, references
from experiments._running.provenance import git_state
from experiments._store import Point, Record


class Executor(Protocol):
    def slots(self) -> int:
        """How many runs it can take at once, just now."""

    def submit(
        self, task: dict[str, Any], on_progress: Callable[[Point], None]
    ) -> Future[Record]: ...

    def fetch_checkpoints(self) -> None:
        """Bring the checkpoints in the store up to date."""

    def close(self) -> None:
        """End the runs that are under way."""


def task_of(campaign: Campaign, run: Run, stored: bool = False) -> dict[str, Any]:
    """Plain data, with the instance in it."""
    folder = campaign.source.folder
    plugins = checksums(plugin_files(run.variant, campaign.config.problem, folder), folder)
    resumable = stored and campaign.config.checkpoints and not run.variant.bounding
    return {
        "id": run.id,
        "names": {"instance": run.instance.name, "method": run.variant.name},
        "identity": run.identity,
        "text": run.instance.text,
        "sources": list(references(run.variant, campaign.config.problem)),
        "grace": campaign.config.grace,
        "provenance": {"config_git": git_state(folder), "plugins": plugins},
        "checkpoint": campaign.store.checkpoint(run.id, plugins) if resumable else None,
        "certificate": campaign.store.draft_certificate(run.id) if stored else None,
    }
