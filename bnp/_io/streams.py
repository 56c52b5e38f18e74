"""Standard output and error that cannot fail, so that no message ends a command before its time."""

import io
import os
import sys
import time
from typing import Any

_RETRY_SECONDS = 0.01


class _Forgiving(io.RawIOBase):
    """Notes the first write that fails, and drops all that follows."""

    def __init__(self, raw: Any) -> None:
        self._raw = raw
        self.error: OSError | None = None

    def write(self, data: Any) -> int:
        while self.error is None:
            try:
                if (written := self._raw.write(data)) is not None:
                    return written
                time.sleep(_RETRY_SECONDS)  # A non-blocking pipe is full for the moment.
            except OSError as error:
                self.error = error
        return len(data)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def isatty(self) -> bool:
        return self._raw.isatty()


def guard_streams() -> None:
    """From now on, a stream that is closed, full or broken takes all text and raises nothing."""
    # A closed stream's number would go to the next file, and a library's messages into that file.
    while (number := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(number, True)
    os.close(number)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", errors="backslashreplace"))  # noqa: SIM115
        elif stream is getattr(sys, f"__{name}__"):
            stream.flush()
            buffer = io.BufferedWriter(_Forgiving(getattr(stream.buffer, "raw", stream.buffer)))
            guarded = io.TextIOWrapper(
                buffer, stream.encoding, "backslashreplace", line_buffering=True
            )
            setattr(sys, name, guarded)


def why_output_is_lost() -> str | None:
    """The cause, if standard output has failed. A reader that left, as `head` does, is no loss."""
    sys.stdout.flush()
    error = getattr(getattr(getattr(sys.stdout, "buffer", None), "raw", None), "error", None)
    if error is None or isinstance(error, ConnectionError):
        return None
    return (error.strerror or str(error)).lower()
