"""Noting the files of code that a run uses, with the digest of the very bytes that were executed.

A run that is forked from a template finds many of bnp's modules loaded already. They count only if
the run asks for them, so a forked run lists the same files as one in a new process. For this the
template notes which modules each module asks for.

This module is imported before bnp is, and so imports none of it.
"""

import builtins
import contextlib
import importlib
import importlib.util
import os
import sys
import sysconfig
from collections import defaultdict
from collections.abc import Callable, Iterable
from importlib import machinery, metadata
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any

from experiments._digests import OWN_PACKAGES, CodeFile, digest_of, home

LIBRARIES = ("llvmlite", "networkx", "numba", "numpy", "pyscipopt", "scipy")
"""They are never the user's code, wherever they lie, and they work after a fork."""
_LAZY_PACKAGES = ("bnp", "bnp.parts")
_STANDARD = tuple(sysconfig.get_path(name) + os.sep for name in ("stdlib", "platstdlib"))


class Imports:
    """One for a process: making it hooks into Python's import system for good."""

    def __init__(self) -> None:
        self.shareable: list[str] = []
        """The modules loaded so far that a template may load too, in the order of their import."""
        self.users: list[str] = []
        """The user's modules loaded so far."""
        self._home = home()
        self._search_path = {os.path.abspath(entry) for entry in sys.path}
        self._plugin_packages = _packages_with_entry_points()
        self._own: dict[str, CodeFile] = {}
        self._asks: defaultdict[str, set[str]] = defaultdict(set)
        self._used: set[str] = set()
        self._on_use: Callable[[list[CodeFile]], None] | None = None
        self._folder = ""
        self._named: dict[str, str] = {}
        self._hook()

    def begin_run(self, sources: Iterable[str], on_use: Callable[[list[CodeFile]], None]) -> None:
        """`sources` name the plug-ins' modules and files. `on_use` hears before a file runs."""
        self._forget_lazy_names()
        self._folder, self._on_use = os.getcwd(), on_use
        self.shareable = []
        for source in sources:
            if source.endswith(".py"):
                self._named[os.path.realpath(source)] = source
            else:
                self._plugin_packages.add(source.partition(".")[0])
        self._asked_for(["bnp"])

    def outdated(self) -> bool:
        """Whether a file of bnp differs from the module that was loaded from it."""
        return any(digest_of(file.path) != file.digest for file in self._own.values())

    def _hook(self) -> None:
        statement, function = builtins.__import__, importlib.import_module
        source: Any = machinery.SourceFileLoader
        extension: Any = machinery.ExtensionFileLoader
        get_code, create_module = source.get_code, extension.create_module

        def __import__(
            name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
        ) -> ModuleType:
            base = (globals or {}).get("__package__") or "" if level else name
            if base.partition(".")[0] not in OWN_PACKAGES:
                return statement(name, globals, locals, fromlist, level)
            self._forget_lazy_names()
            module = statement(name, globals, locals, fromlist, level)
            name = module.__name__ if fromlist else name
            self._asked_for([name, *(f"{name}.{part}" for part in fromlist or ())])
            return module

        def import_module(name: str, package: str | None = None) -> ModuleType:
            module = function(name, package)
            self._asked_for([getattr(module, "__name__", name)])
            return module

        def noting_get_code(loader: Any, name: str) -> CodeType:
            if not self._is_tracked(name, loader.path):
                return get_code(loader, name)
            text = loader.get_data(loader.path)
            self._loading(name, loader.path, digest_of(text))
            if _without_old_bytecode(loader.path):
                code = get_code(loader, name)
                if loader.get_data(loader.path) == text:
                    return code
            return loader.source_to_code(text, loader.path)

        def noting_create_module(loader: Any, spec: machinery.ModuleSpec) -> ModuleType:
            if self._is_tracked(spec.name, loader.path):
                self._loading(spec.name, loader.path, digest_of(loader.path))
            return create_module(loader, spec)

        builtins.__import__, importlib.import_module = __import__, import_module
        source.get_code, extension.create_module = noting_get_code, noting_create_module

    def _is_tracked(self, name: str, path: str) -> bool:
        package = name.partition(".")[0]
        installed = "site-packages" in path or "dist-packages" in path
        if package in LIBRARIES or (path.startswith(_STANDARD) and not installed):
            self.shareable.append(name)
            return False
        if package in OWN_PACKAGES or package in self._plugin_packages:
            return True
        return package != "experiments" and (not installed or os.path.realpath(path) in self._named)

    def _loading(self, name: str, path: str, digest: str) -> None:
        path = os.path.abspath(path)
        if name.partition(".")[0] in OWN_PACKAGES:
            place = Path(os.path.relpath(path, self._home)).as_posix()
            self._own[name] = CodeFile("bnp", place, digest, path)
            self.shareable.append(name)
            if self._on_use:
                self._use([name])
        elif self._on_use:
            self.users.append(name)
            self._on_use([CodeFile(*self._place(name, path), digest, path)])

    def _place(self, module: str, path: str) -> tuple[str, str]:
        """The kind and name by which a user's file is found again, also after a move."""
        if path in self._named:
            return "files", self._named[path]
        depth = module.count(".") + (Path(path).stem == "__init__")
        root = str(Path(path).parents[min(depth, len(Path(path).parents) - 1)])
        if root != self._folder and root in self._search_path:
            return "modules", Path(os.path.relpath(path, root)).as_posix()
        fixed = (os.path.dirname(real) for real, n in self._named.items() if os.path.isabs(n))
        if root not in fixed:
            with contextlib.suppress(ValueError):  # On Windows, it may be on another drive.
                path = os.path.relpath(path, self._folder)
        return "files", Path(path).as_posix()

    def _asked_for(self, names: list[str]) -> None:
        if self._on_use:
            self._use(names)
        elif own := [name for name in names if name in self._own]:
            self._asks[_module_being_loaded()].update(own)
            self._forget_lazy_names()

    def _use(self, names: list[str]) -> None:
        files = []
        while names:
            name = names.pop()
            if name in self._own and name not in self._used:
                self._used.add(name)
                files.append(self._own[name])
                names += [name.rpartition(".")[0], *self._asks.get(name, ())]
        if files and self._on_use:
            self._on_use(files)

    def _forget_lazy_names(self) -> None:
        """A lazy package keeps the names that it has looked up. The next user must ask again."""
        if self._on_use is None:
            for package in filter(None, map(sys.modules.get, _LAZY_PACKAGES)):
                for name in vars(package).keys() & vars(package).get("__all__", ()):
                    delattr(package, name)


def _module_being_loaded() -> str:
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_name != "<module>":
        frame = frame.f_back
    return frame.f_globals.get("__name__", "") if frame else ""


def _without_old_bytecode(path: str) -> bool:
    """Remove bytecode that is older than its source. False if it must stay.

    Python itself misses an edit that keeps the file's size and comes within the same second.
    """
    cached = importlib.util.cache_from_source(path)
    try:
        source = os.stat(path)
        if os.stat(cached).st_mtime_ns <= max(source.st_mtime_ns, source.st_ctime_ns):
            os.unlink(cached)
    except FileNotFoundError:
        pass
    except OSError:
        return False
    return True


def _packages_with_entry_points() -> set[str]:
    entries = (entry for package in metadata.distributions() for entry in package.entry_points)
    return {entry.module.partition(".")[0] for entry in entries if entry.group.startswith("bnp.")}
