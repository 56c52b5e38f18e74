"""The archive as a file: a zip with one folder, whose `SHA256SUMS` lists every other member.

Nothing here trusts the file. Members are read into memory, and never extracted by their names.
"""

from __future__ import annotations

import hashlib
import io
import json
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn

import bnp
from bnp import InputError

FORMAT = 1
MANIFEST, SUMS = "manifest.json", "SHA256SUMS"
MAX_BYTES = 2_000_000_000
MAX_MEMBER_BYTES = 500_000_000
MAX_TEXT_BYTES = 100_000_000
"""For a member that is no certificate."""
MAX_MEMBERS = 500_000

_FOLDER = "bnp-archive/"
_PART = re.compile(r'[^\x00-\x1f\x7f\\:*?"<>|\ud800-\udfff]{1,200}(?<![. ])')
_SUM = re.compile(r"([0-9a-f]{64}) [ *](.+)")
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)

Members = dict[str, bytes]


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def is_plain(name: str) -> bool:
    """Whether a member of this name stays inside its folder, on every system."""
    return len(name) <= 1000 and all(map(_PART.fullmatch, name.split("/")))


def write(path: Path, members: Mapping[str, bytes]) -> str:
    """Write the archive atomically, and give its SHA-256. Equal members give an equal file."""
    sums = "".join(f"{sha256(members[name])}  {name}\n" for name in sorted(members))
    members = {**members, SUMS: sums.encode(errors="backslashreplace")}
    if fault := _fault([(name, len(content)) for name, content in members.items()]):
        raise InputError(f"cannot pack this campaign: {fault}", path)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(members):
            entry = zipfile.ZipInfo(_FOLDER + name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, members[name], zipfile.ZIP_DEFLATED)
    content = buffer.getvalue()
    bnp.write_bytes(path, content)
    return sha256(content)


def read(path: Path) -> tuple[Members, str]:
    """The members, each with the checksum that is listed for it, and the archive's own SHA-256."""
    try:
        with open(path, "rb") as file:
            if not file.seekable() or file.seek(0, io.SEEK_END) > 2 * MAX_BYTES:
                raise InputError(f"an archive is a file of at most {_size(2 * MAX_BYTES)}", path)
            file.seek(0)
            starts_as_zip = file.read(2) == b"PK"
            try:
                with zipfile.ZipFile(file) as archive:
                    members = _unpacked(archive, path)
            except InputError:
                raise
            except (*_ZIP_ERRORS, OSError, OverflowError):
                cause = "the archive is truncated or damaged: ask for a new copy"
                other = "this is no archive from `bnp-launch pack`"
                raise InputError(cause if starts_as_zip else other, path) from None
            file.seek(0)
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read the file: {str(error.strerror).lower()}", path) from None
    _require_format(members, path)
    _require_checksums(members, path)
    return members, digest


def refuse(path: Path, cause: str) -> NoReturn:
    raise InputError(f"the archive is damaged or was edited: {cause}", path) from None


def _unpacked(archive: zipfile.ZipFile, path: Path) -> Members:
    entries = archive.infolist()
    if not any(entry.orig_filename == _FOLDER + MANIFEST for entry in entries):
        raise InputError(f"this is no archive from `bnp-launch pack`: it has no {MANIFEST}", path)
    for entry in entries:
        name = entry.orig_filename
        if not name.startswith(_FOLDER) or not is_plain(name.removesuffix("/")):
            refuse(path, f"the name {name[:200]!r} is unsafe, or leads outside its folder")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            refuse(path, f"the member {name!r} has an unknown compression")
        if entry.external_attr >> 28 == 0o12:
            refuse(path, f"the member {name!r} is a link")
    files = [(e.filename.removeprefix(_FOLDER), e) for e in entries if not e.is_dir()]
    if fault := _fault([(name, entry.file_size) for name, entry in files]):
        raise InputError(f"the archive is refused: {fault}", path)
    members = {}
    for name, entry in files:
        with archive.open(entry) as stream:
            # Without a size, zipfile would inflate up to a gigabyte before it cuts that off.
            members[name] = stream.read(entry.file_size + 1)
    return members


def _fault(sizes: list[tuple[str, int]]) -> str | None:
    """What rules out an archive with members of these names and sizes."""
    if len(sizes) > MAX_MEMBERS:
        return f"it has more than the limit of {MAX_MEMBERS:,} files"
    if sum(size for _, size in sizes) > MAX_BYTES:
        return f"unpacked, it is larger than the limit of {_size(MAX_BYTES)}"
    files: set[str] = set()
    folders: set[str] = set()
    for name, size in sizes:
        limit = MAX_MEMBER_BYTES if name.endswith(".gz") else MAX_TEXT_BYTES
        if not is_plain(name):
            return f"not every system allows the file name {name[:200]!r}"
        if size > limit:
            return f"unpacked, {name!r} is larger than the limit of {_size(limit)}"
        folded = unicodedata.normalize("NFC", name).casefold()
        parents = {folded[: slash.start()] for slash in re.finditer("/", folded)}
        if folded in files or folded in folders or parents & files:
            return f"two files go by the name {name!r}, if capitals are ignored"
        files.add(folded)
        folders |= parents
    return None


def _require_format(members: Members, path: Path) -> None:
    try:
        version = json.loads(members[MANIFEST])["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        refuse(path, f"{MANIFEST} states no format")
    if version != FORMAT:
        cause = f"the archive has format {str(version)[:20]!r}, and this bnp reads format {FORMAT}"
        raise InputError(cause, path)


def _require_checksums(members: Members, path: Path) -> None:
    if SUMS not in members:
        refuse(path, f"{SUMS} is missing")
    lines = members.pop(SUMS).decode(errors="replace").replace("\r\n", "\n").split("\n")
    listed = {}
    for number, line in enumerate(lines, 1):
        if found := _SUM.fullmatch(line):
            listed[found[2]] = found[1]
        elif line:
            refuse(path, f"line {number} of {SUMS} is no checksum")
    for name in sorted(listed.keys() | members.keys()):
        if name not in members:
            refuse(path, f"{name[:200]!r} is missing")
        if name not in listed:
            refuse(path, f"{name!r} was added")
        if sha256(members[name]) != listed[name]:
            refuse(path, f"{name!r} has a wrong checksum")


def _size(count: int) -> str:
    return f"{count / 1e9:g} GB" if count >= 10**9 else f"{count / 1e6:g} MB"
