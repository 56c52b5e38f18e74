"""Keeping one solve's checkpoint: resuming from it, and saving at intervals and at the end."""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bnp
from bnp._checkpoint.codec import Unstorable
from bnp._checkpoint.file import StateFile
from bnp._checkpoint.identity import mismatch
from bnp._checkpoint.state import State
from bnp._engine.state.run import Run
from bnp._io.writing import reason
from bnp._model.errors import InputError, SolveError

_LEAST_SECONDS, _MOST_SECONDS, _SHARE = 1.0, 60.0, 0.1
"""By default, the time between two saves is this share of the time so far, within these limits."""
_PATIENCE = 20
"""But it is at least this many times what the last save took."""
_POLL_SECONDS = 0.05
_STOPPING_SECONDS = 0.5
"""A run that takes longer than this to stop is saved as it stands, since a kill may follow."""

_log = logging.getLogger("bnp")


class Keeper:
    """Saves from a thread of its own, so that a long pricing call delays nothing."""

    def __init__(
        self,
        run: Run,
        file: StateFile,
        state: State,
        identity: dict[str, Any],
        interval: float | None,
    ) -> None:
        self.trouble: str | None = None
        """Why the latest save failed, if it did."""
        self._run, self._file, self._state = run, file, state
        self._identity, self._interval = identity, interval
        self._ended = threading.Event()
        self._effort = 0.0

    def resume(self) -> None:
        """Go on from the file, or else start it. Raises `InputError` if it is not this solve's."""
        run, file = self._run, self._file
        with run.clock.stopped():
            if (header := file.header()) is None:
                self._save()
                return
            try:
                if difference := mismatch(header["identity"], self._identity):
                    raise file.refusal(f"the checkpoint {difference}")
                self._state.restore(header, file.state())
            except InputError as error:
                raise error if error.path == file.path else file.damaged(error.cause) from None
            except Exception as error:  # The problem's own code runs on what the file holds.
                worded = isinstance(error, (SolveError, ValueError))
                cause = str(error) if worded else f"{type(error).__name__}: {error}"
                raise file.damaged(cause[:300]) from None
        run.clock.add(run.statistics.earlier_seconds)
        _log.info("resuming from %s, after %.1f s of solving", file.path, run.clock.seconds)
        run.report(now=True, improved=True)

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Save during the block and at its end, however it ends."""
        thread = threading.Thread(target=self._watch, name="bnp-checkpoint", daemon=True)
        thread.start()
        trusted = True
        try:
            yield
        except SolveError:
            trusted = False  # The problem has contradicted itself, so its proofs count no more.
            raise
        finally:
            with self._run.clock.stopped():
                self._ended.set()
                thread.join()
                self._save(trusted)

    def _watch(self) -> None:
        run, stopping = self._run, False
        due = run.clock.seconds + self._pause()
        while not self._ended.wait(min(_POLL_SECONDS, self._interval or math.inf)):
            if not run.clock.running:
                continue
            if not stopping and run.stop.requested():
                stopping, due = True, min(due, run.clock.seconds + _STOPPING_SECONDS)
            if run.clock.seconds >= due:
                self._save()
                due = run.clock.seconds + self._pause()

    def _pause(self) -> float:
        if self._interval is not None:
            return self._interval
        so_far = self._run.clock.seconds - self._run.statistics.earlier_seconds
        usual = min(max(_SHARE * so_far, _LEAST_SECONDS), _MOST_SECONDS)
        return max(usual, _PATIENCE * self._effort)

    def _save(self, trusted: bool = True) -> None:
        """A failure leaves the file as it was, and never ends the solve."""
        began, trouble = time.thread_time(), None
        try:
            summary, state = self._state.lines(trusted)
            header = {"bnp": bnp.__version__, **summary, "identity": self._identity}
            self._file.write(header, state)
        except OSError as error:
            trouble = reason(error)
        except Unstorable as error:
            trouble = f"this problem cannot be stored, since {error}"
        except Exception as error:
            trouble = f"{type(error).__name__}: {error}"
        self._effort = time.thread_time() - began
        trouble = trouble and f"cannot save the checkpoint {self._file.path}: {trouble}"
        if trouble and trouble != self.trouble and not self._ended.is_set():
            _log.warning("%s. The solve goes on", trouble)
        self.trouble = trouble
