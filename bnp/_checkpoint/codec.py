"""Keys, decisions and columns' data as JSON, and back.

A file can only name the classes that the problem itself has handed over. Nothing is imported.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from fractions import Fraction
from typing import Any

import numpy as np

from bnp.parts._branching import Apart, AtMost, Together
from bnp.parts._tallies import HoldsTally, RankOneTally
from master import Use, Variable

MAX_DEPTH = 50

_OWN = {
    f"bnp.{kind.__name__}": kind
    for kind in (Apart, AtMost, HoldsTally, RankOneTally, Together, Use)
}
_AS_THEY_ARE = frozenset([int, str, bool, type(None)])
_COLLECTIONS: dict[str, Any] = {"list": list, "set": set, "frozenset": frozenset}
_ARRAY_KINDS = "biuf"


class Unstorable(Exception):
    """Part of a problem has no stored form. The text says which, and what to do."""


class Codec:
    """A tuple is a JSON array. What JSON lacks is an object whose one key names the kind."""

    def __init__(self, variables: Sequence[Variable], types: Iterable[type]) -> None:
        self._variables = variables
        self._places = {variable: place for place, variable in enumerate(variables)}
        self._classes: dict[str, Any] = dict(_OWN)
        for kind in types:
            require_storable(kind)
            name = vars(kind).get("_stored_name", kind.__name__)  # For classes that were renamed.
            if kind not in _OWN.values() and self._classes.setdefault(name, kind) != kind:
                raise Unstorable(f"two of its classes have the name {name}")
        self._names = {kind: name for name, kind in self._classes.items()}
        self._rebuilt: set[type] = set()

    def encode(self, value: Any, depth: int = 0) -> Any:
        kind = type(value)
        if kind in _AS_THEY_ARE:
            return value
        if kind is float:
            return value if math.isfinite(value) else {"float": repr(value)}
        if depth > MAX_DEPTH:
            raise Unstorable(f"it has data that is nested more than {MAX_DEPTH} deep")
        if kind is tuple:
            return self._each(value, depth)
        if kind in self._names:
            return {"object": [self._names[kind], self._fields(value, depth)]}
        if kind in _COLLECTIONS.values():
            return {kind.__name__: self._each(value, depth)}
        if kind is dict:
            return {"dict": self._each(value.items(), depth)}
        if kind is Fraction:
            return {"fraction": [value.numerator, value.denominator]}
        if kind is range:
            return {"range": [value.start, value.stop, value.step]}
        if kind is bytes:
            return {"bytes": value.hex()}
        if isinstance(value, np.generic) and value.dtype.kind in _ARRAY_KINDS + "U":
            return self.encode(value.item(), depth + 1)
        if kind is np.ndarray and value.dtype.kind in _ARRAY_KINDS:
            flat = self._each(value.ravel().tolist(), depth)
            return {"array": [value.dtype.name, list(value.shape), flat]}
        if kind is Variable:
            if value not in self._places:
                raise Unstorable("it has a key that is a Variable, and not among its variables")
            return {"variable": self._places[value]}
        require_storable(kind)
        raise Unstorable(f"it uses the class {kind.__name__}: list that in Problem.stored_types")

    def encode_key(self, key: Any) -> Any:
        """A key must come back as its equal, or rows and columns would no longer meet."""
        stored = self.encode(key)
        if self.decode(stored) != key:
            raise Unstorable(f"its key {key!r} is not equal to a copy of itself")
        return stored

    def decode(self, stored: Any) -> Any:
        """Raises `ValueError`, `TypeError` or `LookupError` for what `encode` cannot have made."""
        if type(stored) is list:
            return tuple(map(self.decode, stored))
        if type(stored) is not dict:
            return stored
        ((kind, content),) = stored.items()
        if kind == "object":
            return self._object(*content)
        if kind == "variable":
            return at(self._variables, content)
        return _DECODERS[kind](self.decode(content))

    def _each(self, values: Iterable[Any], depth: int) -> list[Any]:
        return [v if type(v) is int else self.encode(v, depth + 1) for v in values]

    def _fields(self, value: Any, depth: int) -> Any:
        if isinstance(value, Enum):
            return value.name
        kind = type(value)
        names = getattr(kind, "_fields", None) or [
            field.name for field in dataclasses.fields(kind) if field.init
        ]
        fields = {name: self.encode(getattr(value, name), depth + 1) for name in names}
        if kind not in self._rebuilt:
            self._require_rebuilt(value, fields)
        return fields

    def _require_rebuilt(self, value: Any, fields: dict[str, Any]) -> None:
        """Try the first object of each class now, while the user can still do something."""
        kind = type(value)
        try:
            copy = self._object(self._names[kind], fields)
            for name in fields:
                np.testing.assert_equal(getattr(copy, name), getattr(value, name))
        except Exception:
            raise Unstorable(
                f"calling its class {kind.__name__} with an object's fields makes no copy of it"
            ) from None
        self._rebuilt.add(kind)

    def _object(self, name: str, fields: Any) -> Any:
        if name not in self._classes:
            raise ValueError(f"the class {name} is not among the problem's stored_types")
        kind = self._classes[name]
        if issubclass(kind, Enum):
            return kind[fields]
        return kind(**{field: self.decode(stored) for field, stored in fields.items()})


def is_storable(kind: Any) -> bool:
    return isinstance(kind, type) and (
        dataclasses.is_dataclass(kind)
        or issubclass(kind, Enum)
        or (issubclass(kind, tuple) and hasattr(kind, "_fields"))
    )


def require_storable(kind: Any) -> None:
    if not is_storable(kind):
        raise Unstorable(
            f"it uses the class {getattr(kind, '__name__', kind)}, which is neither plain data "
            "nor a dataclass, named tuple or enum"
        )


def at(table: Sequence[Any], place: Any) -> Any:
    """`table[place]`, without Python's counting from the end."""
    if place < 0:
        raise IndexError("a place in a table is negative")
    return table[place]


def _array(parts: tuple[str, tuple[int, ...], tuple[Any, ...]]) -> Any:
    name, shape, flat = parts
    if np.dtype(name).kind not in _ARRAY_KINDS:
        raise ValueError(f"an array holds {name}")
    return np.array(flat, dtype=name).reshape(shape)


_DECODERS: dict[str, Callable[[Any], Any]] = {
    **_COLLECTIONS,
    "dict": dict,
    "float": float,
    "fraction": lambda parts: Fraction(int(parts[0]), int(parts[1])),
    "range": lambda parts: range(*parts),
    "bytes": bytes.fromhex,
    "array": _array,
}
