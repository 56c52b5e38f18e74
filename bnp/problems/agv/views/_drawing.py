"""What the charts and the replay share: where areas lie, and the vehicles' colours."""

import colorsys
import math

import networkx as nx
import numpy as np

from bnp.problems.agv._instance import Instance

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
"""Of Okabe and Ito (2008), which most kinds of colour blindness tell apart."""
_MOST_FOR_STRESS = 400


def colour(vehicle: int) -> str:
    if vehicle < len(_COLOURS):
        return _COLOURS[vehicle]
    shade = colorsys.hls_to_rgb(vehicle * 0.618034 % 1, 0.3 + 0.1 * (vehicle % 3), 0.65)
    return "#" + "".join(f"{round(255 * part):02x}" for part in shade)


def positions(instance: Instance) -> dict[str, tuple[float, float]]:
    """The layout's own if every area has one. They are scaled so that a usual arc is 1 long."""
    graph = instance.layout
    if all("x" in data and "y" in data for _, data in graph.nodes(data=True)):
        place = {area: (data["x"], data["y"]) for area, data in graph.nodes(data=True)}
    elif 2 < len(graph) <= _MOST_FOR_STRESS and nx.is_weakly_connected(graph):
        place = nx.kamada_kawai_layout(graph.to_undirected())
    else:
        side = math.isqrt(len(graph) - 1) + 1
        place = {area: (number % side, -(number // side)) for number, area in enumerate(graph)}
    lengths = [d for a, b in graph.edges if (d := math.dist(place[a], place[b]))]
    unit = float(np.median(lengths)) if lengths else 1.0
    return {area: (float(x) / unit, float(y) / unit) for area, (x, y) in place.items()}
