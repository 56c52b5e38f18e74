"""A digest of everything that Numba freezes into a kernel's machine code.

It follows the names that the kernel uses to their values, and on through every step. So it covers
each file that supplies a step, a constant or a named tuple, however indirectly. It reads no file:
paths, comments and line numbers do not count, nor does an edit made after the import.
"""

import dis
import enum
import hashlib
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

_VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
_LIBRARIES = {
    "builtins", "cmath", "heapq", "_heapq", "math", "numba", "numpy", "operator", "_operator",
    "random",
}  # fmt: skip
"""Numba implements these modules itself, so the versions stand for them."""
_SWITCHES = ("DEBUGINFO_DEFAULT", "DEBUG_NRT")
"""Settings of Numba that change the machine code."""
_PLAIN = (type(None), type(...), int, float, complex, str, bytes, slice, np.dtype, np.ufunc)


def stamp_of(function: FunctionType, arguments: tuple[Any, ...]) -> bytes:
    """Changes whenever the machine code for arguments of these Numba types may change.

    Raises:
        TypeError: The kernel uses a value whose changes cannot be seen.
    """
    walk = _Walk()
    return _digest([_VERSIONS, *walk.function(function), *walk.value(arguments)])


def variant_of(function: FunctionType, arguments: tuple[Any, ...], processor: Any) -> str:
    """A name for one of the compilations of a kernel that are kept side by side."""
    build = (sys.version_info[:2], processor, numba.config.BOUNDSCHECK, int(numba.config.OPT))
    place = (function.__module__, function.__qualname__)
    switches = [name for name in _SWITCHES if getattr(numba.config, name, None)]
    return _digest([build, place, switches, *map(str, arguments)]).hex()[:16]


def _digest(facts: Iterable[Any]) -> bytes:
    return hashlib.sha256(repr(list(facts)).encode()).digest()


class _Walk:
    """Lists facts whose `repr` is the same in every process."""

    def __init__(self) -> None:
        self._seen: dict[Any, int] = {}

    def function(self, function: FunctionType) -> Iterator[Any]:
        if function in self._seen:
            yield "function", self._seen[function]
            return
        if "<" in function.__qualname__:
            # Two inner functions of one name, cached by different processes, may get one symbol.
            raise TypeError(f"{function.__qualname__} is not defined at the top of its module")
        self._seen[function] = len(self._seen)
        code, scope = function.__code__, function.__globals__
        names, attributes = _names_in(code)
        used = [scope[name] for name in names if name in scope]
        yield function.__module__, function.__qualname__
        yield from self.value((code, function.__defaults__, *used), attributes)

    def value(self, value: Any, attributes: tuple[str, ...] = ()) -> Iterator[Any]:
        """Of a module, only the `attributes` count."""
        if isinstance(value, enum.Enum):
            yield value.name
            yield from self.value(type(value))
        elif isinstance(value, np.ndarray | np.generic):
            yield value.dtype, value.shape, value.strides, hashlib.sha256(value.tobytes()).digest()
        elif isinstance(value, _PLAIN):
            yield value
        elif isinstance(value, frozenset):
            yield sorted(map(repr, value))
        elif isinstance(value, tuple):
            yield len(value), getattr(value, "_fields", None)
            for item in value:
                yield from self.value(item, attributes)
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames
            yield from self.value(value.co_consts)
        elif is_jitted(value):
            yield sorted(value.targetoptions.items()), value.locals
            yield value._can_compile or value.nopython_signatures
            yield from self.function(value.py_func)
        elif isinstance(value, numba.types.Type):
            yield from self._numba_type(value)
        elif isinstance(value, ModuleType):
            yield from self._module(value, attributes)
        elif isinstance(value, enum.EnumType):
            yield [(name, member.value) for name, member in value.__members__.items()]  # type: ignore[var-annotated]
        elif isinstance(value, type) and hasattr(value, "_fields"):
            yield value.__module__, value.__qualname__
            yield from self.value((value._fields, value.__new__.__defaults__))
        elif _in_library(getattr(value, "__module__", None)) and hasattr(value, "__name__"):
            yield value.__module__, value.__name__
        else:
            raise TypeError(f"cannot tell when {value!r} changes")

    def _numba_type(self, kind: Any) -> Iterator[Any]:
        """Its name leaves out the fields of named tuples and the members of enumerations."""
        if isinstance(kind, numba.types.Dispatcher | numba.types.ClassInstanceType):
            raise TypeError(f"cannot tell when {kind} changes")
        yield str(kind)
        for part in ("instance_class", "types", "dtype", "type", "key_type", "value_type"):
            yield from self.value(vars(kind).get(part))

    def _module(self, module: ModuleType, attributes: tuple[str, ...]) -> Iterator[Any]:
        yield module.__name__
        if _in_library(module.__name__) or (module, attributes) in self._seen:
            return
        self._seen[module, attributes] = len(self._seen)
        for name in attributes:
            yield from self.value(getattr(module, name, None), attributes)


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


@cache
def _names_in(code: CodeType) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The global names that the code and its inner functions use, and all names that they use."""
    loads = (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    names, attributes = set(loads), set(code.co_names)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            names.update(_names_in(inner)[0])
            attributes.update(_names_in(inner)[1])
    return tuple(sorted(names)), tuple(sorted(attributes))
