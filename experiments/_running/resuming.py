"""Resuming a run from its checkpoint, with what is left of its limits.

Only a tree search is resumed. Any other method would repeat its work under a shorter limit, so it
starts again with the full one.
"""

from __future__ import annotations

import contextlib
import json
import os
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import bnp

_HEADER_BYTES = 1_000_000


class Spent(NamedTuple):
    seconds: float = 0.0
    nodes: int = 0


def spent(checkpoint: str | None) -> Spent | None:
    """What went into the checkpoint's tree, by its first line; None if it has no tree."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        with open(checkpoint or "", "rb") as file:
            header = json.loads(file.readline(_HEADER_BYTES))
        if header["open_nodes"] is not None:
            return Spent(float(header["seconds"]), int(header["nodes"]))
    return None


def version(checkpoint: str) -> tuple[int, int] | None:
    """It changes with each save."""
    with contextlib.suppress(OSError):
        status = os.stat(checkpoint)
        return status.st_ino, status.st_mtime_ns
    return None


def solve(
    instance: Any, checkpoint: str, settings: dict[str, Any], on_start: Callable[[Spent], None]
) -> bnp.Result:
    """A checkpoint that bnp refuses costs the time that was in it, and never the run."""
    for before in filter(None, [spent(checkpoint), Spent()]):
        on_start(before)
        if before == Spent():
            with contextlib.suppress(OSError):
                os.unlink(checkpoint)
        try:
            return bnp.solve(
                instance, checkpoint=checkpoint, **settings | _remaining_limits(settings, before)
            )
        except bnp.InputError as error:
            if error.path != checkpoint:
                raise
            cause = error.cause.partition(". ")[0]
            print(f"bnp-launch: the run starts from the beginning: {cause}", file=sys.stderr)
    return bnp.solve(instance, **settings)


def _remaining_limits(settings: dict[str, Any], before: Spent) -> dict[str, Any]:
    used = {"time_limit": before.seconds, "node_limit": before.nodes}
    return {key: max(0, settings[key] - used[key]) for key in used if settings.get(key) is not None}
