"""From what a repository holds to the file of a set."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator

from bnp._data.catalogue import DataFile
from bnp._model.errors import InputError

MAX_BYTES = 100_000_000
"""Of a download, and of what an archive unpacks to. GitHub holds no larger file."""


def content_of(file: DataFile, original: bytes) -> bytes:
    """The bytes that have the file's checksum, from the original or from a copy of the file.

    Raises `InputError`, with a cause that continues the name of the original.
    """
    for member in _members(original) if original.startswith(b"PK") else [original]:
        for form in _forms(member, file.remove):
            if file.is_content(form):
                return form
    raise wrong_checksum(file)


def wrong_checksum(file: DataFile) -> InputError:
    return InputError(f"has a wrong checksum: it does not give the SHA-256 {file.sha256}")


def _members(archive: bytes) -> Iterator[bytes]:
    """They are known by their checksums. Their names are never used, so no path can escape."""
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as opened:
            if sum(member.file_size for member in opened.infolist()) > MAX_BYTES:
                raise zipfile.BadZipFile(f"it holds more than the limit of {MAX_BYTES // 10**6} MB")
            for member in opened.infolist():
                with opened.open(member) as stream:
                    yield stream.read(member.file_size)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"cannot be unpacked: {error or 'it ends too soon'}") from None


def _forms(content: bytes, remove: str) -> Iterator[bytes]:
    """Git and editors change line ends, and may add a byte order mark."""
    yield content
    plain = content.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")
    edited = [re.sub(remove.encode(), b"", plain, flags=re.MULTILINE)] if remove else []
    for form in (plain, *edited):
        yield form
        yield form.replace(b"\n", b"\r\n")
