"""The plan: each vehicle along the unrolled loop, with its stops, rides and load.

A fleet too large for a band a vehicle gets a row a vehicle, shaded by its load.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bnp import InputError
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._itinerary import Itinerary, itineraries
from bnp.problems.snmp.views import _bands, _style
from bnp.problems.snmp.views._style import GREY, INK, ORANGE, SKY

_HEIGHT, _WIDTH = 8.0, _style.WIDTH - 0.7
"""The inches that all vehicles share."""
_ROOMY_BANDS, _MOST_BANDS = 20, 50
_ROOMY_POSITIONS, _MOST_POSITIONS = 22, 45
"""In one of two panels."""
_BAND = 0.78
"""The share of a vehicle's row that the greatest load takes."""
_MOST_COLUMNS, _MOST_CELLS = 1500, 1_500_000


def plan(instance: Instance, solution: Any) -> Figure:
    if solution is None:
        raise InputError("the picture of a plan needs a result that holds one")
    fleet = itineraries(instance, solution)
    if not fleet:
        raise InputError("the plan has no rides to draw")
    first = min(vehicle.stops[0].position for vehicle in fleet)
    last = max(vehicle.stops[-1].position for vehicle in fleet)
    positions = range(first - first % instance.stations, last + 1)
    figure = Figure(layout="constrained")
    figure.set_label("Vehicles along the unrolled loop")
    panels = _panels(len(fleet), len(positions))
    all_axes = list(figure.subplots(1, panels or 1, squeeze=False)[0])
    height, handles = (_banded if panels else _shaded)(all_axes, instance, fleet, positions)
    for axes in all_axes:
        width = _WIDTH / panels if panels else _WIDTH - 0.8
        names = _style.name_positions(axes, instance, positions, width)
        _mark_laps(axes, instance.stations, positions, width)
    all_axes[0].set_ylabel("vehicle")
    figure.legend(handles=handles, loc="outside upper center", ncols=4, frameon=False, fontsize=8)
    figure.set_size_inches(_style.WIDTH, height + names + 0.9)
    return figure


def _panels(vehicles: int, positions: int) -> int:
    """How many panels of bands stand side by side, or 0 if bands do not fit."""
    if vehicles <= _MOST_BANDS:
        return 2 if vehicles > _ROOMY_BANDS and positions <= _ROOMY_POSITIONS else 1
    return 2 if vehicles <= 2 * _MOST_BANDS and positions <= _MOST_POSITIONS else 0


def _banded(
    panels: list[Axes], instance: Instance, fleet: list[Itinerary], positions: range
) -> tuple[float, list[Artist]]:
    rows = math.ceil(len(fleet) / len(panels))
    peak = max(stop.load for vehicle in fleet for stop in vehicle.stops)
    top = instance.capacity if 2 * peak >= instance.capacity else peak
    row_inches = min(_HEIGHT / rows, max(0.5, min(0.18 * top, 1.2, 4.5 / rows)))
    scale = _bands.Scale(
        _BAND / top, _BAND / top * row_inches, _WIDTH / len(panels) / len(positions)
    )
    blocks = _bands.blocks_of(instance, fleet, scale)
    for panel, axes in enumerate(panels):
        shown = fleet[panel * rows : (panel + 1) * rows]
        for row, vehicle in enumerate(shown):
            if blocks:
                _bands.draw_rides(axes, blocks[panel * rows + row], -row, scale)
            else:
                _bands.draw_load(axes, vehicle, -row, scale)
        _draw_stops(axes, shown, max(1.0, min(5, 14 * row_inches, 50 * scale.position_inches)))
        axes.set_ylim(0.8 - rows, _BAND + 0.1)
    colours = {block.colour for own in blocks for block in own}
    named = {SKY: "ride (height: its load)", ORANGE: "ride after waiting"}
    fills = {colour: name for colour, name in named.items() if colour in colours} or {SKY: "load"}
    limit = f"capacity {top:,}" if top == instance.capacity else f"load {top:,}"
    return rows * row_inches, [
        _stop_handle(fleet, "o"),
        *(Patch(color=colour, label=name) for colour, name in fills.items()),
        Line2D([], [], color=GREY, linestyle=":", label=limit),
    ]


