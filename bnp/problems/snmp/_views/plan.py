"""The plan: each vehicle along the unrolled loop, with its stops, rides and load.

A vehicle is a band in which its rides are stacked, so that the stack's height is the load. A fleet
too large for that gets a row for each vehicle, shaded by its load.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from bnp import InputError
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp._itinerary import Itinerary, Ride, itineraries
from bnp.problems.snmp._views import style
from bnp.problems.snmp._views.style import GREY, INK, ORANGE, SKY

_HEIGHT = 8.0
"""The inches that all vehicles share."""
_ONE_PANEL, _BANDS_IN_A_PANEL, _POSITIONS_IN_A_HALF = 24, 50, 45
_BAND = 0.78
"""The share of a vehicle's row that its greatest load takes."""
_MOST_PIECES = 20_000
"""With more legs of rides than this, only the load is drawn."""
_MOST_COLUMNS = 1500
_NAME_SIZE = 7

Piece = tuple[int, int, int]
"""A ride between two stops of its vehicle: their positions, and the load stacked below it."""


def plan(instance: Instance, solution: Any) -> Figure:
    if solution is None:
        raise InputError("the picture of a plan needs a result that holds one")
    fleet = itineraries(instance, solution)
    if not fleet:
        raise InputError("the plan has no rides to draw")
    first = min(vehicle.stops[0].position for vehicle in fleet)
    last = max(vehicle.stops[-1].position for vehicle in fleet)
    positions = range(first - first % instance.stations, last + 1)
    halved = len(fleet) > _ONE_PANEL and len(positions) <= _POSITIONS_IN_A_HALF
    figure = Figure(layout="constrained")
    figure.set_label("Vehicles along the unrolled loop")
    if len(fleet) <= _BANDS_IN_A_PANEL * (1 + halved):
        height, handles = _banded(figure, instance, fleet, positions, 1 + halved)
    else:
        height, handles = _shaded(figure, instance, fleet, positions)
    for axes in figure.axes[: 1 + (halved and len(fleet) <= 2 * _BANDS_IN_A_PANEL)]:
        width = axes.get_position().width / 0.775 * (style.WIDTH - 0.7)
        names = style.name_positions(axes, instance, positions, width)
        _mark_laps(axes, instance.stations, positions, width)
    figure.axes[0].set_ylabel("vehicle")
    figure.legend(handles=handles, loc="outside upper center", ncols=4, frameon=False, fontsize=8)
    figure.set_size_inches(style.WIDTH, height + names + 0.9)
    return figure


def _banded(
    figure: Figure, instance: Instance, fleet: list[Itinerary], positions: range, panels: int
) -> tuple[float, list[Artist]]:
    rows = math.ceil(len(fleet) / panels)
    peak = max(stop.load for vehicle in fleet for stop in vehicle.stops)
    top = instance.capacity if 2 * peak >= instance.capacity else peak
    row_inches = min(_HEIGHT / rows, max(0.5, min(0.16 * top, 1.2, 4 / rows)))
    unit = _BAND / top
    pieces = sum(len(v.stops) * min(len(v.rides), peak) for v in fleet)
    least = min(ride.load for vehicle in fleet for ride in vehicle.rides)
    typical = float(np.median([ride.load for vehicle in fleet for ride in vehicle.rides]))
    separate = pieces <= _MOST_PIECES and typical * unit * row_inches >= 0.02
    colours: set[str] = set()
    for panel, axes in enumerate(figure.subplots(1, panels, squeeze=False)[0]):
        shown = fleet[panel * rows : (panel + 1) * rows]
        floors = [-float(row) for row in range(len(shown))]
        scale = (style.WIDTH - 0.7) / panels / len(positions), unit * row_inches
        for vehicle, floor in zip(shown, floors, strict=True):
            if separate:
                colours |= _draw_rides(axes, instance, vehicle, floor, unit, scale, least)
            else:
                _draw_load(axes, vehicle, floor, unit)
        starts, ends = ([v.stops[end].position for v in shown] for end in (0, -1))
        axes.hlines(floors, starts, ends, color=INK, linewidth=0.8)
        axes.hlines(np.add(floors, _BAND), starts, ends, color=GREY, linewidth=0.6, linestyle=":")
        dots = [(s.position, f) for v, f in zip(shown, floors, strict=True) for s in v.stops]
        size = max(1.0, min(5, 14 * row_inches, 50 * scale[0]))
        axes.plot(*zip(*dots, strict=True), "o", color=INK, markersize=size, markeredgewidth=0)
        axes.set_yticks(np.add(floors, _BAND / 2), [str(v.vehicle) for v in shown], fontsize=8)
        axes.set_ylim(0.8 - rows, _BAND + 0.1)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x", color="#e4e4e4", linewidth=0.5)
        axes.set_axisbelow(True)
    limit = f"capacity {top:,}" if top == instance.capacity else f"load {top:,}"
    named = {SKY: "ride (height: its load)", ORANGE: "ride after waiting"}
    fills = {c: name for c, name in named.items() if c in colours} or {SKY: "load"}
    return rows * row_inches, [
        _stop_handle(fleet, "o"),
        *(Patch(color=colour, label=name) for colour, name in fills.items()),
        Line2D([], [], color=GREY, linestyle=":", label=limit),
    ]


