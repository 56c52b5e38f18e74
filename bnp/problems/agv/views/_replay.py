"""A page that replays a plan."""

from collections.abc import Mapping
from importlib import resources
from typing import Any

from bnp import InputError, render_html
from bnp.problems.agv._instance import Instance
from bnp.problems.agv._motion import MOVES, actions_of, phases_of
from bnp.problems.agv.views._describe import completion, scope
from bnp.problems.agv.views._drawing import colour, positions


def replay(instance: Instance, result: Mapping[str, Any]) -> str:
    if not result or result.get("solution") is None:
        raise InputError("the replay needs a result with a plan")
    layout, place = instance.layout, positions(instance)
    number = {area: index for index, area in enumerate(layout)}
    profiles: dict[Any, int] = {}
    vehicles, plans = [], actions_of(instance, result["solution"])
    for index, (vehicle, actions) in enumerate(zip(instance.vehicles, plans, strict=True)):
        rows, here, load = [], number[vehicle.start], None
        for action in actions:
            profile = None
            if action.name in MOVES:
                length = float(layout.nodes[action.area]["length"])
                phases = phases_of(vehicle, action.name, length, action.end - action.start)
                profile = profiles.setdefault((length, phases), len(profiles))
            load = action.task if action.name == "load" else load
            rows.append(
                [action.start, action.end, action.name, here, number[action.area], profile, load]
            )
            here, load = number[action.area], None if action.name == "unload" else load
        vehicles.append(
            {
                "name": vehicle.name,
                "colour": colour(index),
                "last": here,
                "goal": number.get(vehicle.goal),
                "completion": completion(vehicle.goal is not None, actions),
                "actions": rows,
            }
        )
    total = sum(vehicle["completion"] for vehicle in vehicles)  # type: ignore[misc]
    status = f" ({result['status']})" if result.get("status") in ("optimal", "feasible") else ""
    data = {
        "caption": f"The completion times sum to {total:.10g}{status}. {scope(instance)}.",
        "tick": float(instance.tick),
        "areas": [[area, round(place[area][0], 3), round(place[area][1], 3)] for area in layout],
        "arcs": [
            [number[a], number[b], int(not layout.has_edge(b, a))]
            for a, b in layout.edges
            if a < b or not layout.has_edge(b, a)
        ],
        "profiles": list(profiles),
        "vehicles": vehicles,
    }
    page = resources.files(__package__).joinpath("_replay.html").read_text(encoding="utf-8")
    return render_html(page, data=data)
