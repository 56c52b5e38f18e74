"""The user's files that travel with a run to a worker, which shares no disk with us."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from experiments._campaign.globs import matches
from experiments._campaign.plan import Campaign
from experiments._campaign.plugins import option_files, plugin_files

MAX_BYTES = 32_000_000


def pack(campaign: Campaign) -> dict[str, Any]:
    """Plug-ins with the Python files around them, the files of options, and those under `ship`."""
    source, problem = campaign.source, campaign.config.problem
    folder = source.folder
    files = {path for glob in campaign.config.ship for path in matches(source, glob, "ship")}
    homes: set[Path] = set()
    for variant in campaign.variants:
        named = option_files(variant, folder) + plugin_files(variant, problem, folder)
        relative = [folder / name for name in named if not os.path.isabs(name)]
        files.update(relative)
        homes.update(path.parent for path in relative if path.suffix == ".py")
    files.update(path for home in homes for path in _modules(home))
    if homes:
        files.update(_modules(folder))
    if sum(path.stat().st_size for path in files) > MAX_BYTES:
        raise source.error(f"the files to ship exceed the limit of {MAX_BYTES // 10**6} MB", "ship")
    root = os.path.commonpath([os.path.abspath(path) for path in (folder, *files)])
    return {
        "folder": Path(os.path.relpath(folder, root)).as_posix(),
        "files": {Path(os.path.relpath(p, root)).as_posix(): p.read_bytes() for p in files},
    }


def unpack(bundle: dict[str, Any], root: Path) -> Path:
    """Lay the files out below `root`, and give the stand-in for the config's folder."""
    for name, content in bundle["files"].items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    folder = root / bundle["folder"]
    folder.mkdir(parents=True, exist_ok=True)
    return Path(folder)


def _modules(folder: Path) -> Iterator[Path]:
    yield from (path for path in folder.glob("*.py") if path.is_file())
    for package in folder.glob("*/__init__.py"):
        yield from _modules(package.parent)
