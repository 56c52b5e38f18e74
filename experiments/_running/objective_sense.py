"""Whether a problem maximises. A run that dies, or proves no bound, has no result that tells."""

from __future__ import annotations

import sys
from importlib import metadata
from pathlib import Path
from typing import Any

import bnp
from experiments._digests import PROBLEMS


def maximises(instance: Any, problem: str | None, resolved: dict[str, Any]) -> bool:
    """`resolved` is from `bnp.resolve_settings`, which has loaded the problem's module."""
    family = _own_family(problem or resolved["problem"])
    if family is None:
        return False
    if family.parameters is None:
        return family.formulate(instance).maximise
    defaults = vars(family.parameters())
    parameters = family.parameters(**{name: resolved["parameters"][name] for name in defaults})
    return family.formulate(instance, parameters).maximise


def _own_family(reference: str) -> bnp.Family | None:
    """None for the built-in problems, which all minimise."""
    if reference in PROBLEMS:
        return None
    source, _, name = reference.rpartition(":")
    if not source:
        installed = metadata.entry_points(group="bnp.problems", name=name)
        return next((entry.load() for entry in installed), None)
    if not source.endswith(".py"):
        return getattr(sys.modules[source], name)
    path = Path(source).resolve()
    files = ((module, getattr(module, "__file__", None)) for module in list(sys.modules.values()))
    named = ((module, file) for module, file in files if file and Path(file).name == path.name)
    return next(getattr(module, name) for module, file in named if Path(file).resolve() == path)
