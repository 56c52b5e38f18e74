"""Getting a set's files from their repositories, or from a mirror."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import pooch
import requests

from bnp._data import originals
from bnp._data.catalogue import DataFile
from bnp._model.errors import InputError

_TIMEOUT_SECONDS = 30
_ATTEMPTS = 2


def downloaded(files: Sequence[DataFile], server: str, scratch: Path) -> Iterator[bytes]:
    """The checked content of each file. Raises `OSError` if `scratch` cannot be written."""
    pooch.get_logger().setLevel(logging.WARNING)
    last_url, original = None, b""
    for file in files:
        url = file.url(server)
        try:
            if url != last_url:
                last_url, original = url, _original(file, url, scratch)
            yield originals.content_of(file, original)
        except InputError as error:
            raise InputError(f"{url} {error.cause}") from None


def _original(file: DataFile, url: str, scratch: Path) -> bytes:
    # The checksum is that of the set's file. An archive or an uncut table is checked through it.
    known = None if file.archive or file.remove else f"sha256:{file.sha256}"
    for _ in range(_ATTEMPTS):
        try:
            path = Path(pooch.retrieve(url, known, "download", scratch, downloader=_download))
        except requests.RequestException as error:
            fault = _fault(error)
        except InputError:
            raise
        except ValueError:
            raise originals.wrong_checksum(file) from None
        else:
            content = path.read_bytes()
            path.unlink()
            return content
    raise InputError(f"could not be downloaded: {fault}")


def _download(url: str, path: str, _: Any) -> None:
    with open(path, "wb") as stream:
        pooch.HTTPDownloader(chunk_size=2**16, timeout=_TIMEOUT_SECONDS)(url, _Capped(stream), None)


class _Capped:
    """A file that a server cannot fill without end."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self.flush = stream, stream.flush

    def write(self, chunk: bytes) -> None:
        if self._stream.tell() + len(chunk) > originals.MAX_BYTES:
            raise InputError(f"is larger than the limit of {originals.MAX_BYTES // 10**6} MB")
        self._stream.write(chunk)


def _fault(error: requests.RequestException) -> str:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return f"the server was silent for {_TIMEOUT_SECONDS} s"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the connection broke before the end of the file"
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made"
    if isinstance(error, requests.ConnectionError):
        system = re.search(r"\[(?:Errno|WinError) -?\d+\] ([^'\")]+)", str(error))
        party = "proxy" if isinstance(error, requests.exceptions.ProxyError) else "server"
        return f"no connection to the {party}" + (f" ({system[1].lower()})" if system else "")
    return str(error)
