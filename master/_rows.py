"""The rows of one master, and the linear algebra between rows, keys and columns."""

import math
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, partial
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from master import _tolerances as tolerances
from master._arrays import Floats, Indices, Mask, spread
from master._duals import ArrayDuals, KeyOrder
from master._model import Duals, Key, Row, Tally, Variable
from master._pool import Pool
from master._tallies import Tallies, counts_of

_SPARSE = 30
"""A block with more cells than this for each entry is summed by sorting, and not as a table."""


class Block(NamedTuple):
    """The coefficients of `width` columns as three parallel arrays, sorted by column."""

    width: int
    column: Indices
    row: Indices
    value: Floats

    def entries(self, row_scales: Floats | None = None) -> list[list[tuple[int, float]]]:
        """For each column its (row, coefficient) pairs: the form that `pyscipopt.LP` takes."""
        values = self.value if row_scales is None else self.value * row_scales[self.row]
        # Most coefficients are 1, and their pairs need not be made again.
        pairs = _unit_pairs(int(self.row.max(initial=0)).bit_length())[self.row]
        if len(others := np.flatnonzero(values != 1)):
            made = zip(self.row[others].tolist(), values[others].tolist(), strict=True)
            pairs[others] = np.fromiter(made, object, len(others))
        listed = pairs.tolist()
        cuts = np.searchsorted(self.column, np.arange(self.width + 1)).tolist()
        return [listed[start:end] for start, end in pairwise(cuts)]


@cache
def _unit_pairs(bits: int) -> Any:
    return np.fromiter(((row, 1.0) for row in range(2**bits)), object)


class _Terms(NamedTuple):
    """The terms of a row or the entries of a variable, in a pool's key numbers."""

    numbers: Indices
    weights: Floats
    keys: tuple[Key, ...]
    signature: frozenset[tuple[Key, float]]


def _terms(pool: Pool, row: Row | Variable) -> _Terms:
    pairs = row.terms if isinstance(row, Row) else (*row.entries.items(), (row, 1.0))
    keys = tuple(key for key, _ in pairs)
    weights = np.array([weight for _, weight in pairs], dtype=np.float64)
    return _Terms(pool.key_numbers(keys), weights, keys, frozenset(pairs))


def _flat(terms: Sequence[_Terms]) -> tuple[Indices, Indices, Floats]:
    """Three parallel arrays: the place in `terms`, the key number and the weight."""
    numbers = [own.numbers for own in terms]
    owner = np.arange(len(terms)).repeat(np.fromiter(map(len, numbers), np.int64))
    weights = np.concatenate([np.zeros(0), *(own.weights for own in terms)])
    return owner, np.concatenate([np.zeros(0, dtype=np.int64), *numbers]), weights


