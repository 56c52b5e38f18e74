"""Checks on the fields of an instance, which refuse a wrong value with one clear message."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

from bnp._model.errors import InputError

Path = tuple[str | int, ...]
"""A field's place in an instance: `("tasks", 3, "load")` reads as `tasks[3].load`."""


class FieldError(InputError):
    """A wrong value in an instance. `Json.located` finds its line in a JSON file.

    Args:
        cause: The whole message.
        where: The keys and list positions that lead to the value, if they are known.
    """

    def __init__(self, cause: str, where: Path = ()) -> None:
        super().__init__(cause)
        self.where = where

    @classmethod
    def at(cls, where: Path, complaint: str) -> FieldError:
        """The error whose message is the path `where`, as in `tasks[3].load`, and `complaint`."""
        return cls(f"{path_text(where)} {complaint}", where)


def checked_number(
    value: Any, what: str | Path, least: float = 0, most: float = math.inf, where: Path = ()
) -> Any:
    """A finite number as Python's own `int` if it is whole, and otherwise as a `float`.

    Args:
        value: What the user gave. Truth values and text are no numbers.
        what: The value's name for the message, as in "the capacity", or its path.
        least: The smallest value that is allowed.
        most: The largest value that is allowed.
        where: The value's path, if `what` is a name.

    Raises:
        FieldError: If the value is no number, or is out of range.
    """
    if complaint := number_complaint(value, least, most):
        raise _error(what, where, complaint)
    return int(value) if value == int(value) else float(value)


def checked_whole(
    value: Any, what: str | Path, least: float = 0, most: float = math.inf, where: Path = ()
) -> int:
    """A whole number as an `int`. 3.0 counts as 3.

    Args:
        value: What the user gave.
        what: The value's name for the message, or its path.
        least: The smallest value that is allowed.
        most: The largest value that is allowed.
        where: The value's path, if `what` is a name.

    Raises:
        FieldError: If the value is no whole number, or is out of range.
    """
    if complaint := number_complaint(value, least, most, whole=True):
        raise _error(what, where, complaint)
    return int(value)


def checked_list(value: Any, what: str | Path, most: float = math.inf) -> list[Any]:
    """The items of a list, or of any other iterable but text and mappings.

    Args:
        value: What the user gave.
        what: The list's name for the message, or its path.
        most: The largest number of items that is allowed.

    Raises:
        FieldError: If the value is no list, or is too long.
    """
    if isinstance(value, (str, Mapping)) or not isinstance(value, Iterable):
        raise _error(what, (), f"must be a list, not {shown(value)}")
    items = list(value)
    if len(items) > most:
        raise _error(what, (), f"has {len(items):,} entries, and the limit is {most:,}")
    return items


def number_complaint(value: Any, least: float, most: float, whole: bool = False) -> str | None:
    """What is wrong with a number, as the end of a sentence about it."""
    real = type(value) in (int, float) or (
        isinstance(value, numbers.Real) and type(value) is not bool
    )
    if real and value <= 0 < least < 1:
        return f"must be more than 0, not {shown(value)}"
    if real and value < least:
        return f"must be at least {_limit(least)}, not {shown(value)}"
    if real and value > most:
        return f"is {shown(value)}, above the limit of {_limit(most)}"
    if not real or not -math.inf < value < math.inf or (whole and value != int(value)):
        return f"must be a {'whole ' * whole}number, not {shown(value)}"
    return None


def path_text(path: Path) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:40]}" for step in path)
    return "".join(steps).removeprefix(".")


def shown(value: Any) -> str:
    """A value for a message: short, and in JSON's words where Python has others."""
    if isinstance(value, int) and abs(value) > 10**40:
        return "a number of more than 40 digits"
    kinds = {dict: "an object", list: "a list", type(None): "null"}
    return kinds.get(type(value)) or (str if isinstance(value, numbers.Real) else repr)(value)[:40]


def _limit(number: float) -> str:
    return f"{int(number):,}" if number == int(number) and abs(number) < 1e12 else f"{number:g}"


def _error(what: str | Path, where: Path, complaint: str) -> FieldError:
    if isinstance(what, str):
        return FieldError(f"{what} {complaint}", where)
    return FieldError.at(what, complaint)
