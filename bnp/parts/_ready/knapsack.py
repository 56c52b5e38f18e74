"""The ready pricer for knapsacks."""

from __future__ import annotations

import math
import numbers
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from bnp._model.errors import InputError
from bnp.parts._ready.selection import (
    SelectionPricer,
    by_item,
    checked_costs,
    checked_pairs,
    warm_up,
)
from master import Floats, Indices, Key
from pricing import Budget, Pricer
from pricing._selection import Selecting, Selections
from pricing.knapsack import Knapsacks

_LARGEST = 10**15
"""Sums of sizes stay exact in 64 bits."""
_MOST_CELLS = 20_000_000
"""Knapsacks times items."""
_HEURISTIC_WORK = 300_000


@dataclass(frozen=True)
class Knapsack:
    """What one column can hold. Each table is a dictionary by item, or a list for items 0, 1, ...

    A column counts each item's key once for each copy that it takes.
    """

    sizes: Mapping[Any, int] | Sequence[int]
    """Whole numbers, of 0 or more. An item that has no size is in no column."""
    capacity: int
    """The most that the sizes in a column may add up to."""
    _: KW_ONLY
    costs: Mapping[Any, float] | Sequence[float] | None = None
    """What each copy adds to a column's cost, or to its profit if the problem maximises."""
    fixed_cost: float = 0
    """What every column costs besides."""
    most: float | Mapping[Any, float] | Sequence[float] = 1
    """The most copies of an item in a column: one number, or a table. It may be `math.inf`."""
    further_keys: Callable[[Any], Mapping[Any, float] | Iterable[Key]] | None = None
    """Gives the other keys that each copy of an item counts, for side rows and `SumBranching`."""


def knapsack_pricer(
    knapsacks: Knapsack | Mapping[Any, Knapsack],
    *,
    conflicts: Iterable[tuple[Any, Any]] = (),
    name: str = "knapsack",
) -> Pricer:
    """An exact, compiled pricer whose columns are the packings of a knapsack.

    Args:
        knapsacks: One knapsack, or a dictionary with one for each subproblem's name.
        conflicts: Pairs of items that no column has both of, or a NetworkX graph of them.
        name: What settings and statistics call the pricer.

    Raises:
        InputError: If a size, cost or limit is missing or unfit.
    """
    named = {None: knapsacks} if isinstance(knapsacks, Knapsack) else knapsacks
    if not isinstance(named, Mapping) or {type(k) for k in named.values()} != {Knapsack}:
        raise InputError("knapsack_pricer takes a Knapsack, or a dictionary of them by subproblem")
    sizes = [by_item(knapsack.sizes, "a knapsack's sizes") for knapsack in named.values()]
    places = {item: p for p, item in enumerate(dict.fromkeys(i for own in sizes for i in own))}
    if len(named) * len(places) > _MOST_CELLS:
        raise InputError(f"knapsacks times items may be {_MOST_CELLS:,} at most")
    shape = len(named), len(places)
    size_table, most, costs = np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.zeros(shape)
    capacities = _whole({n: k.capacity for n, k in named.items()}, "the capacity of knapsack")
    for row, (knapsack, own) in enumerate(zip(named.values(), sizes, strict=True)):
        _require_equal_lengths(knapsack)
        cells = row, [places[item] for item in own]
        size_table[cells] = _whole(own, "the size of item")
        most[cells] = _most_copies(knapsack, list(own), size_table[cells], capacities[row])
        costs[cells] = checked_costs(knapsack.costs, list(own))
    keys, fixed = dict(places), {n: k.fixed_cost for n, k in named.items()}
    further = _further_keys(list(named.values()), sizes, keys)
    pricer = SelectionPricer(
        _KnapsackAlgorithm(size_table, capacities),
        keys=tuple(keys),
        item_count=len(places),
        subproblems=tuple(named),
        fixed_costs=checked_costs(fixed, list(named), "the fixed cost of knapsack"),
        costs=costs,
        most=most,
        conflicts=checked_pairs(conflicts, places, "conflict"),
        further=further,
        for_all=isinstance(knapsacks, Knapsack),
    )
    return pricer.as_pricer(name)


def _require_equal_lengths(knapsack: Knapsack) -> None:
    """A dictionary may serve several knapsacks, but a list that is too long is out of step."""
    tables = {"sizes": knapsack.sizes, "costs": knapsack.costs, "most": knapsack.most}
    lists = {n: t for n, t in tables.items() if isinstance(t, Sized) and not hasattr(t, "items")}
    for name, table in lists.items() if "sizes" in lists else ():
        if len(by_item(table, name)) != len(lists["sizes"]):
            raise InputError(
                f"a knapsack lists {len(lists['sizes'])} sizes, but {len(table)} values as {name}"
            )


