"""Dual smoothing."""

from collections.abc import Sequence

from master import Floats, Row


class Smoothing:
    """Prices at an exponential moving average of the duals (Neame, 1999).

    It is the engine's default `Stabiliser`, with the parameter `smoothing` as its weight.

    Args:
        rows: The master's rows, which this rule does not need.
        weight: The share of the earlier duals in the average, below 1. At 0 nothing is smoothed.
    """

    name = "smoothing"
    """Its name in settings and statistics."""

    def __init__(self, rows: Sequence[Row], weight: float = 0.5) -> None:
        self._weight = weight
        self._average: Floats | None = None

    def points(self, duals: Floats) -> list[Floats]:
        """The average, with these `duals` worked in."""
        previous, self._average = self._average, duals
        if previous is None or self._weight == 0:
            return []
        self._average = self._weight * previous + (1 - self._weight) * duals
        return [self._average]

    def priced(self, point: Floats, value: float, mispriced: bool) -> None:
        """Start afresh after a mispricing.

        Args:
            point: Not used.
            value: Not used.
            mispriced: Whether the average gave no improving column.
        """
        if mispriced:
            self._average = None