class RowSet:
    """Rows over a pool's keys. Rows with equal terms become one, with the tightest sides.

    A set never changes, so duals that were computed for it stay meaningful.
    """

    def __init__(self, rows: Iterable[Row], variables: Sequence[Variable], pool: Pool) -> None:
        self._pool = pool
        self.given = tuple(rows)
        self.has_negative_terms = False
        """Whether one has turned up in a block so far."""
        self._numbers: dict[frozenset[tuple[Key, float]], int] = {}
        self.terms: list[tuple[tuple[Key, float], ...]] = []
        distinct: list[_Terms] = []
        lower: list[float] = []
        upper: list[float] = []
        for row, terms in zip(self.given, pool.translated(self.given, _terms), strict=True):
            number = self._numbers.setdefault(terms.signature, len(distinct))
            if number == len(distinct):
                distinct.append(terms)
                self.terms.append(row.terms)
                lower.append(row.lower)
                upper.append(row.upper)
            else:
                lower[number] = max(lower[number], row.lower)
                upper[number] = min(upper[number], row.upper)
                if math.isclose(lower[number], upper[number], rel_tol=tolerances.PLAN):
                    lower[number], upper[number] = sorted([lower[number], upper[number]])
        self.lower, self.upper = np.array(lower), np.array(upper)
        self._least = np.where(np.isfinite(self.upper), -np.inf, 0.0)
        self._most = np.where(np.isfinite(self.lower), np.inf, 0.0)

        owner, numbers, weights = _flat(distinct)
        order = np.argsort(numbers, kind="stable")
        self._term_key, self._term_row = numbers[order], owner[order]
        self._term_weight = weights[order]
        uses = np.bincount(numbers, minlength=1)
        self._key_starts = np.concatenate([[0], uses.cumsum()])
        first_mentions = np.sort(order[self._key_starts[:-1][uses > 0]])
        keys = list(chain.from_iterable(terms.keys for terms in distinct))
        self._keys = [keys[place] for place in first_mentions.tolist()]
        self._key_numbers = numbers[first_mentions]
        self._tally_places = tallies = np.flatnonzero(pool.keys.are_tallies(self._key_numbers))
        self._tally_keys: list[Any] = [self._keys[place] for place in tallies.tolist()]
        self._tally_numbers = self._key_numbers[tallies]

        self.variable_costs = np.array([pool.sign * v.cost for v in variables], dtype=np.float64)
        self.variable_uppers = np.array([v.upper for v in variables], dtype=np.float64)
        self._variables = _flat(pool.translated(variables, _terms))

    def __len__(self) -> int:
        return len(self.terms)

    @property
    def contradictory(self) -> bool:
        """Whether two rows on the same terms leave no value between them."""
        return bool((self.lower > self.upper).any())

    def find(self, row: Row) -> int | None:
        """The number of the row with these terms, if there is one."""
        return self._numbers.get(frozenset(row.terms))

    def places_in(self, other: "RowSet") -> Indices:
        """For each row, the number of the row with the same terms in `other`, or -1."""
        return np.array([other._numbers.get(own, -1) for own in self._numbers], dtype=np.int64)

    def implies(self, row: Row) -> bool:
        """Whether a row with the same terms has sides that are at least as tight."""
        n = self.find(row)
        return n is not None and row.lower <= self.lower[n] and self.upper[n] <= row.upper

    def as_rows(self) -> list[Row]:
        """In the order of the duals."""
        sides = zip(self.terms, self.lower.tolist(), self.upper.tolist(), strict=True)
        return [Row(dict(terms), lower, upper) for terms, lower, upper in sides]

    def column_block(self, numbers: Indices) -> Block:
        """The coefficients of pool columns in these rows."""
        return self._block(len(numbers), *self._counted(numbers))

    def matrix(self, numbers: Indices) -> csr_array:
        """The same as a matrix of columns by rows."""
        block = self.column_block(numbers)
        return csr_array((block.value, (block.column, block.row)), shape=(block.width, len(self)))

    @cached_property
    def variable_block(self) -> Block:
        """The coefficients of the plain variables in these rows."""
        return self._block(len(self.variable_costs), *self._variables)

    def signed(self, row_duals: Floats) -> Floats:
        """The duals, with those of the wrong sign (rounding noise) set to zero."""
        return np.minimum(np.maximum(row_duals, self._least), self._most)

    def dual_value(self, row_duals: Floats, unsigned: bool = False) -> float:
        """The dual objective: each dual times the side that its sign refers to."""
        sides = np.where(row_duals > 0, self.lower, np.where(row_duals < 0, self.upper, 0.0))
        return float(np.abs(row_duals) @ np.abs(sides) if unsigned else row_duals @ sides)

    def unsigned_worth(self, numbers: Indices, row_duals: Floats) -> Floats:
        """What each of these pool columns is worth, with no term cancelling another."""
        owner, keys, counts = self._counted(numbers)
        worth = np.abs(row_duals[self._term_row] * self._term_weight)
        by_key = np.bincount(self._term_key, worth, max(1, len(self._pool.keys)))
        return _sums(owner, np.abs(counts) * by_key.take(keys), len(numbers))

    def unsigned_variable_worth(self, row_duals: Floats) -> Floats:
        block = self.variable_block
        worth = np.abs(block.value * row_duals[block.row])
        return _sums(block.column, worth, block.width)

    def key_duals(self, row_duals: Floats) -> Floats:
        """The worth of each of the pool's keys, by key number."""
        worth = row_duals[self._term_row] * self._term_weight
        return _sums(self._term_key, worth, max(1, len(self._pool.keys)))

    def own_rows(self, key_numbers: Indices) -> Indices:
        """For each key, the row whose one term is that key with weight 1, or else -1."""
        alone = (np.bincount(self._term_row)[self._term_row] == 1) & (self._term_weight == 1)
        rows = np.full(len(self._pool.keys), -1)
        rows[self._term_key[alone]] = self._term_row[alone]
        return rows[key_numbers]

    def are_entries(self, key_numbers: Indices) -> Mask:
        """For each key, whether a variable or a pool column has it among its entries."""
        is_entry = self._pool.are_entries(key_numbers)
        if len(self.variable_costs):
            is_entry |= np.isin(key_numbers, self._variables[1])
        return is_entry

    def totals(self, key_totals: Floats) -> Floats:
        """What each row comes to, given the total of each of the pool's keys."""
        parts = key_totals[self._term_key] * self._term_weight
        return np.bincount(self._term_row, parts, len(self)).astype(np.float64)

    def are_free(self, key_numbers: Indices) -> Mask:
        """For each key, whether more of it can break no row."""
        side = np.where(
            self._term_weight > 0, self.upper[self._term_row], self.lower[self._term_row]
        )
        return ~np.isin(key_numbers, self._term_key[np.isfinite(side)])

    def tally_keys(self) -> list[Tally]:
        return self._tally_keys

    def duals(self, row_duals: Floats, cost_weight: float) -> Duals:
        """The duals as pricers see them."""
        pool, numbers = self._pool, self._key_numbers
        if not np.array_equal(pool.key_order.numbers, numbers):
            pool.key_order = KeyOrder(self._keys, numbers)
        values = self.key_duals(row_duals)[numbers]
        return ArrayDuals(pool.key_order, values, self._tally_places, cost_weight * pool.sign)

    def reduced_costs(self, numbers: Indices, row_duals: Floats, cost_weight: float) -> Floats:
        """The reduced costs of pool columns."""
        owner, keys, counts = self._counted(numbers)
        worth = np.bincount(owner, counts * self.key_duals(row_duals).take(keys), len(numbers))
        return cost_weight * self._pool.costs[numbers] - worth

    def pool_reduced_costs(self, row_duals: Floats, cost_weight: float) -> Floats:
        """The reduced costs of the whole pool."""
        key_duals = self.key_duals(row_duals)
        worth = self._pool.worth(key_duals)
        if self._tallies:
            worth += self._tallies.worth(key_duals)
        return cost_weight * self._pool.costs - worth

    def variable_reduced_costs(self, row_duals: Floats, cost_weight: float) -> Floats:
        """The reduced costs of the plain variables."""
        owner, keys, counts = self._variables
        if not len(owner):
            return self.variable_costs
        worth = counts * self.key_duals(row_duals)[keys]
        return cost_weight * self.variable_costs - np.bincount(
            owner, worth, len(self.variable_costs)
        )

    @cached_property
    def _tallies(self) -> Tallies | None:
        keys = self._tally_keys
        return self._pool.tally_cache.table(keys, self._tally_numbers) if keys else None

    def _counted(self, numbers: Indices) -> tuple[Indices, np.ndarray, Floats]:
        """As `Pool.entries`, with the keys that count themselves."""
        listed = self._pool.entries(numbers)
        if self._tallies is None:
            return listed
        (owner, keys, counts), more = listed, self._tallies.entries(numbers)
        return np.append(owner, more[0]), np.append(keys, more[1]), np.append(counts, more[2])

    def _block(self, width: int, owner: Indices, keys: np.ndarray, counts: Floats) -> Block:
        starts = self._key_starts
        entry, term = spread(starts.take(keys, mode="clip"), starts.take(keys + 1, mode="clip"))
        height = max(1, len(self))
        cell, count, cells = owner[entry] * height + self._term_row[term], width * height, None
        if count > _SPARSE * len(cell):
            cells, cell = np.unique(cell, return_inverse=True)
            count = len(cells)
        products = counts[entry] * self._term_weight[term]
        values = _sums(cell, products, count)
        if products.min(initial=0) < 0:  # Terms of a row may cancel.
            self.has_negative_terms = True
            values[
                np.abs(values) <= tolerances.RESOLUTION * _sums(cell, np.abs(products), count)
            ] = 0
        kept = np.flatnonzero(values != 0)
        column, row = np.divmod(kept if cells is None else cells[kept], height)
        return Block(width, column, row, values[kept])


def _sums(places: Indices, values: Floats, count: int) -> Floats:
    return np.bincount(places, values, count).astype(np.float64, copy=False)


def coefficients_of(
    row: Row, variables: Sequence[Variable], pool: Pool, numbers: Indices
) -> tuple[Floats, Floats]:
    """One row's coefficients for the variables and for some pool columns, counting no others."""
    terms, (owner, keys, counts) = _terms(pool, row), _flat(pool.translated(variables, _terms))
    weights = np.zeros(len(pool.keys))
    weights[terms.numbers] = terms.weights
    of_variables = _sums(owner, counts * weights[keys], len(variables))
    owner, own_keys, counts = pool.entries(numbers)
    of_columns = _sums(owner, counts * weights.take(own_keys), len(numbers))
    if tallies := [(key, weight) for key, weight in row.terms if isinstance(key, Tally)]:
        columns = [pool.columns[number] for number in numbers.tolist()]
        table = counts_of([key for key, _ in tallies], columns, partial(pool.table, numbers))
        of_columns += table @ [weight for _, weight in tallies]
    return of_variables, of_columns
