"""Finding the instance of a run: in the archive, in a public data set, or in a referee's folder."""

from __future__ import annotations

import os
import posixpath
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

import bnp
from experiments._archive.container import sha256
from experiments._archive.contents import Contents, lay_out
from experiments._archive.manifest import ListedInstance
from experiments._campaign.plan import Run
from experiments._digests import digest_of

_GIVE_IT = "is not in the archive, and --instances names no folder with a file of its checksum"


class Unavailable(Exception):
    """Its text says why a run's instance cannot be had."""


class Inputs:
    def __init__(self, contents: Contents, folders: list[Path]) -> None:
        self._contents, self._folders = contents, folders
        self._listed = {listed.name: listed for listed in contents.manifest.instances}
        self._checksum = cache(_checksum)
        self._set_files = cache(_set_files)
        self._text = lru_cache(maxsize=1)(self._found_text)
        self._last: tuple[Any, Any] = (None, None)

    def text(self, run: Run, problem: str) -> str:
        """It has the checksum that the run's record states."""
        return self._text(self._listed[run.instance.name], problem)

    def option_file(self, name: str) -> bytes:
        checksum = self._contents.manifest.option_files[name]
        content = self._contents.beside_config(name)
        if content is not None and digest_of(content) == checksum:
            return content
        for path in _likeliest_first(self._offered, posixpath.basename(name)):
            if digest_of(path) == checksum:
                return path.read_bytes()
        raise Unavailable(f"a file that their options name {_GIVE_IT}")

    def instance(self, run: Run, problem: str) -> Any:
        """As the problem's reader gives it. Raises `InputError` if the reader refuses it."""
        key = (run.instance.name, run.variant.options, problem)
        if self._last[0] != key:
            self._last = key, self._read(run, problem)
        return self._last[1]

    def _read(self, run: Run, problem: str) -> Any:
        """From files with names of our own, in a folder that holds nothing else."""
        folder, options = self._contents.scratch / "input", dict(run.variant.options)
        path = lay_out(folder / "instance", self.text(run, problem).encode())
        for number, (key, value) in enumerate(run.variant.options.items()):
            if isinstance(value, str) and value in run.identity["option_checksums"]:
                suffix = posixpath.splitext(value)[1]
                name = f"option-{number}{suffix if suffix[1:].isalnum() else ''}"
                options[key] = str(lay_out(folder / "options" / name, self.option_file(value)))
            elif isinstance(value, str) and os.path.isfile(value) | value.startswith("/dev/"):
                raise Unavailable("their options name a file outside the archive")
        if _checksum(path, problem) != run.instance.checksum:
            raise Unavailable("their instance's text does not read as itself on this machine")
        return bnp.read(path, problem=problem, **options)

    def _found_text(self, listed: ListedInstance, problem: str) -> str:
        if listed.member:
            return self._contents.members[listed.member].decode(errors="replace")
        files, trouble = self._set_files(listed.data) if listed.data else ([], None)
        for path in _likeliest_first([*files, *self._offered], listed.file):
            if self._checksum(path, problem) == listed.checksum:
                return bnp.instance_text(path, problem=problem)
        if files:
            trouble = f"no file of the data set {listed.data_set!r} has their instance's checksum"
        raise Unavailable(trouble or f"their instance {_GIVE_IT}")

    @cached_property
    def _offered(self) -> list[Path]:
        found = (path for folder in self._folders for path in _files_in(folder))
        return sorted(path for path in found if os.path.isfile(path))


def _files_in(folder: Path) -> Iterator[Path]:
    for root, _, names in os.walk(folder):
        yield from (Path(root, name) for name in names)


def _likeliest_first(paths: list[Path], name: str | None) -> list[Path]:
    return sorted(paths, key=lambda path: path.name != name)


def _set_files(pattern: str) -> tuple[list[Path], str | None]:
    """The files, or the message that says how to get them."""
    try:
        return bnp.data_files(pattern), None
    except bnp.InputError as error:
        return [], error.cause


def _checksum(path: Path, problem: str) -> str | None:
    with suppress(bnp.InputError), warnings.catch_warnings(action="ignore"):
        return sha256(bnp.instance_text(path, problem=problem).encode())
    return None
