"""The columns that still fit, while a plan is filled one column after another."""

import math

import numpy as np
from scipy.sparse import csr_array

from master import _tolerances as tolerances
from master._arrays import NONE, Floats, Indices, spread
from master._rows import RowSet


class Fitting:
    """Among the pool columns with these `numbers`. Each step only looks at the rows that change."""

    def __init__(self, rows: RowSet, numbers: Indices) -> None:
        self._rows, self._numbers = rows, numbers
        self._by_column: csr_array = rows.matrix(numbers).maximum(0)
        self._by_row = self._by_column.T.tocsr()
        self._totals = np.full(len(rows), math.inf)

    def for_hardest_row(self, totals: Floats) -> Indices:
        """The columns that fit these `totals`, and help the short row that has fewest of them."""
        rows, by_row, by_column = self._rows, self._by_row, self._by_column
        changed = np.flatnonzero(totals != self._totals)
        if (totals < self._totals).any():  # Another plan has been started.
            self._fits = np.ones(len(self._numbers), dtype=np.bool_)
            self._counts, changed = np.diff(by_row.indptr), np.arange(len(rows))
        self._totals = totals.copy()
        owner, at = spread(by_row.indptr[changed], by_row.indptr[changed + 1])
        room = (rows.upper - totals)[changed] + tolerances.INTEGRALITY
        lost = np.unique(by_row.indices[at[by_row.data[at] > room[owner]]])
        self._fits[lost := lost[self._fits[lost]]] = False
        _, at = spread(by_column.indptr[lost], by_column.indptr[lost + 1])
        self._counts = self._counts - np.bincount(by_column.indices[at], minlength=len(rows))
        if not len(short := np.flatnonzero(rows.lower - totals > tolerances.INTEGRALITY)):
            return NONE
        row = short[self._counts[short].argmin()]
        helping = by_row.indices[by_row.indptr[row] : by_row.indptr[row + 1]]
        fitting: Indices = self._numbers[helping[self._fits[helping]]]
        return fitting
