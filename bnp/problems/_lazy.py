"""Naming a function without importing it: reading a file needs no solver and no plotting."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any


def lazily(package: str, place: str) -> Callable[..., Any]:
    """The function `module:name` of a package, imported when it is first called."""
    module, name = place.split(":")

    def call(*arguments: Any, **keywords: Any) -> Any:
        function = getattr(importlib.import_module(f"{package}.{module}"), name)
        return function(*arguments, **keywords)

    return call
