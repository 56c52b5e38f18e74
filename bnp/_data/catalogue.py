"""What bnp knows about each data set: its files, their origin and their credit."""

from __future__ import annotations

import hashlib
import tomllib
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote

from bnp._model.errors import InputError

GITHUB = "https://raw.githubusercontent.com"
_HOME = Path(__file__).parent


@dataclass(frozen=True)
class DataFile:
    name: str
    """Its path within the set."""
    sha256: str
    repository: str = ""
    commit: str = ""
    path: str = ""
    """In the repository: of the file itself, or of the archive that holds it."""
    remove: str = ""
    """A regular expression for the lines of the original that the set leaves out."""

    @property
    def archive(self) -> str | None:
        suffix = PurePosixPath(self.path).suffix
        return suffix if suffix in (".zip", ".rar") else None

    def url(self, server: str = GITHUB) -> str:
        return f"{server.rstrip('/')}/{self.repository}/{self.commit}/{quote(self.path)}"

    def is_content(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


@dataclass(frozen=True)
class DataSet:
    name: str
    content: str
    authors: str
    citation: str
    licence: str
    files: tuple[DataFile, ...]
    tables: dict[str, str]
    """The credit for each table of published values, by the name of its file."""
    companions: tuple[str, ...]
    """The endings of the files that are no instances, such as maps."""

    @property
    def home(self) -> Path:
        """The folder in the package, with the tables. A shipped set has its files there too."""
        return _HOME / "sets" / self.name

    @property
    def shipped(self) -> bool:
        return not any(file.repository for file in self.files)


@cache
def catalogue() -> dict[str, DataSet]:
    entries = tomllib.loads((_HOME / "sets.toml").read_text(encoding="utf-8"))
    return {name: _data_set(name, entry) for name, entry in entries.items()}


def named(name: str) -> DataSet:
    if name not in catalogue():
        raise InputError.unknown("data set", name, catalogue())
    return catalogue()[name]


def _data_set(name: str, entry: dict[str, Any]) -> DataSet:
    lines = (_HOME / "sets" / name / "SHA256SUMS").read_text(encoding="utf-8").splitlines()
    sources = entry.pop("sources", [])
    return DataSet(
        name,
        files=tuple(_file(file, sha256, sources) for sha256, file in map(str.split, lines)),
        tables=entry.pop("tables", {}),
        companions=tuple(entry.pop("companions", ())),
        **entry,
    )


def _file(name: str, sha256: str, sources: list[dict[str, str]]) -> DataFile:
    if not sources:
        return DataFile(name, sha256)
    source = next(source for source in sources if fnmatchcase(name, source.get("files", "*")))
    own = PurePosixPath(name)
    path = source["path"].format(name=own.name, stem=own.stem)
    return DataFile(
        name, sha256, source["repository"], source["commit"], path, source.get("remove", "")
    )