def _draw_stops(axes: Axes, fleet: list[Itinerary], size: float) -> None:
    """Each band's floor with its stops, its ceiling, and its vehicle's number."""
    floors = -np.arange(len(fleet))
    starts, ends = ([vehicle.stops[end].position for vehicle in fleet] for end in (0, -1))
    axes.hlines(floors, starts, ends, color=INK, linewidth=0.8)
    axes.hlines(floors + _BAND, starts, ends, color=GREY, linewidth=0.6, linestyle=":", zorder=0.9)
    dots = [(stop.position, -row) for row, vehicle in enumerate(fleet) for stop in vehicle.stops]
    axes.plot(*zip(*dots, strict=True), "o", color=INK, markersize=size, markeredgewidth=0)
    axes.set_yticks(floors + _BAND / 2, [str(vehicle.vehicle) for vehicle in fleet], fontsize=8)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="#e4e4e4", linewidth=0.5)
    axes.set_axisbelow(True)


def _shaded(
    panels: list[Axes], instance: Instance, fleet: list[Itinerary], positions: range
) -> tuple[float, list[Artist]]:
    (axes,) = panels
    columns = min(_MOST_COLUMNS, _MOST_CELLS // len(fleet))
    legs = np.arange(positions.start, positions[-1], math.ceil(len(positions) / columns))
    loads = np.zeros((len(fleet), len(legs)), dtype=np.float32)
    for row, vehicle in enumerate(fleet):
        latest = np.searchsorted([stop.position for stop in vehicle.stops], legs, side="right")
        loads[row] = np.array([0, *(stop.load for stop in vehicle.stops)])[latest]
    shades = ListedColormap(colormaps["Blues"](np.linspace(0.03, 0.58, 256)))
    extent = positions.start, positions[-1], len(fleet) - 0.5, -0.5
    image = axes.imshow(np.ma.masked_equal(loads, 0), shades, vmin=0, aspect="auto", extent=extent)
    image.set_interpolation("nearest")
    bar = axes.figure.colorbar(image, shrink=0.4, aspect=25, pad=0.02)
    bar.set_label(f"load (capacity {instance.capacity:,})")
    bar.locator = ticker.MaxNLocator(5, integer=True)
    dots = [(stop.position, row) for row, v in enumerate(fleet) for stop in v.stops]
    size = max(0.4, min(5, 72 * _HEIGHT / len(fleet)))
    axes.plot(*zip(*dots, strict=True), "|", color=INK, markersize=size, markeredgewidth=1.5)
    axes.lines[-1].set_rasterized(len(dots) > 3000)
    rows = range(0, len(fleet), 10 * math.ceil(len(fleet) / 200))
    axes.set_yticks(rows, [str(fleet[row].vehicle) for row in rows], fontsize=8)
    return _HEIGHT, [_stop_handle(fleet, "|")]


def _stop_handle(fleet: Sequence[Itinerary], marker: str) -> Line2D:
    name = f"stop ({sum(len(vehicle.stops) for vehicle in fleet):,} in all)"
    return Line2D([], [], color=INK, marker=marker, markersize=5, linestyle="", label=name)


def _mark_laps(axes: Axes, stations: int, positions: range, width: float) -> None:
    starts = positions[::stations]
    every = math.ceil(0.55 * len(positions) / stations / width)
    for start in starts[::every]:
        lap = start // stations
        if every == 1 and lap % 2:
            axes.axvspan(start - 0.5, start + stations - 0.5, color="#f3f3f3", zorder=-1, lw=0)
        middle = (start + min(start + stations - 1, positions[-1])) / 2
        place = axes.get_xaxis_transform()
        axes.text(middle, 1, f"lap {lap}", transform=place, ha="center", va="bottom", size=8)
    margin = max(0.5, len(positions) / 100)
    axes.set_xlim(positions.start - margin, positions[-1] + margin)
    axes.set_xlabel("station")
    axes.spines[["top", "right", "left"]].set_visible(False)
