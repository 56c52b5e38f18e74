"""Keeping the paths of the packer's machine out of an archive.

A plug-in or an option's file that the config names by an absolute path gets a relative one. The
archive then holds the campaign that a config with those paths would have given.
"""

from __future__ import annotations

import json
import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import Any

from experiments._campaign.config_file import ConfigFile
from experiments._campaign.plan import Run
from experiments._store import Record

_FOLDERS = re.compile(r"""(?<![\w.:/~*-])(?:[A-Za-z]:\\|~?/)(?:[^\s'"/\\][^'"/\\\n]*[/\\])+""")
_TEXT_OR_COMMENT = re.compile(
    r'"{3}(?s:[^\\]|\\.)*?"{3,5}|"(?:[^"\\\n]|\\.)*+"' r"|'{3}(?s:.)*?'{3,5}|'[^'\n]*+'|#.*"
)
_PLACES = ("output", "instances", "reference")
"""The keys whose paths a check does not need."""
_NO_PATHS = ("name", "report")


class Relocation:
    def __init__(self, source: ConfigFile, needed: Iterable[str]) -> None:
        """`needed` are the files that go into the archive. Neighbours stay neighbours."""
        self._source, self._folder = source, os.path.normpath(source.folder)
        self._outside: dict[str, str] = {}
        for name in sorted(needed, key=lambda name: (len(PurePath(name).parts), name)):
            self.path(name)
        self._values = dict(self._changes(tomllib.loads(source.text)))

    def path(self, name: str) -> str:
        """From the config's folder."""
        if not os.path.isabs(name):
            return name
        path = PurePath(os.path.normpath(name))
        for folder, place in {self._folder: "", **self._outside}.items():
            if path.is_relative_to(folder):
                return (place / path.relative_to(folder)).as_posix()
        place = self._outside[str(path.parent)] = f"outside-{len(self._outside) + 1}"
        return f"{place}/{path.name}"

    def config_text(self) -> str:
        def changed(found: re.Match[str]) -> str:
            if found[0].startswith("#"):
                return without_folders(found[0])
            new = self._values.get(tomllib.loads(f"text = {found[0]}")["text"])
            return found[0] if new is None else json.dumps(new, ensure_ascii=False)

        return _TEXT_OR_COMMENT.sub(changed, self._source.text)

    def name(self, text: str) -> str:
        """Of an instance, which may be made from the generator's options."""
        for old, new in self._values.items():
            text = text.replace(old, new)
        return text

    def record(self, record: Record, run: Run) -> Record:
        """The record as that of `run`, and without the machine's name."""
        record = record | {"id": run.id, "identity": run.identity}
        record |= {"instance": run.instance.name, "method": run.variant.name}
        record["settings"] = self._relocated(record.get("settings"))
        made = {key: value for key, value in record["provenance"].items() if key != "host"}
        record["provenance"] = made | {"plugins": self._by_path(made["plugins"])}
        if code := record.get("code"):
            record["code"] = code | {"files": self._by_path(code["files"]), "found_at": {}}
        if failure := record["failure"]:
            record["failure"] = failure | {"cause": without_folders(failure["cause"])}
        if result := record["result"]:
            # A reader may have made the name of an option's file absolute.
            given = run.identity["options"]
            options = {
                key: given.get(key, without_folders(value)) if _is_absolute(value) else value
                for key, value in result.get("options", {}).items()
            }
            texts = _texts_without_folders(result, "remark")
            counts = result["statistics"] | _texts_without_folders(result["statistics"], "refusal")
            record["result"] = result | texts | {"options": options, "statistics": counts}
        return record

    def _by_path(self, files: dict[str, str]) -> dict[str, str]:
        return {self.path(name): digest for name, digest in files.items()}

    def _relocated(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._relocated(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return list(map(self._relocated, value))
        return self._values.get(value, value) if isinstance(value, str) else value

    def _changes(self, table: dict[str, Any]) -> Iterator[tuple[str, str]]:
        for key, entry in table.items():
            if key == "quick":
                yield from self._changes(entry)
            elif key not in _NO_PATHS:
                for text in _texts(entry):
                    if (new := self._changed(key, text)) != text:
                        yield text, new

    def _changed(self, key: str, text: str) -> str:
        if key == "cluster":
            return without_folders(text)
        if key in (*_PLACES, "ship") and os.path.isabs(path := os.path.expanduser(text)):
            near = Path(path).is_relative_to(self._folder)
            return self.path(path) if near or key == "ship" else f".../{Path(path).name}"
        file, colon, name = text.rpartition(":") if ".py:" in text else (text, "", "")
        is_file = os.path.isabs(file) and len(PurePath(file).parts) > 1 and os.path.exists(file)
        return self.path(file) + colon + name if is_file or colon else text


def without_folders(text: str) -> str:
    """With only the last part of each absolute path."""
    return _FOLDERS.sub(".../", text)


def _is_absolute(value: Any) -> bool:
    return isinstance(value, str) and os.path.isabs(value)


def _texts_without_folders(table: dict[str, Any], key: str) -> dict[str, str]:
    return {key: without_folders(table[key])} if isinstance(table.get(key), str) else {}


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, (dict, list)):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _texts(inner)