def _stacked(vehicle: Itinerary) -> dict[Ride, list[Piece]]:
    """Who stays longest lies lowest, so that nobody moves when another leaves."""
    pieces: dict[Ride, list[Piece]] = {ride: [] for ride in vehicle.rides}
    aboard: list[Ride] = []
    for stop, following in pairwise(vehicle.stops):
        aboard = [ride for ride in aboard if ride.leave > stop.position] + stop.boarding
        aboard.sort(key=lambda ride: (-ride.leave, ride.board))
        below = 0
        for ride in aboard:
            own = pieces[ride]
            start = own.pop()[0] if own and own[-1][2] == below else stop.position
            own.append((start, following.position, below))
            below += ride.load
    return pieces


def _draw_rides(
    axes: Axes,
    instance: Instance,
    vehicle: Itinerary,
    floor: float,
    unit: float,
    scale: tuple[float, float],
    least: int,
) -> set[str]:
    """`scale` has the inches of one position and of one unit of load. Returns the colours used."""
    outlines, colours = [], []
    for ride, pieces in _stacked(vehicle).items():
        lower = [
            (x, floor + unit * below)
            for start, end, below in pieces
            for x in (start + 0.25 * (start > ride.board), end - 0.25 * (end < ride.leave))
        ]
        outlines.append(lower + [(x, y + unit * ride.load) for x, y in reversed(lower)])
        colours.append(ORANGE if ride.lap > instance.requests[ride.request].first_lap else SKY)
        start, end, below = max(pieces, key=lambda piece: piece[1] - piece[0])
        name = style.label(instance.request_name(ride.request), 18)
        fits = style.inches(name, _NAME_SIZE) <= (end - start - 0.25) * scale[0]
        if fits and least * scale[1] >= 0.085:
            middle = (start + end) / 2, floor + unit * (below + ride.load / 2)
            text = axes.text(*middle, name, size=_NAME_SIZE, ha="center", va="center_baseline")
            text.set_in_layout(False)
    edge = min(0.6, 9 * least * scale[1] + 0.05)
    axes.add_collection(
        PolyCollection(outlines, facecolors=colours, edgecolors="#33566b", linewidths=edge)
    )
    return set(colours)


def _draw_load(axes: Axes, vehicle: Itinerary, floor: float, unit: float) -> None:
    positions = [stop.position for stop in vehicle.stops]
    loads = [floor + unit * stop.load for stop in vehicle.stops]
    axes.fill_between(positions, floor, loads, step="post", color=SKY, linewidth=0)


def _shaded(
    figure: Figure, instance: Instance, fleet: list[Itinerary], positions: range
) -> tuple[float, list[Artist]]:
    axes = figure.add_subplot()
    legs = np.arange(positions.start, positions[-1], math.ceil(len(positions) / _MOST_COLUMNS))
    loads = np.zeros((len(fleet), len(legs)), dtype=np.float32)
    for row, vehicle in enumerate(fleet):
        latest = np.searchsorted([stop.position for stop in vehicle.stops], legs, side="right")
        loads[row] = np.array([0, *(stop.load for stop in vehicle.stops)])[latest]
    shades = ListedColormap(colormaps["Blues"](np.linspace(0, 0.7, 256)))
    extent = positions.start, positions[-1], len(fleet) - 0.5, -0.5
    image = axes.imshow(np.ma.masked_equal(loads, 0), shades, vmin=0, aspect="auto", extent=extent)
    image.set_interpolation("nearest")
    bar = figure.colorbar(image, shrink=0.4, aspect=25, pad=0.02)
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
