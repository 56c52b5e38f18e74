"""How a run's objective and bound moved, in a bounded number of points."""

from collections.abc import Iterable

MOST_POINTS = 200
_TICK = 1e-4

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
            # Drop the point that leaves the smallest hole on a log scale of time.
            times = [point[0] + _TICK for point in points]
            del points[min(range(1, len(points) - 1), key=lambda i: times[i + 1] / times[i - 1])]

    def retract(self) -> None:
        """Forget the bounds."""
        self._points = [(seconds, objective, None) for seconds, objective, _ in self._points]

    def until(
        self, seconds: float, objective: float | None, bound: float | None
    ) -> list[list[float | None]]:
        """The points as results hold them, ending with this one."""
        return [*map(list, self._points), [round(seconds, 4), objective, bound]]
