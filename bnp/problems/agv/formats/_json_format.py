"""Instances as JSON."""

from __future__ import annotations

import dataclasses
import json
import re
from typing import Any

from bnp import InputError, Json
from bnp.parts import FieldError
from bnp.problems.agv._instance import (
    MAX_AREAS,
    MAX_TASKS,
    MAX_VEHICLES,
    Instance,
    Task,
    Vehicle,
    normal_layout,
    plain_name,
)
from bnp.problems.agv.formats import _graphml

FORMAT = 1
MAX_ARCS = 500_000
_KEYS = "problem format tick assignment layout areas arcs two_way vehicles tasks"
_OURS = re.compile(r'"problem"\s*:\s*"agv"|"areas"\s*:\s*\[|"layout"\s*:\s*"')


def recognises(text: str) -> bool:
    return text.lstrip().startswith("{") and bool(_OURS.search(text))


def layout_name(text: str) -> str | None:
    """The GraphML file that the text names."""
    if '"layout"' not in text:
        return None
    try:
        return Json.parse(text)["layout"].text()
    except InputError:
        return None


def parse(text: str, attached: str | None, **given: Any) -> Instance:
    """`given` holds a tick or an assignment in place of the file's."""
    top = Json.parse(text).only(_KEYS.split())
    if top.get("problem", "agv").text() != "agv":
        raise top["problem"].error('must be "agv"')
    if top.get("format", FORMAT).whole() != FORMAT:
        raise top["format"].error(f"must be {FORMAT}, the format that this bnp reads")
    layout = _layout_file(top, attached) if "layout" in top else _layout(top)
    vehicles = [_vehicle(entry) for entry in _items(top["vehicles"], MAX_VEHICLES)]
    tasks = [_task(entry) for entry in _items(top.get("tasks", []), MAX_TASKS)]
    own: dict[str, Any] = {
        "tick": top.get("tick", 1).number(),
        "assignment": top.get("assignment", "nearest").text(),
    }
    try:
        return Instance(layout, vehicles, tasks, **(own | given), options=given)
    except FieldError as error:
        if error.where[0] in given:
            raise
        raise top.located(error) from None


def _items(entries: Json, most: int) -> list[Json]:
    if isinstance(entries.value, list) and len(entries.value) > most:
        raise entries.error(f"has {len(entries.value):,} entries, and the limit is {most:,}")
    return list(entries)


def _name(entry: Json) -> str:
    """Text, or a whole number."""
    return str(entry.whole()) if isinstance(entry.value, (int, float)) else plain_name(entry.text())


def _layout_file(top: Json, attached: str | None) -> Any:
    name = top["layout"].text()
    for key in ("areas", "arcs", "two_way"):
        if key in top:
            raise top[key].error("cannot stand beside a layout file")
    if attached is None:
        raise top["layout"].error(f"names {name[:200]!r}, and there is no such file")
    try:
        return normal_layout(_graphml.parse(attached, name))
    except FieldError as error:
        raise InputError(error.cause, name) from None


def _layout(top: Json) -> Any:
    import networkx as nx

    graph = nx.DiGraph()
    areas = _items(top["areas"], MAX_AREAS)
    arcs = {key: _items(top.get(key, []), MAX_ARCS) for key in ("arcs", "two_way")}
    for area in areas:
        name = _name(area.only(["name", "length", "x", "y"])["name"])
        if name in graph:
            raise area.error(f"is a second area named {name[:40]!r}")
        place = {key: area[key].number() for key in "xy" if key in area}
        graph.add_node(name, length=area["length"].number(), **place)
    for key, entries in arcs.items():
        for arc in entries:
            ends = [_name(end) for end in _items(arc, 2)]
            if len(set(ends)) != 2:
                raise arc.error("must name two different areas")
            for end in ends:
                if end not in graph:
                    raise arc.error(f"names {end[:40]!r}, which is no area")
            graph.add_edges_from([ends, ends[::-1]] if key == "two_way" else [ends])
    return graph


def _vehicle(entry: Json) -> Vehicle:
    entry.only(field.name for field in dataclasses.fields(Vehicle))
    rates: dict[str, Any] = {
        k: entry[k].number() for k in ("acceleration", "deceleration") if k in entry
    }
    names = {key: _name(entry[key]) for key in ("goal", "name") if key in entry}
    return Vehicle(_name(entry["start"]), entry["speed"].number(), **rates, **names)  # type: ignore[arg-type]


def _task(entry: Json) -> Task:
    entry.only(field.name for field in dataclasses.fields(Task))
    return Task(
        _name(entry["load"]),
        _name(entry["unload"]),
        entry.get("load_time", 0).number(),
        entry.get("unload_time", 0).number(),
        _name(entry["vehicle"]) if "vehicle" in entry else None,
    )


def format_instance(instance: Instance) -> str:
    """One area, arc, vehicle or task a line."""

    def plain(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, default=float)

    def given(thing: Any) -> dict[str, Any]:
        fields = sorted(vars(thing).items(), key=lambda item: item[0] != "name")
        return {key: value for key, value in fields if value is not None}

    head = {"problem": "agv", "format": FORMAT, "tick": instance.tick}
    head["assignment"] = instance.assignment
    lists = {
        "areas": [{"name": name, **data} for name, data in instance.layout.nodes(data=True)],
        "arcs": list(instance.layout.edges),
        "vehicles": [given(vehicle) for vehicle in instance.vehicles],
        "tasks": [given(task) for task in instance.tasks],
    }
    parts = [f'  "{key}": {plain(value)}' for key, value in head.items()]
    for key, entries in lists.items():
        lines = ",".join(f"\n    {plain(entry)}" for entry in entries)
        parts.append(f'  "{key}": [{lines}\n  ]')
    return "{\n" + ",\n".join(parts) + "\n}\n"
