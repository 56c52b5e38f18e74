"""MovingAI maps and scenarios (Stern et al., 2019): vehicles with goals, on a grid."""

import io
import itertools
import os
import re
from collections.abc import Iterator
from typing import Any

from bnp import InputError
from bnp.parts import FieldError, checked_whole
from bnp.problems.agv._instance import MAX_AREAS, MAX_VEHICLES, Instance, Vehicle

_FREE, _BLOCKED = ".GS", "@OTW"
_MOST_LINES = 100_000
_VERSION = re.compile(r"[\"']?version[ \t,;]+\d[\d.,]*[\"' \t,;]*$", re.I | re.M)
_WHOLE = re.compile(r"\d{1,9}([.,]0*)?", re.ASCII)


def is_scenario(text: str) -> bool:
    head = text.lstrip()[:2000]
    return any(map(_VERSION.match, map(str.strip, head.split("\n")))) and (
        ".map" in head.lower() or bool(_VERSION.match(head))
    )


def is_map(text: str) -> bool:
    return bool(re.match(r"type\s+octile\b", text.lstrip()[:100], re.I))


def map_name(text: str) -> str | None:
    try:
        return next((name for _, name, _ in _agents(text)), None)
    except InputError:
        return None


def parse(
    text: str, map_text: str, map_path: str | os.PathLike[str], agents: int | None, **given: Any
) -> Instance:
    if agents is not None:
        agents = checked_whole(agents, "--agents", 1)
    rows = list(itertools.islice(_agents(text), min(agents or MAX_VEHICLES + 1, MAX_VEHICLES + 1)))
    if len(rows) > MAX_VEHICLES:
        raise InputError(f"the limit is {MAX_VEHICLES:,} agents: --agents takes the first few")
    if len(rows) < (agents or 1):
        raise InputError(f"the scenario has {len(rows)} agents, and not {agents or 1}")
    layout, size = _grid(map_text, map_path)
    vehicles = []
    for line, name, (width, height, *cells) in rows:
        if name != rows[0][1]:
            raise InputError(f"this agent is on another map, {name[:80]!r}", line=line)
        if (width, height) != size:
            cause = (
                f"this is for a map of {width} by {height}, and the map is {size[0]} by {size[1]}"
            )
            raise InputError(cause, line=line)
        start, goal = (f"{x},{y}" for x, y in (cells[:2], cells[2:]))
        for what, cell in (("start", start), ("goal", goal)):
            if cell not in layout:
                raise InputError(f"the {what} {cell} is blocked, or outside the map", line=line)
        vehicles.append(Vehicle(start, goal=goal))
    try:
        return Instance(layout, vehicles, **given)
    except FieldError as error:
        known = error.where[0] == "vehicles" and len(error.where) > 1
        raise InputError(
            error.cause, line=rows[int(error.where[1])][0] if known else None
        ) from None


def _lines(text: str, path: Any = None) -> Iterator[tuple[int, str]]:
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"the file has more than the limit of {_MOST_LINES:,} lines", path)
    for number, line in enumerate(io.StringIO(text), 1):
        if line.strip(" \t\n\xa0,;") and not line.lstrip().startswith("#"):
            yield number, line.strip()


def _agents(text: str) -> Iterator[tuple[int, str, list[int]]]:
    """Each agent's line, the name of its map, and the map's size, the start and the goal."""
    lines = _lines(text)
    for number, line in lines:
        if _VERSION.match(line):
            break
        if ".map" in line and len(re.findall(r"\d+", line[:2000])) >= 8:
            raise InputError("an agent stands before the line 'version 1'", line=number)
    else:
        raise InputError("a scenario starts with the line 'version 1'", line=1)
    for number, line in lines:
        for separator in ("\t", ";", ",", None):
            fields = [field.strip().strip('"') for field in line[:2000].split(separator)]
            if len(fields := [field for field in fields if field]) == 9:
                break
        else:
            cause = "an agent has 9 fields: bucket, map, width, height, start, goal and distance"
            raise InputError(cause, line=number)
        for field in fields[2:8]:
            if not _WHOLE.fullmatch(field):
                raise InputError(f"{field[:40]!r} is no whole number of 0 or more", line=number)
        yield number, fields[1], [int(re.split("[.,]", field)[0]) for field in fields[2:8]]


def _grid(text: str, path: str | os.PathLike[str]) -> tuple[Any, tuple[int, int]]:
    import networkx as nx

    lines, sizes, number = _lines(text, path), {}, 1
    for number, line in lines:
        word, *rest = line.lower().split(maxsplit=1)
        if word == "map" and not rest:
            break
        if word in ("height", "width"):
            if not rest or not _WHOLE.fullmatch(rest[0]):
                raise InputError(f"the {word} must be a whole number", path, number)
            sizes[word] = int(re.split("[.,]", rest[0])[0])
    if len(sizes) < 2:
        raise InputError("a map starts with lines for type, height and width, and 'map'", path, 1)
    rows = list(lines)
    if len(rows) != sizes["height"]:
        cause = f"the map has {len(rows)} rows, and its height is {sizes['height']}"
        raise InputError(cause, path, rows[-1][0] if rows else number)
    for number, row in rows:
        if len(row) != sizes["width"]:
            cause = f"this row has {len(row)} cells, and the width is {sizes['width']}"
            raise InputError(cause, path, number)
        if strange := set(row) - set(_FREE + _BLOCKED):
            raise InputError(f"{min(strange)!r} is no kind of terrain", path, number)
    if sum(row.count(kind) for _, row in rows for kind in _FREE) > MAX_AREAS:
        raise InputError(f"the map has more than the limit of {MAX_AREAS:,} free cells", path)
    graph = nx.Graph()
    for y, (_, row) in enumerate(rows):
        for x in (cell.start() for cell in re.finditer(f"[{_FREE}]", row)):
            graph.add_node(name := f"{x},{y}", length=1, x=x, y=-y)
            graph.add_edges_from((n, name) for n in (f"{x - 1},{y}", f"{x},{y - 1}") if n in graph)
    return graph, (sizes["width"], sizes["height"])
