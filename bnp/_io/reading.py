"""Reading text however it was saved."""

import os
import warnings

from bnp._io.encodings import decoded
from bnp._model.errors import InputError

MAX_BYTES = 32_000_000

_NO_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook: save it as XLSX or CSV",
    b"\x1f\x8b": "a gzip archive: unpack it",
    b"%PDF-": "a PDF document, and no table or text",
    b"{\\rtf": "rich text: save it as plain text",
}


def read_text(path: str | os.PathLike[str]) -> str:
    """Read a file as text, however it was saved.

    The encoding is detected. If a second code page fits almost as well as the chosen one, a
    `UnicodeWarning` shows both spellings.

    Args:
        path: A text file or an XLSX workbook, of at most 32 MB.

    Returns:
        The text, with `\\n` for every kind of line end. A workbook gives the rows of its visible
        sheets, with tabs between the cells, and the line `# end of sheet: NAME` below each sheet.

    Raises:
        InputError: If the file cannot be read, is too large, or holds no text.
    """
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"cannot read the file: {reason}", path) from None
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


def _content(data: bytes) -> tuple[str, InputError | None]:
    if data.startswith(b"PK\x03\x04"):
        from bnp._io.workbooks import workbook_text

        return workbook_text(data), None
    for start, kind in _NO_TEXT.items():
        if data.startswith(start):
            raise InputError(f"this is {kind}")
    text, doubt = decoded(data)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("this is not a text file: it has a NUL character", line=line)
    return text, doubt
