"""The `checkpoint` of `solve`: checked before anything runs, and kept while the method does."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from bnp._checkpoint.codec import Unstorable
from bnp._checkpoint.file import StateFile
from bnp._checkpoint.identity import identity_of
from bnp._checkpoint.keeper import Keeper
from bnp._checkpoint.state import State
from bnp._engine.state.run import Run
from bnp._io.writing import require_apart
from bnp._model.errors import InputError
from bnp._model.family import Family


@dataclass(frozen=True)
class Checkpoint:
    path: str | os.PathLike[str]
    interval: float | None

    @classmethod
    def of(cls, path: Any, interval: Any, **outputs: Any) -> Checkpoint | None:
        """`outputs` are the other files that the solve writes."""
        if path is None:
            if interval is not None:
                raise InputError("a checkpoint interval needs a checkpoint")
            return None
        if not isinstance(path, (str, os.PathLike)) or not os.fspath(path):
            raise InputError(f"checkpoint must be a file's path, not {path!r}")
        number = isinstance(interval, numbers.Real) and not isinstance(interval, bool)
        if interval is not None and not (number and interval > 0):
            raise InputError(f"the checkpoint interval must be above 0 seconds, not {interval!r}")
        require_apart(path, "checkpoint", **outputs)
        return cls(path, interval and float(interval))

    @contextmanager
    def resumed(
        self, run: Run, family: Family, instance: Any, method: str, branches: bool
    ) -> Iterator[Keeper]:
        """Hold the file, with the run where the file left off. Raises `InputError`."""
        file = StateFile(self.path)
        try:
            with run.clock.stopped():
                identity = identity_of(family, instance, method, run)
                state = State(run, branches)
        except Unstorable as error:
            raise InputError(f"this problem cannot be stored, since {error}", self.path) from None
        with file.locked():
            keeper = Keeper(run, file, state, identity, self.interval)
            keeper.resume()
            run.watchdog.heeds_termination = True
            yield keeper
