"""The time-space chart, and the layout."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bnp import InputError
from bnp.problems.agv._instance import Instance, Vehicle
from bnp.problems.agv._motion import MOVES, Action, actions_of, phases_of
from bnp.problems.agv.views._drawing import colour, positions

_MOST_NAMES, _MOST_IN_LEGEND = 60, 24
_MARKERS = {"load": "^", "unload": "v"}


def time_space(instance: Instance, solution: Any) -> Figure:
    """A band for each area, which a vehicle crosses from bottom to top."""
    if solution is None:
        raise InputError("the time-space chart needs a result with a plan")
    plans = actions_of(instance, solution)
    areas = list(instance.layout)
    if len(areas) > _MOST_NAMES:
        ways = (
            [v.start, *(a.area for a in own)]
            for v, own in zip(instance.vehicles, plans, strict=True)
        )
        areas = list(dict.fromkeys(area for way in ways for area in way))
    row = {area: number for number, area in enumerate(areas)}
    end = 1.02 * max((own[-1].end for own in plans if own), default=0) or 1
    figure = Figure(figsize=(11, min(9, 3 + 0.3 * len(areas))), layout="constrained")
    axes: Any = figure.add_subplot()
    for number, (vehicle, actions) in enumerate(zip(instance.vehicles, plans, strict=True)):
        _draw_route(axes, instance, vehicle, actions, row, end, colour(number))
    axes.set(xlim=(0, end), ylim=(0, len(areas) + 0.15), xlabel="Time", ylabel="Area")
    named = range(0, len(areas), -(-len(areas) // _MOST_NAMES))
    axes.set_yticks([n + 0.5 for n in named], [areas[n] for n in named], parse_math=False)
    if len(areas) <= _MOST_NAMES:
        axes.hlines(range(len(areas) + 1), 0, end, color="0.85", linewidth=0.6, zorder=0)
        axes.tick_params(axis="y", length=0)
    _legend(figure, instance)
    return figure


def _draw_route(
    axes: Any, instance: Instance, vehicle: Vehicle, actions: list[Action],
    row: dict[Any, int], end: float, shade: str,
) -> None:  # fmt: skip
    stays, curves, level, since = [], [], row[vehicle.start], 0.0
    for action in actions:
        if action.name in MOVES:
            stays.append((since, action.start, level))
            level, since = row[action.area], action.start
            curves.append(_crossing(instance, vehicle, action) + np.array([0, level]))
        else:
            curves.append(np.array([[action.start, level + 1], [action.end, level + 1]]))
            if action.name in _MARKERS:
                middle, marker = (action.start + action.end) / 2, _MARKERS[action.name]
                axes.plot(middle, level + 0.7, marker, color=shade, mec="black", mew=0.5, zorder=4)
    stays.append((since, end, level))
    curves.append(np.array([[actions[-1].end if actions else 0, level + 1], [end, level + 1]]))
    boxes = [[(a, y), (b, y), (b, y + 1), (a, y + 1)] for a, b, y in stays]
    axes.add_collection(PolyCollection(boxes, facecolors=shade, alpha=0.22, linewidths=0))
    axes.add_collection(LineCollection(curves, colors=shade, linewidths=1.4))


def _crossing(instance: Instance, vehicle: Vehicle, action: Action) -> Any:
    """Points of time and the share of the area that is behind the vehicle."""
    length, points = instance.layout.nodes[action.area]["length"], [(action.start, 0.0)]
    for phase in phases_of(vehicle, action.name, length, action.end - action.start):
        (start, share), count = points[-1], 5 if phase.acceleration else 1
        for time in (phase.time * step / count for step in range(1, count + 1)):
            points.append((start + time, share + phase._replace(time=time).distance / length))
    return np.array(points)


def layout(instance: Instance, solution: Any) -> Figure:
    """The areas and arcs, where each vehicle starts, and with a plan the way that it takes."""
    place, graph = positions(instance), instance.layout
    figure = Figure(figsize=(9, 7), layout="constrained")
    axes: Any = figure.add_subplot()
    arcs = np.array([[place[a], place[b]] for a, b in graph.edges]).reshape(-1, 2, 2)
    axes.add_collection(LineCollection(list(arcs), colors="0.8", linewidths=0.8, zorder=0))
    one_way = arcs[[not graph.has_edge(b, a) for a, b in graph.edges]]
    if len(one_way):
        steps = 0.6 * (one_way[:, 1] - one_way[:, 0])
        units = {"angles": "xy", "scale_units": "xy", "scale": 1}
        axes.quiver(*one_way[:, 0].T, *steps.T, color="0.6", width=0.0015, headwidth=6, **units)
    axes.scatter(*np.array(list(place.values())).T, s=min(30, 3000 / len(place)), color="0.45")
    for name, point in place.items() if len(place) <= _MOST_NAMES else ():
        axes.annotate(name, point, (7, 7), textcoords="offset points", parse_math=False)
    plans = actions_of(instance, solution) if solution else [[] for _ in instance.vehicles]
    for number, (vehicle, actions) in enumerate(zip(instance.vehicles, plans, strict=True)):
        way = np.array([place[str(vehicle.start)], *(place[action.area] for action in actions)])
        axes.plot(*(way + 0.03 * (number % 7 - 3)).T, color=colour(number), linewidth=1.2)
        axes.plot(*way[0], "o", color=colour(number), mec="black", markersize=8, zorder=4)
        for action in (action for action in actions if action.name in _MARKERS):
            axes.plot(*place[action.area], _MARKERS[action.name], color=colour(number), zorder=5)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    _legend(figure, instance)
    return figure


def _legend(figure: Figure, instance: Instance) -> None:
    names = [str(v.name) for v in instance.vehicles if len(instance.vehicles) <= _MOST_IN_LEGEND]
    handles = [Line2D([], [], color=colour(number), linewidth=3) for number in range(len(names))]
    for name, marker in _MARKERS.items() if instance.tasks else ():
        handles.append(Line2D([], [], color="0.4", marker=marker, linestyle=""))
        names.append(name)
    if handles:
        legend = figure.legend(handles, names, loc="outside right upper", frameon=False)
        for text in legend.get_texts():
            text.set_parse_math(False)
