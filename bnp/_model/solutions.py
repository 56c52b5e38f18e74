"""From a plan's columns to the `solution` that a result shows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

from master import Column, Key

_MOST_MENTIONS = 10**6


def default_solution(columns: Sequence[Column], variables: Sequence[float]) -> dict[str, Any]:
    """Each column by its data, or by its keys if it has none; and what else the problem has."""
    shown = {c: _keys(c) if c.data is None else c.data for c in dict.fromkeys(columns)}
    solution = {"columns": [shown[column] for column in columns]}
    if any(column.subproblem is not None for column in shown):
        solution["subproblems"] = [column.subproblem for column in columns]
    return solution | ({"variables": list(variables)} if variables else {})


def without_surplus(
    demands: Mapping[Any, int] | Iterable[Key],
) -> Callable[[Sequence[Column], Sequence[float]], list[list[Any]]]:
    """A `to_plan` for covering rows: each column as a list of its items, none beyond its demand.

    It suits problems in which a column stays valid when an item is left out, costs the same,
    and counts the same in every other row. A bin and a colour class are such columns.

    Args:
        demands: `{item: demand}`, or the items, each wanted once.
    """
    wanted = Counter(demands)

    def to_plan(columns: Sequence[Column], variables: Sequence[float]) -> list[list[Any]]:
        left, plan = wanted.copy(), list[list[Any]]()
        for column, mentions in groupby(columns):
            uses = len(list(mentions))
            while uses:
                kept = _counts(column) & left
                repeats = int(min([uses, *(left[item] // count for item, count in kept.items())]))
                left.subtract({item: count * repeats for item, count in kept.items()})
                plan += map(list.copy, [list(kept.elements())] * repeats)
                uses -= repeats
        return plan

    return to_plan


def _counts(column: Column) -> Counter[Any]:
    return +Counter({key: math.ceil(count) for key, count in column.entries.items()})


def _keys(column: Column) -> list[Any]:
    """One mention for each unit, or `[key, count]` pairs where that would be millions."""
    counts = _counts(column)
    if max(counts.values(), default=0) > _MOST_MENTIONS:
        return [[key, count] for key, count in column.entries.items()]
    return list(counts.elements())
