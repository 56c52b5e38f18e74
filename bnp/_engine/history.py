"""How a run's objective and bound moved, in a bounded number of points."""

from __future__ import annotations

from collections.abc import Iterable

MOST_POINTS = 200

Point = tuple[float, float | None, float | None]
"""Seconds, objective and bound, as users see them."""


class History:
    """Every point kept was true at its moment, so a thinned history never claims more."""

    def __init__(self, points: Iterable[Point] = ()) -> None:
        self._points = list(points)

    def record(self, seconds: float, objective: float | None, bound: float | None) -> None:
        points = self._points
        points.append((round(seconds, 4), objective, bound))
        if len(points) >= MOST_POINTS:
            # The point that held for the least share of the time until then is missed least.
            inner = range(1, len(points) - 1)
            del points[max(inner, key=lambda i: (points[i][0] + 1e-4) / (points[i + 1][0] + 1e-4))]

    def retract(self) -> None:
        """Forget the bounds."""
        self._points = [(seconds, objective, None) for seconds, objective, _ in self._points]

    def until(
        self, seconds: float, objective: float | None, bound: float | None
    ) -> list[list[float | None]]:
        """The points as results hold them, ending with this one."""
        return [*map(list, self._points), [round(seconds, 4), objective, bound]]
