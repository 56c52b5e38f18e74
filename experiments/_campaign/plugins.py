"""The user's own files that a method depends on."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from experiments._campaign.variants import Variant

_LISTS = ("pricers", "branching", "separators", "heuristics")


def references(variant: Variant, problem: str | None) -> Iterator[str]:
    """The `module` or `file.py` of each plug-in that is named with one."""
    names = [name for key in _LISTS for name in variant.settings.get(key, ())]
    names += [variant.settings.get(key) for key in ("node_selection", "stabilisation", "observer")]
    for name in (*names, problem):
        if name and ":" in name:
            yield name.rpartition(":")[0]


def plugin_files(variant: Variant, problem: str | None, folder: Path) -> list[str]:
    """The files of its plug-ins, relative to the config's folder. Installed modules have none."""
    files = []
    for source in references(variant, problem):
        stem = source.replace(".", "/")
        names = [source] if source.endswith(".py") else [f"{stem}.py", f"{stem}/__init__.py"]
        files += [name for name in names if os.path.isfile(folder / name)]
    return sorted(set(files))


def option_files(variant: Variant, folder: Path) -> list[str]:
    """The files that its options name, such as a map. They are part of the instance."""
    values = variant.options.values()
    return sorted(v for v in values if isinstance(v, str) and os.path.isfile(folder / v))


def checksums(names: list[str], folder: Path) -> dict[str, str]:
    return {
        name: hashlib.sha256((folder / name).read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        for name in names
    }
