"""Dual smoothing, which damps the swings of the duals from one round to the next."""

from __future__ import annotations

from master._pool import Floats


class Smoother:
    """An exponential moving average of one master's duals (the rule of Neame, 1999).

    An average of duals has the right signs and leaves no plain variable a negative reduced cost,
    so it can be priced, and gives a valid bound, like the duals themselves.
    """

    def __init__(self, weight: float) -> None:
        self._weight = weight
        self._average: Floats | None = None

    def points(self, duals: Floats) -> list[Floats]:
        """The duals to price in turn: the average, then `duals` in case the average misleads."""
        previous, self._average = self._average, duals
        if previous is None or self._weight == 0:
            return [duals]
        self._average = self._weight * previous + (1 - self._weight) * duals
        return [self._average, duals]

    def forget(self) -> None:
        """Start afresh, after the average found no improving column."""
        self._average = None
