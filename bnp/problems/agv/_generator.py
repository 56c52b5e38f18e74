"""Random vehicles and tasks on the paper's 8 areas, on a warehouse, or on a GraphML layout."""

import random
from itertools import pairwise
from typing import Any

from bnp import InputError, Option
from bnp.parts import checked_whole
from bnp.problems.agv._instance import MAX_AREAS, MAX_TASKS, MAX_VEHICLES, Instance, Task, Vehicle
from bnp.problems.agv.formats import _graphml

OPTIONS = (
    Option(
        "layout",
        str,
        "paper (8 areas), warehouse, or a GraphML file. Default: paper.",
        metavar="NAME",
    ),
    Option("areas", int, "Of a warehouse. Default: 200."),
    Option("vehicles", int, "Default: 4, and 15 in a warehouse."),
    Option("tasks", int, "Default: one for each vehicle, and two in a warehouse."),
    Option("length", float, "Of an area. Default: 10."),
    Option("speed", float, "The top speed. Default: 3."),
    Option("acceleration", float, "Default: 1."),
    Option("deceleration", float, "Default: 1.5."),
    Option("task_time", float, "To load, and to unload. Default: 2.", metavar="TIME"),
    Option("tick", float, "Action times are rounded up to this. Default: 0.5.", metavar="TIME"),
)
_SMALLEST_WAREHOUSE = 12


def generate(
    seed: int,
    *,
    layout: str = "paper",
    areas: int | None = None,
    vehicles: int | None = None,
    tasks: int | None = None,
    length: float = 10,
    speed: float = 3,
    acceleration: float = 1,
    deceleration: float = 1.5,
    task_time: float = 2,
    tick: float = 0.5,
) -> Instance:
    roomy = layout == "warehouse"
    if areas is not None and not roomy:
        raise InputError("--areas is for --layout warehouse")
    if roomy:
        graph, stations = _warehouse(_whole("areas", areas, 200, _SMALLEST_WAREHOUSE, MAX_AREAS))
    elif layout == "paper" or str(layout).lower().endswith((".graphml", ".xml")):
        graph = _two_loops() if layout == "paper" else _graphml.read(layout)
        stations = list(graph)
    else:
        raise InputError.unknown("layout", layout, ["paper", "warehouse", "FILE.graphml"])
    for _, data in graph.nodes(data=True):
        data.setdefault("length", length)
    most = min(len(graph), MAX_VEHICLES)
    vehicles = _whole("vehicles", vehicles, min(15 if roomy else 4, most), 1, most)
    most = MAX_TASKS if len(stations) > 1 else 0
    tasks = _whole("tasks", tasks, min(vehicles * (1 + roomy), most), 0, most)
    rng = random.Random(seed)
    fleet = [
        Vehicle(start, speed, acceleration, deceleration, name=f"V{number}")
        for number, start in enumerate(rng.sample(list(graph), vehicles), 1)
    ]
    pairs = [rng.sample(stations, 2) for _ in range(tasks)]
    work = [Task(load, unload, task_time, task_time) for load, unload in pairs]
    return Instance(graph, fleet, work, tick)


def _whole(name: str, value: Any, default: int, least: int, most: int) -> int:
    return checked_whole(default if value is None else value, name, least, most)


def _two_loops() -> Any:
    """The text of the paper gives 8 areas and one-way arcs. The ring and its short cut are ours."""
    import networkx as nx

    graph = nx.DiGraph()
    for number in range(8):
        graph.add_node(str(number + 1), x=min(number, 7 - number), y=int(number < 4))
    nx.add_cycle(graph, list(graph))
    graph.add_edge("3", "6")
    return graph


def _warehouse(areas: int) -> tuple[Any, list[str]]:
    """One-way aisles, up and down in turn, between one-way cross aisles. Tasks lie in the aisles.

    The outer ones form a loop. A large warehouse has a third cross aisle in the middle.
    """
    import networkx as nx

    aisles = max(2, 2 * round(areas**0.5 / 3.5))
    rows = "SMN" if aisles > 2 else "SN"
    width, segments = 2 * aisles - 1, aisles * (len(rows) - 1)
    depth, longer = divmod(areas - len(rows) * width, segments)
    height = depth + 1 + bool(longer)
    graph, stations = nx.DiGraph(), list[str]()
    for level, row in enumerate(rows):
        names = [f"{row}{x + 1}" for x in range(width)]
        graph.add_nodes_from((name, {"x": x, "y": level * height}) for x, name in enumerate(names))
        nx.add_path(graph, names[::-1] if row == "S" else names)
    for aisle in range(aisles):
        bays = 0
        for level, (below, above) in enumerate(pairwise(rows)):
            count = depth + (level * aisles + aisle < longer)
            names = [f"A{aisle + 1}.{bays + bay + 1}" for bay in range(count)]
            for bay, name in enumerate(names, 1):
                graph.add_node(name, x=2 * aisle, y=round((level + bay / (count + 1)) * height, 3))
            way = [f"{below}{2 * aisle + 1}", *names, f"{above}{2 * aisle + 1}"]
            nx.add_path(graph, way[::-1] if aisle % 2 else way)
            stations, bays = stations + names, bays + count
    return graph, stations
