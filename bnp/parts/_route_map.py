"""Routes on a map: on coordinates, or on a layout that keeps the distances as well as it can."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMES = 120
"""On a map of more places, names would hide the routes."""
_MOST_LEGEND_ROWS = 25
_STRESS_ROUNDS = 100
_LINE_STYLES = ("-", "--", "-.")


def route_figure(
    *,
    coordinates: ArrayLike | None,
    distances: ArrayLike | None = None,
    depot: int = 0,
    routes: Sequence[Sequence[int]] = (),
    names: Sequence[str] | None = None,
    captions: Sequence[str] | None = None,
    loads: Sequence[Sequence[float]] | None = None,
    pairs: Sequence[tuple[int, int]] = (),
    title: str = "",
) -> Figure:
    """Draw routes on a map, for `Family.plots`. Places count from 0. Text is shown as it stands.

    Args:
        coordinates: An `(x, y)` for each place, or None to estimate them from `distances`.
        distances: A square matrix. It is needed only without coordinates.
        depot: The place at which every route starts and ends.
        routes: The places of each route, without the depot.
        names: A label for each place. By default it is the place's number.
        captions: A line in the legend for each route.
        loads: For each leg of each route, a share from 0 to 1 that sets the leg's width.
        pairs: Places to join by dotted arrows, such as a pickup and its delivery.
        title: The line above the map.

    Raises:
        ValueError: If there are neither coordinates nor distances.
    """
    from matplotlib.figure import Figure

    if coordinates is None:
        if distances is None:
            raise ValueError("a route figure needs coordinates or distances")
        points = layout(distances)
    else:
        points = np.asarray(coordinates, dtype=np.float64).reshape(-1, 2)
    figure = Figure(figsize=(9, 7), layout="constrained")
    axes: Any = figure.add_subplot()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_title(title, parse_math=False)
    if coordinates is None:
        axes.set(xticks=[], yticks=[], xlabel="Positions are estimated from the distances")
    for first, second in pairs:
        _leg(axes, points[first], points[second], color="0.6", linestyle=":", linewidth=0.8)
    handles = [
        _route(
            axes, points[[depot, *route, depot]], number, None if loads is None else loads[number]
        )
        for number, route in enumerate(routes)
    ]
    axes.scatter(*points.T, s=14, color="0.15", zorder=3)
    axes.scatter(*points[depot], s=90, marker="s", color="white", edgecolor="black", zorder=4)
    _name_places(axes, points, [str(n) for n in range(len(points))] if names is None else names)
    _legend(figure, handles, captions or [f"Route {n}" for n in range(len(routes))])
    return figure


def layout(distances: ArrayLike) -> NDArray[np.float64]:
    """Points in the plane whose distances are near the given ones, taken the shorter way round.

    Classical scaling (Torgerson, 1952) gives a start, exact for Euclidean distances, and stress
    majorisation (de Leeuw, 1977) improves it.
    """
    given = np.asarray(distances, dtype=np.float64)
    wanted = np.minimum(given, given.T)
    known = np.isfinite(wanted)
    wanted = np.where(known, wanted, wanted[known].max(initial=0.0))
    np.fill_diagonal(wanted, 0.0)
    count = len(wanted)
    if count < 2:
        return np.zeros((count, 2))
    squares = wanted**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = vectors[:, [-1, -2]] * np.sqrt(np.maximum(values[[-1, -2]], 0.0))
    for _ in range(min(_STRESS_ROUNDS, 10**8 // count**2)):
        actual = np.hypot(*(axis[:, None] - axis for axis in points.T))
        ratios = np.divide(wanted, actual, out=np.zeros_like(wanted), where=actual > 0)
        points = (ratios.sum(axis=1)[:, None] * points - ratios @ points) / count
    return points


def _route(axes: Any, path: NDArray[np.float64], number: int, loads: Sequence[float] | None) -> Any:
    from matplotlib.lines import Line2D

    style: dict[str, Any] = {
        "color": f"C{number % 10}",
        "linestyle": _LINE_STYLES[number // 10 % len(_LINE_STYLES)],
    }
    for leg in range(len(path) - 1):
        width = 1.3 if loads is None else 0.8 + 2.7 * loads[leg]
        _leg(axes, path[leg], path[leg + 1], linewidth=width, **style)
    return Line2D([], [], **style)


def _leg(axes: Any, start: NDArray[np.float64], end: NDArray[np.float64], **style: Any) -> None:
    """A slightly bent arrow, so that a leg and its reverse can both be seen."""
    from matplotlib.patches import FancyArrowPatch

    if (start != end).any():
        shape: Any = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.04", "mutation_scale": 10}
        axes.add_artist(FancyArrowPatch(tuple(start), tuple(end), **shape, **style))


def _name_places(axes: Any, points: NDArray[np.float64], names: Sequence[str]) -> None:
    if len(points) > _MOST_NAMES:
        return
    together: dict[tuple[float, ...], list[str]] = {}
    for point, name in zip(points.round(6).tolist(), names, strict=True):
        together.setdefault(tuple(point), []).append(name)
    style = {"textcoords": "offset points", "fontsize": 9 if len(points) < 40 else 6, "zorder": 5}
    for point, shared in together.items():
        axes.annotate(", ".join(shared), point, xytext=(4, 4), parse_math=False, **style)


def _legend(figure: Figure, handles: Sequence[Any], captions: Sequence[str]) -> None:
    if not 0 < len(handles) <= 2 * _MOST_LEGEND_ROWS:
        return
    columns = math.ceil(len(handles) / _MOST_LEGEND_ROWS)
    legend = figure.legend(
        handles, captions, loc="outside right upper", fontsize=8, ncols=columns, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
