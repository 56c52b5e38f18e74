"""Dual smoothing."""

import math
from collections.abc import Callable, Iterator, Sequence

from master import Floats, Row

_WEIGHT_STEP, _MOST_WEIGHT = 0.1, 0.99


class Smoothing:
    """Prices at an exponential moving average of the duals (Neame, 1999).

    The engine uses this `Stabiliser` if the parameter `smoothing` gives it a weight.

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


class AdaptiveSmoothing:
    """Wentges' (1997) smoothing with a weight that adjusts itself (Pessoa et al., 2018).

    It prices between the master's duals and the centre: the duals with the best Lagrangean bound
    so far. Where the bound would rise towards the master's duals, the centre's weight falls.
    Otherwise it grows. It is the engine's default `Stabiliser`.

    Args:
        rows: The master's rows, which this rule does not need.
    """

    name = "adaptive"
    """Its name in settings and statistics."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._weight = 0.5
        self._centre: Floats | None = None
        self._value = -math.inf
        self._direction: Floats | None = None

    def points(self, duals: Floats) -> Iterator[Floats]:
        """After each mispricing, a point twice as far from the centre towards these `duals`."""
        step = 1 - self._weight
        self._direction = None if self._centre is None else duals - self._centre
        while self._centre is not None and step < 1:
            yield self._centre + step * (duals - self._centre)
            self._direction, step = None, 2 * step

    def priced(self, point: Floats, value: float, mispriced: bool) -> None:
        """Move the centre, if this point is better.

        Args:
            point: The duals that were priced.
            value: Their Lagrangean bound, or an estimate of it.
            mispriced: Whether they gave no improving column. Their bound is then better than the
                centre's, even where an estimate for the centre was too high.
        """
        if value > self._value or mispriced:
            self._centre, self._value = point, value

    def sloped(self, subgradient: Callable[[], Floats]) -> None:
        """Adjust the weight, at a round's first point.

        Args:
            subgradient: Gives a subgradient of the Lagrangean function at the point just priced.
        """
        if self._direction is None:
            return
        if subgradient() @ self._direction > 0:
            self._weight = max(0.0, self._weight - _WEIGHT_STEP)
        else:
            self._weight = min(_MOST_WEIGHT, self._weight + _WEIGHT_STEP * (1 - self._weight))
        self._direction = None
