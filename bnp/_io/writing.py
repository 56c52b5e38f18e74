"""Writing files atomically, and refusing paths that could not be written."""

import contextlib
import os
import secrets
import stat
import tempfile
from pathlib import Path
from typing import Any

from bnp._model.errors import InputError


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write text as UTF-8, atomically: the file is either whole or as it was before.

    Args:
        path: The file to write.
        text: Its new content.

    Raises:
        InputError: If the file cannot be written.
    """
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    """Write bytes atomically: the file is either whole or as it was before.

    Args:
        path: The file to write.
        data: Its new content.

    Raises:
        InputError: If the file cannot be written.
    """
    try:
        if _is_stream(path):
            with open(path, "wb") as stream:
                stream.write(data)
        else:
            target = Path(os.path.realpath(path))
            replace_file(target, target.with_name(f".{secrets.token_hex(6)}.tmp"), data)
    except OSError as error:
        raise _unwritable(path, error) from None


def require_writable(path: str, source: str | None) -> None:
    """Refuse, before a long solve, a path that its result could not be written to."""
    folder = Path(os.path.realpath(path)).parent
    if source and all(map(os.path.isfile, (path, source))) and os.path.samefile(path, source):
        raise InputError("the result would overwrite the instance", path)
    if os.path.isdir(path):
        raise InputError("cannot write the file: it is a folder", path)
    if not _is_stream(path) and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError("cannot write the file: its folder is missing or read-only", path)
    try:
        # Permissions do not show a name that is too long, or a folder that takes no files.
        with contextlib.suppress(FileNotFoundError):
            os.stat(path)
        if not _is_stream(path):
            tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise _unwritable(path, error) from None


def require_apart(kept: Any, role: str, **outputs: Any) -> None:
    """Refuse to write any of the `outputs` over the file `kept`."""
    for name, path in outputs.items():
        if kept and path and os.path.realpath(path) == os.path.realpath(kept):
            raise InputError(f"the {name} would overwrite the {role}", kept)


def replace_file(target: Path, draft: Path, *parts: bytes) -> None:
    """Write a new file `draft`, and move it over `target`. Raises `OSError`."""
    try:
        with open(draft, "xb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """Devices and pipes are written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def _unwritable(path: str | os.PathLike[str], error: OSError) -> InputError:
    return InputError(f"cannot write the file: {reason(error)}", path)
