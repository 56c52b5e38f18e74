"""Whether the code that a run used has changed since. Files are read, and never imported."""

import os
import platform
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from experiments._digests import KINDS, Code, digest_of, home

_SEARCH_PATH = [Path(entry).absolute() for entry in sys.path]
"""As it is before any plug-in has added to it."""


class CodeState(NamedTuple):
    changed: tuple[str, ...] = ()
    """The files that differ from those that the run used. With any, the run is stale."""
    known: bool = True
    """Whether all the run's code is on record, and could be compared."""

    @property
    def reason(self) -> str:
        """`a.py and b.py have changed`"""
        names = list(self.changed)
        if len(names) > 4:
            names[3:] = [f"{len(names) - 3} more files"]
        if len(names) > 1:
            return f"{', '.join(names[:-1])} and {names[-1]} have changed"
        return f"{names[0]} has changed" if names else ""


class CurrentCode:
    """The files as they are now. Each is read once, however many runs used it."""

    def __init__(self, folder: Path) -> None:
        """`folder` holds the config."""
        self._roots = {"files": [folder], "modules": [*_SEARCH_PATH, folder], "bnp": [Path(home())]}
        self._digests: dict[tuple[str, str, str | None], str] = {}
        self._states: dict[tuple[str, bool], CodeState] = {}

    def state_of(self, record: dict[str, Any]) -> CodeState:
        code: Any = record.get("code")
        made = record["provenance"]
        if not _is_readable(code):
            # Earlier releases noted the plug-ins' own files, and nothing that these imported.
            plugins = {"files": made.get("plugins", {})}
            return CodeState(self.changed(plugins), known=False)
        elsewhere = made.get("host") != platform.node()
        key = code["digest"], elsewhere
        if key not in self._states:
            unseen = set(self._out_of_reach(code)) if elsewhere else set()
            changed = tuple(name for name in self.changed(code) if name not in unseen)
            self._states[key] = CodeState(changed, known=not unseen)
        state = self._states[key]
        return state._replace(known=False) if code.get("partial") else state

    def changed(self, code: Code) -> tuple[str, ...]:
        """The user's files come first. A file that is gone has changed."""
        return tuple(
            name
            for kind in KINDS
            for name, digest in code.get(kind, {}).items()
            if not self._digest(code, kind, name).startswith(digest)
        )

    def _out_of_reach(self, code: Code) -> Iterator[str]:
        """The files that are installed on the run's machine, and not on this one."""
        fixed = [("files", name) for name in code["files"] if os.path.isabs(name)]
        for kind, name in [*fixed, *(("modules", name) for name in code["modules"])]:
            if not self._digest(code, kind, name):
                yield name

    def _digest(self, code: Code, kind: str, name: str) -> str:
        found_at = code.get("found_at", {}).get(name)
        if (kind, name, found_at) not in self._digests:
            places = [*(root / name for root in self._roots[kind]), found_at]
            path = next((place for place in places if place and os.path.isfile(place)), None)
            self._digests[kind, name, found_at] = digest_of(path) if path else ""
        return self._digests[kind, name, found_at]


def _is_readable(code: Any) -> bool:
    return (
        isinstance(code, dict)
        and isinstance(code.get("digest"), str)
        and all(isinstance(code.get(part), dict) for part in (*KINDS, "found_at"))
    )
