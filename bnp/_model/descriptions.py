"""Rows, columns and decisions in a few words, for messages and pictures."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

from master import Column, Row, Use, Variable

_TERMS_SHOWN, _LETTERS_SHOWN = 12, 100


def describe(thing: Any) -> str:
    if isinstance(thing, Column):
        return f"the column [{_sum(thing.entries.items(), ', ')}] of cost {thing.cost:g}"
    if isinstance(thing, Row):
        return _row(thing)
    if dataclasses.is_dataclass(thing) and type(thing).__str__ is object.__str__:
        values = (repr(getattr(thing, field.name)) for field in dataclasses.fields(thing))
        return f"{type(thing).__name__}({_shortened(', '.join(values))})"
    return _shortened(str(thing))


def _shortened(text: str) -> str:
    return text if len(text) <= _LETTERS_SHOWN else text[:_LETTERS_SHOWN] + "..."


def _row(row: Row) -> str:
    total = _sum(row.terms, " + ")
    if len(row.terms) == 1 and not isinstance(row.terms[0][0], (Use, Variable)):
        total = f"total({total})"
    if row.lower == row.upper:
        return f"{total} = {row.lower:g}"
    if row.upper == math.inf:
        return f"{total} >= {row.lower:g}"
    return (
        f"{total} <= {row.upper:g}"
        if row.lower == -math.inf
        else (f"{row.lower:g} <= {total} <= {row.upper:g}")
    )


def _sum(terms: Iterable[tuple[Any, float]], joint: str) -> str:
    parts = [_key(key) if count == 1 else f"{count:g}*{_key(key)}" for key, count in terms]
    return joint.join(parts[:_TERMS_SHOWN] + ["..."] * (len(parts) > _TERMS_SHOWN))


def _key(key: Any) -> str:
    if isinstance(key, Use):
        return "Use()" if key.subproblem is None else f"Use({key.subproblem!r})"
    if isinstance(key, Variable):
        return f"Variable({key.cost:g}, [{_sum(key.entries.items(), ', ')}])"
    return repr(key)
