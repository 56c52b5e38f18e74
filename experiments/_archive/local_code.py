"""The user's own code that a campaign needs: its plug-ins, and the modules that they import.

Records say which files a run loaded. Those of earlier releases do not, and a checker or generator
may import what no run did. So the import statements are followed too, without running anything.
"""

import ast
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from experiments._campaign.plan import Campaign
from experiments._campaign.plugins import references
from experiments._digests import OWN_PACKAGES
from experiments._store import Record

RESERVED = (*OWN_PACKAGES, "experiments")
"""The names of modules that are never the user's."""


def local_code(campaign: Campaign, records: Iterable[Record]) -> tuple[set[str], dict[str, Path]]:
    """Files by their path from the config's folder, and modules by theirs from the search path."""
    folder = campaign.source.folder
    sources = {s for v in campaign.variants for s in references(v, campaign.config.problem)}
    files = {source for source in sources if source.endswith(".py")}
    homes = ["", *sorted({os.path.dirname(name) for name in files})]
    search_path = [entry for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry]
    modules: dict[str, Path] = {}
    for code in (record.get("code") or {} for record in records):
        files.update(code.get("files", ()))
        for name in code.get("modules", {}).keys() - modules.keys():
            places = [*(Path(e, name) for e in sys.path), Path(code["found_at"].get(name, ""))]
            if found := next(filter(os.path.isfile, places), None):
                modules[name] = found
    files = {name for name in files if os.path.isfile(folder / name)}

    wanted = [*(sources - files)]
    for name, path in [*((n, folder / n) for n in files), *modules.items()]:
        wanted += _imported(path, _within(name, homes))
    seen: set[str] = set()
    while wanted:
        module = wanted.pop()
        if module in seen or module.partition(".")[0] in (*RESERVED, *sys.stdlib_module_names):
            continue
        seen.add(module)
        wanted += filter(None, [module.rpartition(".")[0]])
        stem = module.replace(".", "/")
        for name in (f"{stem}/__init__.py", f"{stem}.py"):
            for home in (home for home in homes if os.path.isfile(folder / home / name)):
                files.add(Path(home, name).as_posix())
                wanted += _imported(folder / home / name, name)
            for path in (Path(entry, name) for entry in search_path):
                if os.path.isfile(path) and not any(_is(path, folder / h / name) for h in homes):
                    wanted += _imported(modules.setdefault(name, path), name)
    return files, modules


def _is(path: Path, other: Path) -> bool:
    return os.path.realpath(path) == os.path.realpath(other)


def _within(name: str, homes: list[str]) -> str:
    """A file's path from the nearest folder that is searched for modules."""
    return min((name.removeprefix(f"{home}/") for home in homes), key=len)


def _imported(path: Path, name: str) -> Iterator[str]:
    """Whatever the file may import, also inside functions. `name` is its path as a module."""
    try:
        tree = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError, RecursionError):
        return
    package = name.split("/")[:-1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(package):
            base = package[: len(package) + 1 - node.level] if node.level else []
            parts = [*base, *filter(None, [node.module])]
            if all(part.isidentifier() for part in base):
                yield from (".".join([*parts, alias.name]) for alias in node.names)
