"""Distances from coordinates, under the roundings that the literature uses."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bnp.problems.vrptw._instance import Place

_NOISE = 1e-9
ROUNDINGS = {
    "one-decimal": lambda exact: np.floor(10 * exact + _NOISE) / 10,
    "nearest": lambda exact: np.floor(exact + 0.5 + _NOISE),
    "down": lambda exact: np.floor(exact + _NOISE),
    "up": lambda exact: np.ceil(exact - _NOISE) + 0.0,
    "none": lambda exact: exact,
}
_WORDS = {
    "one-decimal": "rounded down to one decimal",
    "nearest": "rounded to the nearest {}",
    "down": "rounded down to a {}",
    "up": "rounded up to a {}",
    "none": "not rounded, but kept to six decimals",
}


class Rounding(NamedTuple):
    """One of `ROUNDINGS`. Under LKH's `SCALE`, it rounds to multiples of 1 / `scale`."""

    name: str
    scale: int = 1

    def __str__(self) -> str:
        unit = "whole number" if self.scale == 1 else f"multiple of 1/{self.scale}"
        return _WORDS[self.name].format(unit)

    def of(self, exact: Any) -> Any:
        return ROUNDINGS[self.name](self.scale * exact) / self.scale


def distances(places: Sequence[Place], rounding: Rounding) -> Any:
    points = np.array([place.position for place in places], dtype=np.float64)
    return rounding.of(np.sqrt(((points[:, None] - points) ** 2).sum(axis=2)))
