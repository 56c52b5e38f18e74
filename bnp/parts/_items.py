"""What cuts and rules on items need of a problem's rows and of its columns."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, repeat

import numpy as np
from scipy.sparse import csr_array

from bnp._model.errors import InputError
from bnp._model.node import Node
from bnp._model.problem import Problem
from master import Column, Floats, Indices, Key


def single_items(problem: Problem) -> set[Key]:
    """The keys that a plan has at most once, by a row of their own."""
    single = {
        key for row in problem.rows if len(row.terms) == 1 for key, weight in row.terms
        if weight > 0 and row.upper <= weight
    }  # fmt: skip
    return single - {k for v in problem.variables for k, count in v.entries.items() if count < 0}


def columns_only(key: Key, problem: Problem) -> dict[Key, float]:
    """Terms for the columns' total of a key. What plain variables add to it is taken off."""
    return {key: 1.0} | {v: -v.entries[key] for v in problem.variables if v.entries.get(key)}


def require_at_most_once(part: str, items: Iterable[Key], problem: Problem) -> None:
    """Refuse an item that a plan may hold twice, since `part` would cut such a plan off."""
    single = single_items(problem)
    for item in items:
        if item not in single:
            raise InputError(
                f"{part} would cut off plans: it needs each item at most once, and no row says so "
                f"of {item!r}. Give it the row Row({item!r}, 1, 1), or Row({item!r}, upper=1)"
            )


def item_counts(items: Sequence[Key], columns: Sequence[Column]) -> Floats:
    """The columns' entries as a table of columns by `items`. An item may be listed twice."""
    places = {item: place for place, item in enumerate(dict.fromkeys(items))}
    owner, place, counts = _entries(places, columns, len(places))
    table = np.zeros((len(columns), len(places) + 1))
    table[owner, place] = counts
    return table[:, :-1] if len(places) == len(items) else table[:, [places[i] for i in items]]


def items_in_use(items: Sequence[Key], node: Node) -> tuple[Floats, Floats]:
    """The table of `item_counts` for the node's solution, and the amount of each column."""
    counts = item_counts(items, [column for column, _ in node.solution])
    return counts, np.array([amount for _, amount in node.solution], dtype=np.float64)


def items_held(
    items: Sequence[Key], solution: Sequence[tuple[Column, float]]
) -> tuple[csr_array, Floats]:
    """A table of items by columns, with 1 where the column has the item, and the amounts."""
    places = {item: place for place, item in enumerate(items)}
    owner, place, counts = _entries(places, [column for column, _ in solution], len(items))
    held = (counts != 0) & (place < len(items))
    table = csr_array(
        (np.ones(held.sum()), (place[held], owner[held])), (len(items), len(solution))
    )
    return table, np.array([amount for _, amount in solution], dtype=np.float64)


def _entries(
    places: Mapping[Key, int], columns: Sequence[Column], other: int
) -> tuple[Indices, Indices, Floats]:
    """Parallel arrays: each entry's column, its key's place or else `other`, and its count."""
    entries = [column.entries for column in columns]
    place = np.fromiter(map(places.get, chain.from_iterable(entries), repeat(other)), np.int64)
    counts = np.fromiter(chain.from_iterable(own.values() for own in entries), np.float64)
    return np.repeat(np.arange(len(columns)), list(map(len, entries)) or 0), place, counts
