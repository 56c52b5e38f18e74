"""What the keys and rows come to, in a solution of the master or in a plan."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from master import Column, Key, Row, Tally, Use, Variable, counts_of


class _Totals(dict[Any, float]):
    """Knows the total of any `Tally`, without listing it."""

    def __init__(self, listed: Mapping[Any, float], columns: list[tuple[Column, float]]) -> None:
        super().__init__(listed)
        self._columns = columns
        self._tallies: dict[Tally, float] = {}

    def __missing__(self, key: Key) -> float:
        if not isinstance(key, Tally):
            raise KeyError(key)
        if key not in self._tallies:
            self._tallies[key] = sum(key.count(column) * amount for column, amount in self._columns)
        return self._tallies[key]


def count_tallies(rows: Iterable[Any], totals: Mapping[Any, float]) -> None:
    """Count the tallies of these rows together, which is quicker than each when it is asked for."""
    if isinstance(totals, _Totals) and totals._columns:
        terms = (term for row in rows if isinstance(row, Row) for term in row.terms)
        if keys := [key for key, _ in terms if isinstance(key, Tally)]:
            columns, amounts = zip(*totals._columns, strict=True)
            sums = counts_of(keys, list(columns)).T @ amounts
            totals._tallies.update(zip(keys, sums.tolist(), strict=True))


def totals_of(
    columns: Iterable[tuple[Column, float]],
    variables: Iterable[tuple[Variable, float]],
    unsigned: bool = False,
) -> dict[Key, float]:
    """Each key's total over columns and variables, given with their amounts."""
    totals: dict[Key, float] = defaultdict(float)
    columns = list(columns)
    for column, amount in columns:
        totals[Use(column.subproblem)] += amount
        for key, count in column.entries.items():
            totals[key] += (abs(count) if unsigned else count) * amount
    for variable, amount in variables:
        if amount > 0:
            totals[variable] = amount
            for key, count in variable.entries.items():
                totals[key] += (abs(count) if unsigned else count) * amount
    return _Totals(totals, columns)


def total_of(row: Row, totals: Mapping[Any, float]) -> float:
    return weighted_total(row.terms, totals)


def weighted_total(terms: Iterable[tuple[Key, float]], totals: Mapping[Any, float]) -> float:
    return sum(totals[k] * weight for k, weight in terms if k in totals or isinstance(k, Tally))


def excess_of(row: Row, totals: Mapping[Any, float]) -> float:
    """How far the row's total lies outside its sides. It is 0 or less if the row holds."""
    total = total_of(row, totals)
    return max(row.lower - total, total - row.upper)
