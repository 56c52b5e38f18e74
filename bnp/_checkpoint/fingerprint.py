"""A checksum of an instance's content, whatever its classes, the same in every process."""

import contextlib
import copyreg
import dataclasses
import hashlib
import os
import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from bnp._checkpoint.codec import Unstorable


def fingerprint(value: Any) -> str:
    try:
        return _digest([_Walk().text(value)])
    except RecursionError:
        raise Unstorable("its instance is nested too deeply to compare") from None


class _Walk:
    """Gives each value a text: a plain one its own, any other the checksum of its parts'."""

    def __init__(self) -> None:
        # The value is held beside its text, so that its id cannot pass to another.
        self._seen: dict[int, tuple[Any, str]] = {}

    def text(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or type(value) in (bool, int, str, bytes):
            return ascii(value)
        if type(value) is float:
            return repr(int(value) if value.is_integer() else value)
        if type(value) is Fraction:
            return str(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, f"cycle {len(self._seen)}"
            self._seen[id(value)] = value, _digest(self._parts(value))
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Iterable[str]:
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            fields = sorted(self._content(value).items())
            return ["record", *(f"{name}={self.text(part)}" for name, part in fields)]
        if isinstance(value, np.ndarray):
            return ["array", str(value.shape), *self._cells(value)]
        if isinstance(value, (tuple, list)):
            return ["list", *map(self.text, value)]
        if isinstance(value, (set, frozenset)):
            return ["set", *sorted(map(self.text, value))]
        if isinstance(value, Mapping):
            # In their order: a formulation may number the keys by it.
            return ["map", *(self.text(part) for pair in value.items() for part in pair)]
        if _is_graph(value):
            # By its public face, which outlasts NetworkX's releases.
            parts = value.is_directed(), value.graph, [*value.nodes.items()], [*value.edges.items()]
            return ["graph", *map(self.text, parts)]
        return ["object", *map(self.text, _state(value))]

    def _content(self, record: Any) -> dict[str, Any]:
        """A dataclass's attributes, less its caches and the options that it was read with.

        A field at its default is left out, so a class may gain fields and keep its checkpoints.
        """
        content = _uncached(record, getattr(record, "__dict__", {}))
        for field in dataclasses.fields(record):
            value = content[field.name] = getattr(record, field.name, None)
            of_reading = field.name in ("options", "notes")
            aside = not field.init or field.name.startswith("_") or of_reading
            default = field.default
            if default is dataclasses.MISSING and field.default_factory in (dict, list, tuple, set):
                default = field.default_factory()
            usual = type(value) is type(default) and self.text(value) == self.text(default)
            if usual or (aside and not field.compare):
                del content[field.name]
        if isinstance(options := content.get("options"), Mapping):
            content["options"] = {
                name: _or_file(options[name]) for name in sorted(options, key=str)
            }
        return content

    def _cells(self, array: np.ndarray) -> Iterable[str]:
        if array.dtype.kind in "biuf":
            wide = np.ascontiguousarray(array, "<f8" if array.dtype.kind == "f" else "<i8")
            return [wide.dtype.str, hashlib.sha256(wide.data).hexdigest()]
        return map(self.text, array.ravel().tolist())


def _is_graph(value: Any) -> bool:
    """Whoever has a graph has imported NetworkX."""
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def _or_file(option: Any) -> Any:
    """An option that gives a file's whole path counts by its content, so that the file may move."""
    if isinstance(option, str) and os.path.isabs(option) and os.path.isfile(option):
        with contextlib.suppress(OSError), open(option, "rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    return option


def _state(value: Any) -> list[Any]:
    """What `copy.copy` would make a copy from. Code counts by its text, and classes by name."""
    if isinstance(value, (type, ModuleType, BuiltinFunctionType)):
        return [value.__name__]
    if isinstance(value, FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    try:
        reduce = copyreg.dispatch_table.get(type(value))
        recipe: Any = reduce(value) if reduce else value.__reduce_ex__(4)
    except Exception:
        raise Unstorable(
            f"its instance holds a {type(value).__name__}, whose content cannot be compared"
        ) from None
    if isinstance(recipe, str):
        return [recipe]
    _, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
    state = _uncached(value, state) if isinstance(state, dict) else state
    return [arguments, state, list(items or ()), list(pairs or ())]


def _uncached(owner: Any, attributes: Mapping[Any, Any]) -> dict[Any, Any]:
    return {
        name: value
        for name, value in attributes.items()
        if not isinstance(getattr(type(owner), str(name), None), cached_property)
    }


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()
