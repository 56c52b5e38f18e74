"""A run's memory, as it measures itself on Linux.

A fork shares its template's libraries, but maps their pages only as it touches them again. A new
process would hold them all, so they are counted too.
"""

import contextlib
import mmap
import os
from pathlib import Path

Pages = dict[tuple[int, int], int]
"""For each range of addresses that maps a file, a bit for each page that is in memory."""

_ENTRY_BYTES = 8
_RESIDENT_FILE_PAGE = bytes(byte & 0xA0 == 0xA0 for byte in range(256))
"""By the top byte of an entry of `pagemap`: bit 63 is "present", and bit 61 is "of a file"."""


def megabytes(figure: str) -> float:
    """A figure of `/proc/self/status`. `getrusage` will not do: it counts the parent's memory."""
    with contextlib.suppress(OSError, IndexError):
        status = Path("/proc/self/status").read_text()
        return int(status.split(f"{figure}:")[1].split()[0]) * 1024 / 1e6
    return 0.0


def library_pages() -> Pages:
    with contextlib.suppress(OSError):
        lines = Path("/proc/self/maps").read_bytes().splitlines()
        spans = (line.split()[0].split(b"-") for line in lines if b" /" in line)
        return _resident([(int(start, 16), int(end, 16)) for start, end in spans])
    return {}


def peak_megabytes(inherited: Pages) -> float:
    """`inherited` are the template's library pages."""
    own = _resident(list(inherited))
    untouched = sum((inherited[span] & ~pages).bit_count() for span, pages in own.items())
    return megabytes("VmHWM") + untouched * mmap.PAGESIZE / 1e6


def _resident(spans: list[tuple[int, int]]) -> Pages:
    found = {}
    with contextlib.suppress(OSError), open("/proc/self/pagemap", "rb", buffering=0) as file:
        for span in spans:
            first, last = (address // mmap.PAGESIZE * _ENTRY_BYTES for address in span)
            entries = os.pread(file.fileno(), last - first, first)
            tops = entries[_ENTRY_BYTES - 1 :: _ENTRY_BYTES]
            found[span] = int.from_bytes(tops.translate(_RESIDENT_FILE_PAGE))
    return found
