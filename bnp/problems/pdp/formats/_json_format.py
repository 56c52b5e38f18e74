"""The JSON format. Its keys are the fields of `Instance`, `Place` and `Task`."""

from __future__ import annotations

import json
import re
from dataclasses import fields
from typing import Any

from bnp import InputError, Json
from bnp.parts import FieldError, checked_list
from bnp.problems.pdp._instance import (
    MAX_MATRIX,
    MAX_PLACES,
    MAX_TASKS,
    Instance,
    Place,
    Task,
    amount,
    tidy,
)

FORMAT = 1
_SHARED = ("loading_time", "unloading_time")
"""Keys of a task that may stand at the top, for all tasks that lack them."""
_KEYS = [f.name for f in fields(Instance) if f.name != "options"]
_MOST_CONTAINERS = 50_000
_MOST_VALUES = 2 * MAX_MATRIX**2 + 100_000
_PROBLEM = re.compile(r'"problem"\s*:\s*"(\w*)"')

Names = dict[str | int, int]
"""The position of each place by its name, or by that position if it has none."""


def is_json(text: str) -> bool:
    """Also below a comment, which the parser then names as the fault."""
    return re.match(r"\s*+(?:(?://|/\*|#).*+\s*+){0,20}[{\[]", text) is not None


def recognises(text: str) -> bool:
    if stated := _PROBLEM.search(text):
        return stated[1] == "pdp"
    keys = '"tasks"', '"pickup"', '"capacity"'
    return all(key in text for key in keys) and ('"places"' in text or '"distances"' in text)


def parse(text: str) -> Instance:
    if text.count("[") + text.count("{") > _MOST_CONTAINERS or text.count(",") > _MOST_VALUES:
        raise InputError("the file holds more than an instance of the largest size would", line=1)
    root = Json.parse(text)
    if root.get("problem", "pdp").text() != "pdp":
        raise root["problem"].error(f'must be "pdp", not {root["problem"].text()[:40]!r}')
    if root.get("format", FORMAT).whole() != FORMAT:
        raise root["format"].error(f"is {root['format'].value}, and this bnp reads format {FORMAT}")
    if "status" in root and "tasks" not in root:
        raise root.error("is a result, and no instance")
    root.only(["format", "problem", *_SHARED, *_KEYS])
    if "speed" in root and "times" in root:
        raise root["speed"].error("has no effect beside times: give one of the two")
    try:
        return _instance(root)
    except FieldError as error:
        raise root.located(error) from None


def format_instance(instance: Instance) -> str:
    """Defaults are left out. Each place, task and matrix row has a line."""
    stated = {"format": FORMAT, "problem": "pdp"} | _changed(instance)
    stated.pop("options", None)
    if instance.times is not None:
        stated.pop("speed", None)

    def reference(place: int) -> str | int:
        return instance.places[place].name or place

    stated["depot"] = reference(instance.depot)
    tables: dict[str, Any] = {
        "places": [_changed(place) for place in instance.places],
        "distances": instance.distances,
        "times": instance.times,
        "tasks": [
            _changed(task)
            | {"pickup": reference(task.pickup), "delivery": reference(task.delivery)}
            for task in instance.tasks
        ],
    }
    if not any(tables["places"]):
        tables["places"] = None
    lines = [f'"{key}": {_dump(value)}' for key, value in stated.items() if key not in tables]
    for key, rows in tables.items():
        if rows is not None:
            lines.append(f'"{key}": [' + ",".join(f"\n    {_dump(row)}" for row in rows) + "\n  ]")
    return "{\n  " + ",\n  ".join(lines) + "\n}\n"


def _instance(root: Json) -> Instance:
    for key, most in (("places", MAX_PLACES), ("tasks", MAX_TASKS)):
        checked_list(root.get(key, []).value, (key,), most)
    values = _given(root, _KEYS) | {"capacity": root["capacity"].value}
    values["places"] = [_place(place) for place in root.get("places", [])]
    names: Names = {}
    for number, place in enumerate(values["places"]):
        if isinstance(place.name, str):
            names.setdefault(tidy(place.name), number)
        else:
            names[number] = number
    if "depot" in root:
        values["depot"] = _reference(root["depot"], names)
    shared = {key: amount(value, (key,)) for key, value in _given(root, _SHARED).items()}
    values["tasks"] = [_task(task, shared, names) for task in root["tasks"]]
    return Instance(**values)


def _place(place: Json) -> Place:
    if isinstance(place.value, str):
        return Place(place.value)
    keys = [f.name for f in fields(Place)]
    return Place(**_given(place.only(keys), keys))


def _task(task: Json, shared: dict[str, Any], names: Names) -> Task:
    keys = [f.name for f in fields(Task)]
    values = shared | _given(task.only(keys), keys) | {"load": task["load"].value}
    values |= {end: _reference(task[end], names) for end in ("pickup", "delivery")}
    return Task(**values)


def _reference(place: Json, names: Names) -> int:
    """Text is a place's name, and a number its position."""
    if isinstance(place.value, str):
        if tidy(place.value) not in names:
            raise place.error(f"is {place.value[:40]!r}, and no place has that name")
        return names[tidy(place.value)]
    number = place.whole()
    if number not in names and names.get(str(number), number) != number:
        raise place.error(
            f'could be the place at position {number} or the one named "{number}": '
            "write the name of the one that is meant, in quotes"
        )
    return number


def _given(item: Json, keys: Any) -> dict[str, Any]:
    return {key: item[key].value for key in keys if key in item}


def _changed(item: Any) -> dict[str, Any]:
    values = ((f.name, getattr(item, f.name), f.default) for f in fields(item))
    return {name: value for name, value, default in values if value != default}


def _dump(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