def _whole(table: Mapping[Any, Any], what: str) -> Indices:
    for item, value in table.items():
        real = type(value) is int or isinstance(value, numbers.Real)
        if not (real and 0 <= value <= _LARGEST and value == int(value)):
            raise InputError(
                f"{what} {item!r} is {value!r}, and must be a whole number from 0 to 10^15. "
                "For decimals, use a smaller unit"
            )
    return np.array([int(value) for value in table.values()], dtype=np.int64)


def _most_copies(knapsack: Knapsack, items: list[Any], sizes: Indices, capacity: int) -> Indices:
    given: Any = knapsack.most
    table = (
        dict.fromkeys(items, given) if isinstance(given, numbers.Real) else by_item(given, "most")
    )
    limits = {item: _LARGEST if table.get(item) == math.inf else table.get(item) for item in items}
    most = _whole(limits, "the most copies of item")
    for place in np.flatnonzero((sizes == 0) & (most == _LARGEST)):
        raise InputError(f"item {items[place]!r} has the size 0, so its copies need a limit")
    return np.where(sizes > 0, np.minimum(most, capacity // np.maximum(sizes, 1)), most)


def _further_keys(
    knapsacks: list[Knapsack], sizes: list[Mapping[Any, Any]], keys: dict[Any, int]
) -> csr_array | None:
    """The table that `SelectionPricer` takes. New keys are added to `keys`."""
    count, rows, places, counts = len(keys), [], [], []
    for number, (knapsack, items) in enumerate(zip(knapsacks, sizes, strict=True)):
        for item in items if knapsack.further_keys else ():
            for key, amount in _further_of(knapsack, item).items():
                if (place := keys.setdefault(key, len(keys))) < count:
                    raise InputError(f"the further key {key!r} of item {item!r} is itself an item")
                rows.append(number * count + keys[item])
                places.append(place)
                counts.append(float(amount))
    shape = len(knapsacks) * count, len(keys)
    return csr_array(coo_array((counts, (rows, places)), shape=shape)) if rows else None


def _further_of(knapsack: Knapsack, item: Any) -> Mapping[Any, float]:
    given = knapsack.further_keys(item) if callable(knapsack.further_keys) else None
    # A bare tuple or string is most likely one key, and would be taken apart.
    if not isinstance(given, Iterable) or isinstance(given, (str, tuple)):
        raise InputError(
            "further_keys must be a function that gives a list of keys, or {key: count}. For item "
            f"{item!r} it gives {given!r}"
        )
    counts = given if isinstance(given, Mapping) else Counter(given)
    for key, count in counts.items():
        if not (isinstance(count, numbers.Real) and math.isfinite(count)):
            raise InputError(f"the further key {key!r} has the count {count!r}, not a number")
    return counts


class _KnapsackAlgorithm:
    def __init__(self, sizes: Indices, capacities: Indices) -> None:
        self._sizes, self._capacities = sizes, capacities
        self._knapsacks = Knapsacks(sizes, capacities)

    def best(self, task: Selecting, wanted: int, exact: bool, budget: Budget) -> Selections:
        work = budget.work if exact else _HEURISTIC_WORK
        return self._knapsacks.best(task, wanted, work, budget.stop_flag)

    def every(self, task: Selecting, budget: Budget) -> Selections:
        return self._knapsacks.every(task, budget.columns, budget.work, budget.stop_flag)

    def item_ceilings(self, task: Selecting, budget: Budget) -> tuple[Floats, Floats]:
        return self._knapsacks.item_ceilings(task, budget.stop_flag)

    def admits(self, subproblem: int, items: Indices, copies: Indices) -> bool:
        load = sum((self._sizes[subproblem, items] * copies).tolist())
        return bool(load <= int(self._capacities[subproblem]))

    def shares(self, rng: np.random.Generator) -> Floats:
        return self._sizes / np.maximum(self._capacities, 1)[:, None]

    def of_subproblems(self, places: Indices) -> _KnapsackAlgorithm:
        return _KnapsackAlgorithm(self._sizes[places], self._capacities[places])

    def prepare(self) -> None:
        warm_up(_KnapsackAlgorithm(np.ones((1, 2), np.int64), np.ones(1, np.int64)))
