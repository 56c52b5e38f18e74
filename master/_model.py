"""The data that a master is made of: rows, columns, plain variables and duals."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Key = Hashable
"""Names something that columns count. Any hashable value will do."""


def _as_entries(entries: Mapping[Any, float] | Iterable[Key]) -> dict[Any, float]:
    if isinstance(entries, (dict, Mapping)):
        return dict(entries)
    return dict(Counter(entries))


@dataclass(frozen=True, init=False)
class Row:
    """A constraint of the master: `lower <= total <= upper`."""

    terms: tuple[tuple[Key, float], ...]
    """Given as one key, or as a weighted sum `{key: weight}`. It is kept as pairs."""
    lower: float
    """Minus infinity if it is left out."""
    upper: float
    """Infinity if it is left out."""

    def __init__(
        self, terms: Key | Mapping[Any, float], lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        if not lower <= upper or lower == math.inf or upper == -math.inf:
            raise ValueError(f"the row on {terms!r} has no value between {lower} and {upper}")
        pairs = tuple(terms.items()) if isinstance(terms, Mapping) else ((terms, 1.0),)
        if not all(math.isfinite(weight) for _, weight in pairs):
            raise ValueError(f"the row on {terms!r} has a weight that is not a finite number")
        object.__setattr__(self, "terms", pairs)
        object.__setattr__(self, "lower", float(lower))
        object.__setattr__(self, "upper", float(upper))


@dataclass(frozen=True, init=False, eq=False, slots=True)
class Column:
    """One answer of a subproblem, which a plan uses a whole number of times."""

    cost: float
    """What each use adds to the objective."""
    entries: Mapping[Any, float]
    """`{key: count}`, or the keys themselves, each counting once per mention."""
    data: Any
    """Whatever the problem needs to turn the column into part of a plan."""
    subproblem: Any
    """Its subproblem's name. The engine fills it in for the columns that a pricer returns."""

    def __init__(
        self,
        cost: float,
        entries: Mapping[Any, float] | Iterable[Key],
        data: Any = None,
        subproblem: Hashable = None,
    ) -> None:
        object.__setattr__(self, "cost", cost)
        object.__setattr__(self, "entries", _as_entries(entries))
        object.__setattr__(self, "data", data)
        object.__setattr__(self, "subproblem", subproblem)


@dataclass(frozen=True, init=False, eq=False)
class Variable:
    """A master variable from 0 to `upper` that no pricer generates and that never ages out.

    It is also a key that counts itself, so rows can bound it and rules can branch on it.
    """

    cost: float
    """For each unit."""
    entries: Mapping[Any, float]
    """The keys that each unit counts, as in a `Column`."""
    upper: float
    """Its largest value."""
    integer: bool
    """Whether it must be whole in a plan."""

    def __init__(
        self,
        cost: float,
        entries: Mapping[Any, float] | Iterable[Key],
        upper: float = math.inf,
        integer: bool = False,
    ) -> None:
        object.__setattr__(self, "cost", cost)
        object.__setattr__(self, "entries", _as_entries(entries))
        object.__setattr__(self, "upper", upper)
        object.__setattr__(self, "integer", integer)
        if not (upper >= 0 and all(map(math.isfinite, [cost, *self.entries.values()]))):
            raise ValueError(
                "a variable needs a finite cost and entries, and an upper of 0 or more"
            )


@dataclass(frozen=True)
class Use:
    """The key that counts the columns of one subproblem. The master adds it to each of them."""

    subproblem: Hashable = None
    """The subproblem's name."""


class Tally:
    """A key that counts itself, in the columns that exist and in those to come.

    Subclass it as a frozen dataclass. It never stands in a column's `entries`. For `model_pricer`,
    give it a method `in_model(model, column)` that returns its count as a linear expression.
    """

    def count(self, column: Column) -> float:
        """How often the `column` counts this key."""
        raise NotImplementedError(f"{type(self).__name__} is a Tally, so it needs a method count")

    @classmethod
    def count_all(cls, keys: Sequence[Any], columns: Sequence[Column]) -> ArrayLike:
        """A table of counts, for `columns` by `keys` of this class. Override it for speed."""
        return [[key.count(column) for key in keys] for column in columns]


class Duals(Mapping[Any, float]):
    """What one unit of each key is worth. A key that stands in no row is worth 0.

    Args:
        values: The dual of each key.
        cost_weight: What a column's own cost is multiplied by: 1 when minimising, -1 when
            maximising, and 0 while the master only looks for a feasible solution.
    """

    def __init__(self, values: Mapping[Any, float], cost_weight: float = 1.0) -> None:
        self._values = values
        self.cost_weight = cost_weight

    def __getitem__(self, key: Key) -> float:
        return self._values.get(key, 0.0)

    def __contains__(self, key: object) -> bool:
        return key in self._values

    def __iter__(self) -> Iterator[Key]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Duals({self._values!r}, cost_weight={self.cost_weight})"

    def array(self, keys: Iterable[Key]) -> NDArray[np.float64]:
        """The duals of `keys`, in their order, as a new array.

        It is quickest for a range, or for a tuple that the pricer keeps from call to call.
        """
        get = self._values.get
        return np.array([get(key, 0.0) for key in keys], dtype=np.float64)

    @cached_property
    def tallies(self) -> Mapping[Any, float]:
        """The `Tally` keys that are worth something, with their duals."""
        return {k: value for k, value in self._values.items() if value and isinstance(k, Tally)}

    def reduced_cost(self, column: Column) -> float:
        """The `column`'s weighted cost less the worth of its entries and tallies.

        It leaves out the dual of `Use`, which is in `budget.threshold`.
        """
        worth = sum(self[key] * count for key, count in column.entries.items())
        worth += sum(value * key.count(column) for key, value in self.tallies.items())
        return self.cost_weight * column.cost - worth
