"""Scaling rows for the LP solver, whose tolerances are absolute."""

from typing import Any

import numpy as np

from master import _tolerances as tolerances
from master._arrays import Floats
from master._rows import Block, RowSet

LOW, HIGH = 2.0**-4, 2.0**10
"""A typical coefficient below the first is scaled up to 1, and one above the second down to it."""
DRIFT = 32
"""A scale is kept until the one that is wanted differs from it by more than this factor."""


class RowScaling:
    """Follows the coefficients of each row, which only become known as columns arrive."""

    def __init__(self, rows: RowSet) -> None:
        self._rows = rows
        self.largest = np.zeros(len(rows))
        self._smallest = np.full(len(rows), np.inf)
        required = np.maximum(rows.lower, -rows.upper)
        self._required = np.where(required > 0, required, np.inf)
        self._checked: Floats | None = None

    def observe(self, block: Block) -> None:
        """Raises `OutOfRange` if a row's coefficients lie too far apart for any one scale."""
        sizes = np.abs(block.value)
        if not ((sizes > self.largest[block.row]) | (sizes < self._smallest[block.row])).any():
            return
        self._checked = None
        np.maximum.at(self.largest, block.row, sizes)
        np.minimum.at(self._smallest, block.row, sizes)
        for row in np.flatnonzero(self.largest > tolerances.WIDEST_ROW * self._smallest)[:1]:
            keys = " + ".join(repr(key)[:60] for key, _ in self._rows.terms[row][:4])
            raise tolerances.OutOfRange(
                f"the row on {keys} has the coefficients {self._smallest[row]:g} and "
                f"{self.largest[row]:g}. In one row they must lie within a factor of "
                f"{tolerances.WIDEST_ROW:g}: round the small ones to 0, or split the row"
            )

    def has_drifted(self, scales: Floats) -> bool:
        """Whether one of these scales is far from the one that is wanted by now."""
        if scales is self._checked:
            return False
        self._checked, drift = scales, self.wanted() / scales
        return bool((np.maximum(drift, 1 / drift) > DRIFT).any())

    def wanted(self) -> Floats:
        """Each row's scale. A side that a plan must reach counts as a coefficient, if small."""
        small = np.minimum(self._smallest, self._required)
        unseen = np.minimum(self._required, 1.0)
        typical = np.sqrt(
            np.where(self.largest > 0, small, unseen)
            * np.where(self.largest > 0, self.largest, unseen)
        )
        scales: Floats = power_of_two(
            np.where(typical < LOW, 1, np.minimum(typical, HIGH)) / typical
        )
        return scales


def power_of_two(value: Any) -> Any:
    """The nearest one. Multiplying by it loses no digit."""
    return np.exp2(np.round(np.log2(value)))
