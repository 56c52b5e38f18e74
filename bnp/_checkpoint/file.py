"""The file: a line of JSON that says what it is, one with the state, and one with a checksum."""

import contextlib
import errno
import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from bnp._io.writing import reason, replace_file
from bnp._model.errors import InputError

FORMAT = 1
KIND = "bnp checkpoint"
MAX_HEADER_BYTES = 1_000_000

_OPENING = b'{"kind":"bnp checkpoint",'
_CHUNK_BYTES = 1 << 20
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


def compact(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"))


class StateFile:
    """A refusal is an `InputError` whose `path` is the one given here."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = path
        self._target = Path(os.path.realpath(path))
        if not os.fspath(path) or os.path.isdir(self._target):
            raise InputError("a checkpoint is a file, and this is a folder", path or ".")
        if os.path.exists(self._target) and not os.path.isfile(self._target):
            raise InputError("a checkpoint is a file, and this is a device or a pipe", path)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{cause}. It is left as it is; another path starts afresh", self.path)

    def damaged(self, cause: str) -> InputError:
        return self.refusal(f"the checkpoint is damaged: {cause}")

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other solves out. The system frees the lock of one that dies.

        A file system without locks gets none: a marker file would outlast a killed solve, and
        block the very start that is to go on from it.
        """
        path = self._beside("lock")
        with contextlib.ExitStack() as stack:
            try:
                if _has_locks(path.parent):
                    stack.enter_context(_exclusive(path))
            except Timeout:
                raise self.refusal("another solve is using this checkpoint") from None
            except OSError as error:
                # A full or read-only disk does not stand in the way of the work that is saved.
                if not os.path.exists(self._target) and error.errno not in _DISK_FULL:
                    raise InputError(f"cannot write the file: {reason(error)}", self.path) from None
            yield

    def header(self) -> dict[str, Any] | None:
        """The first line of a file that is whole, or None if there is no file."""
        try:
            with open(self._target, "rb") as file:
                line = file.readline(MAX_HEADER_BYTES)
                header = self._parsed_header(line)
                if not _is_whole(file, line):
                    raise self.damaged("it is cut short, or was changed after it was written")
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"cannot read the file: {reason(error)}", self.path) from None
        return header

    def state(self) -> Any:
        with open(self._target, "rb") as file:
            file.readline()
            return json.loads(file.readline())

    def write(self, header: dict[str, Any], state: str) -> None:
        """Replace the file as a whole, or raise `OSError` and leave it as it was."""
        lines = f"{compact({'kind': KIND, 'format': FORMAT, **header})}\n{state}\n".encode()
        # One name for every draft, so that kills in the middle of writing leave only one behind.
        draft = self._beside("draft")
        draft.unlink(missing_ok=True)
        replace_file(self._target, draft, lines, _seal(hashlib.sha256(lines)))

    def _parsed_header(self, line: bytes) -> dict[str, Any]:
        if not line.startswith(_OPENING):
            raise self.refusal("this file is no checkpoint" + ", for it is empty" * (not line))
        try:
            header: dict[str, Any] = json.loads(line)
        except (ValueError, RecursionError):
            raise self.damaged("its first line is no JSON") from None
        if header.get("format") != FORMAT:
            version = str(header.get("format"))[:20]
            raise self.refusal(
                f"the checkpoint has format {version}, and this bnp reads format {FORMAT}"
            )
        return header

    def _beside(self, role: str) -> Path:
        name = self._target.name
        if len(os.fsencode(name)) > 200:
            name = hashlib.sha256(os.fsencode(name)).hexdigest()
        return self._target.with_name(f".{name}.{role}")


def _has_locks(folder: Path) -> bool:
    """Tried on a file that nobody else has. filelock may take a missing `flock` for a rival."""
    if sys.platform == "win32":
        return True
    with contextlib.suppress(OSError), tempfile.TemporaryFile(dir=folder) as file:
        try:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (ImportError, AttributeError, OSError):
            return False
    return True


@contextlib.contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    """Lock a file, and delete it afterwards. Raises `Timeout` if another holds it."""
    while True:
        with open(path, "ab") as pinned, FileLock(path, blocking=False):
            # Its last holder may just have deleted it, and then the lock keeps nobody out.
            if path.exists() and os.path.samestat(os.fstat(pinned.fileno()), path.stat()):
                try:
                    yield
                finally:
                    with contextlib.suppress(OSError):
                        path.unlink()
                return


def _seal(digest: Any) -> bytes:
    return (compact({"sha256": digest.hexdigest()}) + "\n").encode()


def _is_whole(file: BinaryIO, first_line: bytes) -> bool:
    digest = hashlib.sha256(first_line)
    left = os.fstat(file.fileno()).st_size - len(first_line) - len(_seal(digest))
    while left > 0 and (chunk := file.read(min(left, _CHUNK_BYTES))):
        digest.update(chunk)
        left -= len(chunk)
    return file.read() == _seal(digest)
