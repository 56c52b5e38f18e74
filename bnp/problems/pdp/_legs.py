"""Distances and travel times as arrays."""

from collections.abc import Sequence

import numpy as np

from bnp.parts import Floats
from bnp.problems.pdp._instance import Instance, Matrix


def legs(instance: Instance, places: Sequence[int]) -> tuple[Floats, Floats]:
    """Between these places. A leg that does not exist takes for ever, and has the distance 0.

    So it breaks every time limit, and no cost is ever 0 times infinity.
    """

    def among(matrix: Matrix) -> Floats:
        return np.array([matrix[place] for place in places], dtype=np.float64)[:, places]

    if instance.distances is None:
        points = np.array([(instance.places[p].x, instance.places[p].y) for p in places], float)
        distance = np.hypot(*(axis[:, None] - axis for axis in points.T))
    else:
        distance = among(instance.distances)
    time = distance / instance.speed if instance.times is None else among(instance.times)
    missing = np.isnan(distance + time)
    distance[missing], time[missing] = 0.0, np.inf
    return np.ascontiguousarray(distance), np.ascontiguousarray(time)


def short_leg(matrix: Floats) -> float:
    """The median of each place's shortest leg of any length; 0 if there is none. Unlike the median
    of all legs, it stays small where a huge number stands for "no road"."""
    shortest = np.where(matrix > 0, matrix, np.inf).min(axis=1)
    shortest = shortest[np.isfinite(shortest)]
    return float(np.median(shortest)) if len(shortest) else 0.0
