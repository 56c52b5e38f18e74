"""The code that went into a checkpoint. A search that other code began is not resumed.

Beside the checkpoint lies a list with a line of JSON for each batch of files. A run appends to it
before the files are executed, so the list is whole whenever the run is killed.
"""

import contextlib
import json
import os
import sys
from pathlib import Path

from experiments._digests import CodeFile, code_of
from experiments._running import resuming
from experiments._staleness import CodeState, CurrentCode

_UNKNOWN = b"null\n"
"""The first line, if the search was begun by a release that kept no such list."""


def list_of(checkpoint: str) -> Path:
    return Path(checkpoint).with_name(f"code-of-{Path(checkpoint).name}")


def content_of(checkpoint: str) -> bytes:
    with contextlib.suppress(OSError):
        return list_of(checkpoint).read_bytes()
    return b""


def inherited(checkpoint: str) -> list[CodeFile] | None:
    """The files that the search has used so far; None if unknown. A stale search is deleted."""
    files: list[CodeFile] = []
    if resuming.spent(checkpoint) is None:
        discard(checkpoint)
        return files
    content = content_of(checkpoint)
    for line in content.splitlines():
        with contextlib.suppress(ValueError, TypeError):
            files += [CodeFile(*file) for file in json.loads(line)]
    if changed := CurrentCode(Path.cwd()).changed(code_of(files)):
        reason = CodeState(changed).reason
        print(f"bnp-launch: the run starts from the beginning: {reason}", file=sys.stderr)
        discard(checkpoint)
        return []
    _append(checkpoint, b"\n" if content else _UNKNOWN)  # A kill may have cut the last line short.
    return None if not content or content.startswith(_UNKNOWN) else files


def note(checkpoint: str, files: list[CodeFile]) -> None:
    _append(checkpoint, json.dumps(files).encode() + b"\n")


def discard(checkpoint: str) -> None:
    """In this order, so that no checkpoint is left without its list."""
    with contextlib.suppress(OSError):
        Path(checkpoint).unlink(missing_ok=True)
        os.unlink(list_of(checkpoint))


def _append(checkpoint: str, line: bytes) -> None:
    """Where this fails, so does saving the checkpoint."""
    with contextlib.suppress(OSError), list_of(checkpoint).open("ab") as file:
        file.write(line)
