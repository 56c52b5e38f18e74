"""Reading text however it was saved, and writing files atomically."""

from __future__ import annotations

import contextlib
import os
import secrets
import stat
import tempfile
import warnings
from pathlib import Path
from typing import Any

from bnp._encodings import decoded
from bnp._errors import InputError

MAX_BYTES = 32_000_000

_NO_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook: save it as XLSX or CSV",
    b"\x1f\x8b": "a gzip archive: unpack it",
    b"%PDF-": "a PDF document, and no table or text",
    b"{\\rtf": "rich text: save it as plain text",
}


def read_text(path: str | os.PathLike[str]) -> str:
    """A file's text, with `\\n` for every kind of line end. Raises `InputError`.

    A code page is detected, with a `UnicodeWarning` where a second one fits almost as well. An
    XLSX workbook gives the rows of its visible sheets, with tabs between the cells.
    """
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {_reason(error)}", path) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB", path)
    try:
        text, doubt = _content(data)
    except InputError as error:
        raise InputError(error.cause, path, error.line) from None
    if doubt:
        warnings.warn(str(InputError(doubt.cause, path, doubt.line)), UnicodeWarning, stacklevel=1)
    # Windows tools that append to a file leave marks inside it; old ones end it with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```") and text.rstrip().endswith("\n```"):  # Copied from a page or a chat.
        return text[text.index("\n") : text.rindex("```")]
    return text


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 so that the file is whole, or as it was before. Raises `InputError`."""
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    """Write so that the file is whole, or as it was before. Raises `InputError`."""
    try:
        if _is_stream(path):
            with open(path, "wb") as stream:
                stream.write(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise InputError(f"cannot write the file: {_reason(error)}", path) from None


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
        raise InputError(f"cannot write the file: {_reason(error)}", path) from None


def require_apart(kept: Any, role: str, **outputs: Any) -> None:
    """Refuse to write any of the `outputs` over the file `kept`."""
    for name, path in outputs.items():
        if kept and path and os.path.realpath(path) == os.path.realpath(kept):
            raise InputError(f"the {name} would overwrite the {role}", kept)


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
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


def _content(data: bytes) -> tuple[str, InputError | None]:
    if data.startswith(b"PK\x03\x04"):
        from bnp._workbooks import workbook_text

        return workbook_text(data), None
    for start, kind in _NO_TEXT.items():
        if data.startswith(start):
            raise InputError(f"this is {kind}")
    text, doubt = decoded(data)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("this is not a text file: it has a NUL character", line=line)
    return text, doubt


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
