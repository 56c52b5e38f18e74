"""Finding a user's plug-in: `module:name`, `path/to/file.py:name`, or an entry point's name."""

import hashlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from bnp._io.shadowing import OWN_PACKAGES
from bnp._model.errors import InputError


def load(kind: str, reference: str, built_in: Iterable[str] = ()) -> Any:
    """The object that `reference` names. Errors in the plug-in's own code pass through."""
    source, colon, name = reference.rpartition(":")
    if not colon:
        installed = entry_points(kind)
        if reference not in installed:
            raise InputError.unknown(kind, reference, [*built_in, *installed])
        return installed[reference].load()
    module = _from_file(kind, source) if source.endswith(".py") else _imported(kind, source)
    if not hasattr(module, name):
        public = [n for n, v in vars(module).items() if n[0] != "_" and _is_own(v, module)]
        raise InputError(InputError.unknown(kind, name, public).cause, module.__file__)
    return getattr(module, name)


def _is_own(value: Any, module: ModuleType) -> bool:
    """Whether the module has defined or made this, and not just imported it."""
    if isinstance(value, (type, FunctionType)):
        return value.__module__ == module.__name__
    return type(value).__module__.split(".")[0] in ("bnp", "pricing", "functools", module.__name__)


def entry_points(kind: str) -> dict[str, Any]:
    """The installed plug-ins of a kind. Those of `branching rule` are in `bnp.branching_rules`."""
    from importlib import metadata

    group = f"bnp.{kind.replace(' ', '_')}s".replace("policys", "policies")
    return {entry.name: entry for entry in metadata.entry_points(group=group)}


def _imported(kind: str, name: str) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"a {kind} is named as module:name or file.py:name, not {name + ':'!r}")
    if name in OWN_PACKAGES and Path(f"{name}.py").is_file():
        raise InputError(
            f"{name}.py has the name of bnp's own package {name!r}, and one shadows the other. "
            f"Rename it, or give it as a file: {name}.py:NAME"
        )
    _search_also(os.getcwd())
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name and (name + ".").startswith(error.name + "."):
            raise InputError(f"cannot load the {kind}: there is no module {name!r}") from None
        raise


def _from_file(kind: str, source: str) -> ModuleType:
    path = Path(source).resolve()
    if not path.is_file():
        raise InputError(f"cannot load the {kind}: there is no such file", source)
    _search_also(str(path.parent))
    if path.stem.isidentifier():
        # Under its own name if that leads to it, so that its neighbours import the same module.
        spec = None if path.stem == "__main__" else importlib.util.find_spec(path.stem)
        if spec and spec.origin and Path(spec.origin).resolve() == path:
            return importlib.import_module(path.stem)
    name = f"_bnp_plugin_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _search_also(folder: str) -> None:
    """At the end of the path, so that a user's file never hides an installed package."""
    if folder not in sys.path:
        sys.path.append(folder)
    importlib.invalidate_caches()
