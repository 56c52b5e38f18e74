"""The stored runs. A run is a folder, and it is finished once `run.json` is in it.

Only the launcher that holds a run's lock writes there. The system frees the lock when its holder
dies, and `run.json` appears by one rename, so a kill at any moment leaves a run whole or missing.
A run that is done again keeps its record until the new one is ready. `earlier/` then holds the old.
"""

import contextlib
import hashlib
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

import bnp

FORMAT = 1
Record = dict[str, Any]
Point = list[Any]
"""Seconds, objective and bound."""
Release = Callable[[], None]

INTERRUPTED = "interrupted from outside the launcher"

_SILENT_SECONDS = 60
"""Without locks, a run counts as running until it has shown no progress for this long."""
_CUT_OFF = (INTERRUPTED, *(f"killed by SIG{name}" for name in ("KILL", "TERM", "HUP", "INT")))
_FILES = ("certificate.gz", "log.txt", "run.json")
_REQUIRED = {"id", "finished", "failure", "result", "trace", "provenance", "wall_seconds"}


class Store:
    def __init__(self, output: Path) -> None:
        self.output = output
        self.damaged: set[Path] = set()
        """The records that were found unreadable. Their runs count as missing."""

    def folder(self, run_id: str) -> Path:
        return self.output.joinpath("store", run_id)

    def checkpoint(self, run_id: str, plugins: dict[str, str]) -> str:
        """Its name depends on the plug-ins' checksums: changed code resumes no old search."""
        code = hashlib.sha256(json.dumps(plugins, sort_keys=True).encode()).hexdigest()[:8]
        return os.path.abspath(self.folder(run_id) / f"checkpoint-{code}")

    def certificate(self, run_id: str) -> str:
        return os.path.abspath(self.folder(run_id) / "certificate.gz")

    def draft_certificate(self, run_id: str) -> str:
        """Where a run writes its certificate, so that a stored record keeps its own meanwhile."""
        return os.path.abspath(self.folder(run_id) / "new-certificate.gz")

    def prepare(self, run_id: str) -> None:
        """Remove what a killed start of the run has left, except its checkpoint."""
        with writing_in(self.folder(run_id)):
            Path(self.draft_certificate(run_id)).unlink(missing_ok=True)

    def load(self, run_id: str) -> Record | None:
        path = self.folder(run_id) / "run.json"
        try:
            record = json.loads(path.read_bytes())
        except FileNotFoundError:
            return None
        except OSError as error:
            raise bnp.InputError(f"cannot read the run: {error.strerror}", path) from None
        except ValueError:
            record = None
        if isinstance(record, dict) and record.get("format", FORMAT) != FORMAT:
            cause = f"the run has format {record['format']!r}, and this bnp reads format {FORMAT}"
            raise bnp.InputError(cause, path)
        if not isinstance(record, dict) or _REQUIRED - record.keys() or record["id"] != run_id:
            self.damaged.add(path)
            return None
        return record

    def generated_texts(self) -> dict[str, str]:
        """What the last `run` drew or read, by recipe. It only saves work, and may be lost."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            index = json.loads((self.output / "store" / "drawn.json").read_bytes())
            if index["format"] == FORMAT:
                return dict(index["texts"])
        return {}

    def save_generated_texts(self, texts: dict[str, str]) -> None:
        known = self.generated_texts()
        if not texts.items() <= known.items():
            index = json.dumps({"format": FORMAT, "texts": known | texts})
            with writing_in(self.output / "store"):
                bnp.write_text(self.output / "store" / "drawn.json", index)

    @cached_property
    def has_locks(self) -> bool:
        """Tried on a file that nobody else has. filelock may take a missing `flock` for a rival."""
        if sys.platform == "win32":
            return True
        with contextlib.suppress(OSError), tempfile.TemporaryFile(dir=self.output) as file:
            try:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (ImportError, AttributeError, OSError):
                return False
        return True

    def claim(self, run_id: str) -> Release | None:
        """Lock a run, and return the function that frees it; or None if another launcher has it."""
        with writing_in(self.folder(run_id)):
            if not self.has_locks:
                return lambda: None
            lock = FileLock(self.folder(run_id) / "lock", blocking=False)
            try:
                lock.acquire()
            except Timeout:
                return None
        return lock.release

    def save_progress(self, run_id: str, point: Point) -> None:
        progress = dict(zip(("seconds", "objective", "bound"), point, strict=True))
        text = json.dumps({"format": FORMAT, **progress})
        bnp.write_text(self.folder(run_id) / "progress.json", text)

    def progress(self, run_id: str) -> dict[str, Any] | None:
        """The latest bounds of a run that a living launcher works on."""
        path = self.folder(run_id) / "progress.json"
        try:
            progress = json.loads(path.read_bytes())
            if not self.has_locks:
                return progress if time.time() < path.stat().st_mtime + _SILENT_SECONDS else None
            release = self.claim(run_id)
        except (OSError, ValueError):
            return None
        if release:
            release()
        return None if release else progress

    def save(self, record: Record) -> None:
        folder = self.folder(record["id"])
        log = record.pop("log")
        with writing_in(folder):
            _set_aside(folder)
            with contextlib.suppress(FileNotFoundError):
                os.replace(self.draft_certificate(record["id"]), self.certificate(record["id"]))
        if log:
            bnp.write_text(folder / "log.txt", log)
        bnp.write_text(folder / "run.json", json.dumps({"format": FORMAT, **record}) + "\n")
        saved = [] if cut_off(record) else folder.glob("*checkpoint-*")
        for leftover in [folder / "progress.json", *folder.glob(".*.tmp"), *saved]:
            leftover.unlink(missing_ok=True)


def _set_aside(folder: Path) -> None:
    """Move a stored run's files to the next of `earlier/1`, `earlier/2` and so on."""
    if (folder / "run.json").exists():
        earlier = folder / "earlier"
        taken = [int(path.name) for path in earlier.glob("*") if path.name.isdecimal()]
        draft = earlier / ".draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        for name in _FILES:
            if (folder / name).exists():
                bnp.write_bytes(draft / name, (folder / name).read_bytes())
        draft.rename(earlier / str(max(taken, default=0) + 1))
    for name in reversed(_FILES):
        (folder / name).unlink(missing_ok=True)


def cut_off(record: Record) -> bool:
    """Whether the run was ended from outside, through no fault of its own."""
    failure = record["failure"]
    return bool(failure) and (failure["kind"] == "lost" or failure["cause"] in _CUT_OFF)


@contextlib.contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Make the folder, and turn the system's refusals into one message."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise bnp.InputError(f"cannot write here: {error.strerror or error}", folder) from None
