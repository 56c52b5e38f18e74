"""Naming a function without importing it: reading a file needs no solver and no plotting."""

import importlib
from collections.abc import Callable
from typing import Any


def lazily(package: str, place: str) -> Callable[..., Any]:
    """The function `module:name` of a package, imported when it is first called."""
    module, name = place.split(":")

    def imported() -> Any:
        return getattr(importlib.import_module(f"{package}.{module}"), name)

    def call(*arguments: Any, **keywords: Any) -> Any:
        return imported()(*arguments, **keywords)

    # The engine imports a formulation this way, so that the import does not count as solving.
    call.imported = imported  # type: ignore[attr-defined]
    return call
