"""Distances and travel times as arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bnp.problems.pdp._instance import Instance, Matrix

Floats = NDArray[np.float64]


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
