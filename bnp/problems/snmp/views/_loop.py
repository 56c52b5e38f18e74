"""The loop with its demand: the load that crosses each leg, and the trips between stations."""

import math
from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, FancyArrowPatch, Patch
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp.views import _style
from bnp.problems.snmp.views._style import BLUE, INK, ORANGE

_RING = 0.22
"""The thickness of the busiest leg. The loop has radius 1."""
_RADIUS_INCHES = 1.65
_MOST_ARROWS = 30
_LEVEL_NAMES, _MOST_NAMES = 20, 72


def loop(instance: Instance, solution: Any) -> Figure:
    figure = Figure(layout="constrained")
    figure.set_label("The loop and its demand")
    axes = figure.add_subplot(aspect="equal")
    axes.set_axis_off()
    trips: Counter[tuple[int, int]] = Counter()
    on, off = np.zeros((2, instance.stations), dtype=np.int64)
    for request in instance.requests:
        trips[request.origin, request.destination] += request.load
        on[request.origin] += request.load
        off[request.destination] += request.load
    wrapping = sum(load for (origin, end), load in trips.items() if end < origin)
    legs = wrapping + np.cumsum(on - off)
    _draw_ring(axes, legs)
    heaviest = trips.most_common(_MOST_ARROWS)
    for (origin, destination), load in reversed(heaviest):
        _draw_trip(axes, instance.stations, origin, destination, load / heaviest[0][1])
    across, up = _name_stations(axes, instance, on, off)
    axes.set(xlim=(-across, across), ylim=(-up, up))
    handles: list[Any] = [Patch(color=ORANGE, label=f"load on the leg (at most {legs.max():,})")]
    if heaviest:
        which = f"the {len(heaviest)} heaviest of {len(trips):,} station pairs"
        name = f"{which if len(trips) > len(heaviest) else 'trips'} (widest: {heaviest[0][1]:,})"
        handles.append(Line2D([], [], color=BLUE, alpha=0.7, linewidth=2.5, label=name))
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False, fontsize=8)
    radius = min(_RADIUS_INCHES, (_style.WIDTH + 1) / 2 / across)
    figure.set_size_inches(max(_style.WIDTH, 2 * across * radius), 2 * up * radius + 0.4)
    return figure


def _at(place: ArrayLike, stations: int, radius: float = 1) -> NDArray[np.float64]:
    """Station 0 is at the top, and the loop runs clockwise."""
    angle = 2 * math.pi * np.asarray(place) / stations
    return radius * np.stack([np.sin(angle), np.cos(angle)], axis=-1)


def _draw_ring(axes: Axes, legs: NDArray[np.int64]) -> None:
    stations, outlines = len(legs), []
    for leg, load in enumerate(legs.tolist()):
        arc = np.linspace(leg, leg + 1, 2 + 120 // stations)
        outer = 1 + _RING * load / max(1, legs.max())
        outlines.append(np.concatenate([_at(arc, stations), _at(arc[::-1], stations, outer)]))
        if stations <= _LEVEL_NAMES and load:
            inside = outer > 1 + _RING / 2
            x, y = _at(leg + 0.5, stations, (1.03 + outer) / 2 if inside else outer + 0.07)
            axes.text(x, y, f"{load:,}", size=7, ha="center", va="center")
    edge = 0.8 if stations <= _MOST_NAMES else 0
    axes.add_collection(PolyCollection(outlines, facecolors=ORANGE, edgecolors="white", lw=edge))
    axes.add_patch(Circle((0, 0), 1, fill=False, color=INK, linewidth=1))
    for leg in range(0, stations, math.ceil(stations / 8)):
        tail, head = (tuple(_at(leg + 0.5 + d * stations, stations)) for d in (-0.002, 0.006))
        shape: dict[str, Any] = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0}
        axes.add_artist(FancyArrowPatch(tail, head, color=INK, lw=0, mutation_scale=11, **shape))


def _draw_trip(axes: Axes, stations: int, origin: int, destination: int, share: float) -> None:
    """An arrow that bends to its right, so that a trip and its reverse can both be seen."""
    start, end = _at([origin, destination], stations, 0.95)
    chord = end - start
    bend = (start + end) / 2 * (1 - np.hypot(*chord) / 2.6) + 0.08 * chord[::-1] * (1, -1)
    path = Path([start, bend, end], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
    width = max(0.3, 3 * share)
    shape = f"simple,tail_width={width},head_width={width + 3.5},head_length={width + 5}"
    axes.add_artist(FancyArrowPatch(path=path, arrowstyle=shape, color=BLUE, alpha=0.55, lw=0))


def _name_stations(
    axes: Axes, instance: Instance, on: NDArray[np.int64], off: NDArray[np.int64]
) -> tuple[float, float]:
    """Returns how far the picture reaches from its middle, across and up."""
    stations, radius = instance.stations, 1.07 + _RING
    step = math.ceil(stations / _MOST_NAMES)
    shown = range(0, stations - step + 1, step)
    size = 7 if stations <= _LEVEL_NAMES else 4
    axes.plot(*_at(shown, stations).T, "o", color=INK, markerfacecolor="white", markersize=size)
    across = up = radius + 0.2
    steep = 0.6 if stations <= 12 else 0.9
    for station in shown:
        name = _style.label(instance.station_name(station))
        x, y = _at(station, stations, radius)
        if stations <= _LEVEL_NAMES:
            counts = f"{on[station]:,} on, {off[station]:,} off"
            side = "center" if abs(x) < 0.01 else "left" if x > 0 else "right"
            level = "bottom" if y > steep * radius else "top" if y < -steep * radius else "center"
            lift = 0.14 * np.sign(y) * (side == "center" and stations > 12)
            axes.text(x, y + lift, f"{name}\n{counts}", size=8, ha=side, va=level, ma=side)
            length = max(_style.inches(name), _style.inches(counts)) / _RADIUS_INCHES
            across, up = max(across, abs(x) + length * (side != "center")), up + abs(lift) / 2
        else:
            turn = 90 - 360 * station / stations + 180 * (x < -1e-9)
            side = "right" if x < -1e-9 else "left"
            axes.text(
                x, y, name, size=8, ha=side, va="center", rotation=turn, rotation_mode="anchor"
            )
            reach = 1 + _style.inches(name) / _RADIUS_INCHES / radius
            across, up = max(across, abs(x) * reach), max(up, abs(y) * reach)
    return across, up
