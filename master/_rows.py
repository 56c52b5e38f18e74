"""The rows of one master, and the linear algebra between rows, keys and columns."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from master import _tolerances as tolerances
from master._model import Duals, Key, Row, Tally, Variable
from master._pool import Floats, Indices, Pool, spread
from master._tallies import Tallies


class Block(NamedTuple):
    """The coefficients of `width` columns as three parallel arrays, sorted by column."""

    width: int
    column: Indices
    row: Indices
    value: Floats

    def entries(self, row_scales: Floats | None = None) -> list[list[tuple[int, float]]]:
        """For each column its (row, coefficient) pairs: the form that `pyscipopt.LP` takes."""
        values = self.value if row_scales is None else self.value * row_scales[self.row]
        pairs = list(zip(self.row.tolist(), values.tolist(), strict=True))
        cuts = np.searchsorted(self.column, np.arange(self.width + 1)).tolist()
        return [pairs[start:end] for start, end in pairwise(cuts)]


class RowSet:
    """Rows over a pool's keys. Rows with equal terms become one, with the tightest sides."""

    def __init__(self, rows: Iterable[Row], variables: Sequence[Variable], pool: Pool) -> None:
        self._pool = pool
        self._numbers: dict[frozenset[tuple[Key, float]], int] = {}
        self.terms: list[tuple[tuple[Key, float], ...]] = []
        lower: list[float] = []
        upper: list[float] = []
        for row in rows:
            number = self._numbers.setdefault(frozenset(row.terms), len(self.terms))
            if number == len(self.terms):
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

        flat = [(pool.keys[k], r, w) for r, terms in enumerate(self.terms) for k, w in terms]
        table = np.array(sorted(flat), dtype=np.float64).reshape(-1, 3)
        self._term_key = table[:, 0].astype(np.int64)
        self._term_row = table[:, 1].astype(np.int64)
        self._term_weight = table[:, 2].copy()
        self._keys = list(dict.fromkeys(key for terms in self.terms for key, _ in terms))
        self._key_numbers = np.array([pool.keys[key] for key in self._keys], dtype=np.int64)
        tallies = [key for key in self._keys if isinstance(key, Tally)]
        self._tallies = Tallies(tallies, pool) if tallies else None

        self.variable_costs = np.array([pool.sign * v.cost for v in variables], dtype=np.float64)
        self.variable_uppers = np.array([v.upper for v in variables], dtype=np.float64)
        flat = [(i, pool.keys[k], c) for i, v in enumerate(variables) for k, c in v.entries.items()]
        flat += [(i, pool.keys[v], 1.0) for i, v in enumerate(variables)]
        table = np.array(flat, dtype=np.float64).reshape(-1, 3)
        self._variables = (table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2])

    def __len__(self) -> int:
        return len(self.terms)

    @property
    def contradictory(self) -> bool:
        """Whether two rows on the same terms leave no value between them."""
        return bool((self.lower > self.upper).any())

    def find(self, row: Row) -> int | None:
        """The number of the row with these terms, if there is one."""
        return self._numbers.get(frozenset(row.terms))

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

    @cached_property
    def variable_block(self) -> Block:
        """The coefficients of the plain variables in these rows."""
        return self._block(len(self.variable_costs), *self._variables)

    def signed(self, row_duals: Floats) -> Floats:
        """The duals, with those of the wrong sign (rounding noise) set to zero."""
        return np.clip(row_duals, self._least, self._most)

    def dual_value(self, row_duals: Floats, unsigned: bool = False) -> float:
        """The dual objective: each dual times the side that its sign refers to."""
        sides = np.where(row_duals > 0, self.lower, np.where(row_duals < 0, self.upper, 0.0))
        return float(np.abs(row_duals) @ np.abs(sides) if unsigned else row_duals @ sides)

    def unsigned_worth(self, numbers: Indices, row_duals: Floats) -> Floats:
        """What each of these pool columns is worth, with no term cancelling another."""
        owner, keys, counts = self._counted(numbers)
        worth = np.abs(row_duals[self._term_row] * self._term_weight)
        by_key = np.bincount(self._term_key, worth, max(1, len(self._pool.keys)))
        return np.bincount(owner, np.abs(counts) * by_key[keys], len(numbers)).astype(np.float64)

    def unsigned_variable_worth(self, row_duals: Floats) -> Floats:
        block = self.variable_block
        worth = np.abs(block.value * row_duals[block.row])
        return np.bincount(block.column, worth, block.width).astype(np.float64)

    def key_duals(self, row_duals: Floats) -> Floats:
        """The worth of each of the pool's keys, by key number."""
        worth = row_duals[self._term_row] * self._term_weight
        return np.bincount(self._term_key, worth, max(1, len(self._pool.keys))).astype(np.float64)

    def own_rows(self, key_numbers: Indices) -> Indices:
        """For each key, the row whose one term is that key with weight 1, or else -1."""
        alone = (np.bincount(self._term_row)[self._term_row] == 1) & (self._term_weight == 1)
        rows = np.full(len(self._pool.keys), -1)
        rows[self._term_key[alone]] = self._term_row[alone]
        return rows[key_numbers]

    def totals(self, key_totals: Floats) -> Floats:
        """What each row comes to, given the total of each of the pool's keys."""
        parts = key_totals[self._term_key] * self._term_weight
        return np.bincount(self._term_row, parts, len(self)).astype(np.float64)

    def tally_keys(self) -> list[Tally]:
        return [key for key in self._keys if isinstance(key, Tally)]

    def duals(self, row_duals: Floats, cost_weight: float) -> Duals:
        """The duals as pricers see them."""
        values = self.key_duals(row_duals)[self._key_numbers].tolist()
        return Duals(dict(zip(self._keys, values, strict=True)), cost_weight * self._pool.sign)

    def reduced_costs(self, numbers: Indices, row_duals: Floats, cost_weight: float) -> Floats:
        """The reduced costs of pool columns."""
        owner, keys, counts = self._counted(numbers)
        worth = np.bincount(owner, counts * self.key_duals(row_duals)[keys], len(numbers))
        return cost_weight * self._pool.costs[numbers] - worth

    def pool_reduced_costs(self, row_duals: Floats, cost_weight: float) -> Floats:
        """The reduced costs of the whole pool."""
        key_duals = self.key_duals(row_duals)
        worth = self._pool.matrix() @ key_duals
        if self._tallies:
            worth += self._tallies.worth(key_duals)
        return cost_weight * self._pool.costs - worth

    def variable_reduced_costs(self, row_duals: Floats, cost_weight: float) -> Floats:
        """The reduced costs of the plain variables."""
        owner, keys, counts = self._variables
        worth = counts * self.key_duals(row_duals)[keys]
        return cost_weight * self.variable_costs - np.bincount(
            owner, worth, len(self.variable_costs)
        )

    def _counted(self, numbers: Indices) -> tuple[Indices, np.ndarray, Floats]:
        """As `Pool.entries`, with the keys that count themselves."""
        listed = self._pool.entries(numbers)
        if self._tallies is None:
            return listed
        owner, keys, counts = listed
        more = self._tallies.entries(numbers)
        return np.append(owner, more[0]), np.append(keys, more[1]), np.append(counts, more[2])

    def _block(self, width: int, owner: Indices, keys: np.ndarray, counts: Floats) -> Block:
        entry, term = spread(
            np.searchsorted(self._term_key, keys), np.searchsorted(self._term_key, keys, "right")
        )
        height = max(1, len(self))
        cells, cell = np.unique(owner[entry] * height + self._term_row[term], return_inverse=True)
        products = counts[entry] * self._term_weight[term]
        values = np.bincount(cell, products, len(cells)).astype(np.float64)
        sizes = np.bincount(cell, np.abs(products), len(cells))
        kept = np.abs(values) > tolerances.RESOLUTION * sizes  # Terms of a row may cancel.
        return Block(width, cells[kept] // height, cells[kept] % height, values[kept])
