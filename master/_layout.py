"""What each of the LP's columns stands for."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from master._arrays import NONE, Floats, Indices, Mask
from master._solution import AT_LOWER, BASIC, Basis, Statuses


class Layout(NamedTuple):
    """The places in the LP of artificial variables, plain variables and pool columns.

    A layout never changes, so another thread may read it.
    """

    width: int = 0
    artificials: Indices = NONE
    artificial_rows: Indices = NONE
    variables: Indices = NONE
    places: Indices = NONE
    numbers: Indices = NONE
    """The pool number of the column at each of the `places`."""
    is_open: Mask = np.zeros(0, dtype=np.bool_)
    """For each of those, whether the decisions allow it."""

    def with_artificials(self, rows: Indices) -> Layout:
        return self._replace(
            width=self.width + len(rows),
            artificials=self._extended(self.artificials, len(rows)),
            artificial_rows=np.concatenate([self.artificial_rows, rows]),
        )

    def with_variables(self, count: int) -> Layout:
        return self._replace(width=self.width + count, variables=self._extended(NONE, count))

    def with_columns(self, numbers: Indices) -> Layout:
        return self._replace(
            width=self.width + len(numbers),
            places=self._extended(self.places, len(numbers)),
            numbers=np.concatenate([self.numbers, numbers]),
            is_open=np.concatenate([self.is_open, np.ones(len(numbers), dtype=np.bool_)]),
        )

    def without_rows(self, new_rows: Indices) -> tuple[Layout, Indices]:
        """Given each row's new number, or -1: the layout, and the places of the columns that go."""
        rows = new_rows[self.artificial_rows]
        gone = self.artificials[rows < 0]
        remaining = self.artificials[rows >= 0], self.variables, self.places
        artificials, variables, places = (own - np.searchsorted(gone, own) for own in remaining)
        parts = artificials, rows[rows >= 0], variables, places, self.numbers, self.is_open
        return Layout(self.width - len(gone), *parts), gone

    def open_numbers(self) -> Indices:
        return self.numbers[self.is_open]

    def find(self, numbers: Indices) -> Indices:
        """Where these pool columns stand among `self.numbers`."""
        order = np.argsort(self.numbers)
        return order[np.searchsorted(self.numbers, numbers, sorter=order)]

    def joined(self, artificials: Any, variables: Any, columns: Any) -> Floats:
        """A value for each of the LP's columns, out of those for each kind."""
        values = np.empty(self.width)
        values[self.artificials], values[self.variables] = artificials, variables
        values[self.places] = columns
        return values

    def basis(self, columns: Statuses, rows: Statuses) -> Basis:
        basic = self.artificial_rows[columns[self.artificials] == BASIC]
        return Basis(self.numbers, columns[self.places], columns[self.variables], rows, basic)

    def statuses(self, basis: Basis) -> Statuses:
        """Of the LP's columns, among which are all the basic ones."""
        statuses = np.full(self.width, AT_LOWER, dtype=np.uint8)
        statuses[self.artificials[np.isin(self.artificial_rows, basis.artificial_rows)]] = BASIC
        statuses[self.variables] = basis.variables
        statuses[self.places[self.find(basis.basic_numbers())]] = BASIC
        return statuses

    def _extended(self, places: Indices, count: int) -> Indices:
        return np.concatenate([places, np.arange(self.width, self.width + count)])
