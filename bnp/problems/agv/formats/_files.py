"""Telling the kinds of file apart, and finding the map or layout that a file names."""

import json
import os
from pathlib import Path
from typing import Any

from bnp import InputError, Option, read_text
from bnp.problems.agv._instance import Instance
from bnp.problems.agv.formats import _graphml, _json_format, _movingai

OPTIONS = (
    Option(
        "map",
        str,
        "A scenario's map. Default: the one that it names, in its folder.",
        metavar="FILE",
    ),
    Option("agents", int, "Keep the first N agents of a scenario."),
    Option(
        "tick",
        float,
        "Action times are rounded up to this, in place of the file's.",
        metavar="TIME",
    ),
    Option(
        "assignment",
        str,
        "nearest (the paper's rule) or free (chosen by the optimiser).",
        metavar="NAME",
    ),
)

_ATTACHED = "\n\fattached file, format 1\n"
"""Follows a file's own text. Then comes the map or layout, as a JSON string."""


def recognises(text: str) -> bool:
    kinds = _json_format.recognises, _movingai.is_scenario, _movingai.is_map, _graphml.recognises
    return any(is_kind(text) for is_kind in kinds)


def attach(text: str, folder: Path) -> str:
    if _ATTACHED in text:
        return text
    if _is_json(text):
        names = [_json_format.layout_name(text)]
    else:
        name = (_movingai.map_name(text) or "").replace("\\", "/")
        names = [name.rpartition("/")[2], name]
    for path in (folder / name for name in names if name):
        if os.path.isfile(path):
            return text + _ATTACHED + json.dumps(read_text(path))
    return text


def parse(text: str, **options: Any) -> Instance:
    own, _, rest = text.partition(_ATTACHED)
    attached = _unquoted(rest) if rest else None
    if _graphml.recognises(own):
        raise InputError(
            'this is a layout without vehicles: name it as "layout" in a JSON instance, or give it '
            "to bnp generate --problem agv --layout"
        )
    if _movingai.is_map(own):
        raise InputError("this is a map without agents: give its scenario (.scen) as the file")
    if not _is_json(own):
        return _scenario(own, attached, options)
    for name in options.keys() & {"map", "agents"}:
        raise InputError(f"--{name} is for MovingAI scenarios")
    return _json_format.parse(own, attached, **options)


def _scenario(text: str, attached: str | None, options: dict[str, Any]) -> Instance:
    name, grid = _movingai.map_name(text), attached
    if "map" in options:
        if not isinstance(options["map"], (str, os.PathLike)) or "\0" in str(options["map"]):
            raise InputError(f"--map must name a file, not {options['map']!r}")
        name = os.fspath(options.pop("map"))
        grid = read_text(name)
        # A result records the map so that it is found again from any folder, if it needs to be.
        if grid != attached:
            options["map"] = os.path.abspath(name)
    if grid is None and name is not None:
        raise InputError(f"its map {name[:200]!r} is not in its folder: --map says where it is")
    given = {key: options[key] for key in ("tick", "assignment") if key in options}
    agents = options.get("agents")
    return _movingai.parse(text, grid or "", name or "", agents, **given, options=options)


def _is_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "["))


def _unquoted(text: str) -> str | None:
    try:
        return str(json.loads(text)) if text.startswith('"') else None
    except ValueError:
        return None
