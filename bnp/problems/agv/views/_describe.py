"""Plans in words and tables."""

from typing import Any

from bnp import Table
from bnp.problems.agv._instance import Instance
from bnp.problems.agv._motion import MOVES, Action, actions_of

_LONGEST_WAY = 24


def describe(instance: Instance, solution: Any) -> str:
    lines = [f"{scope(instance)}."]
    for vehicle, actions in zip(instance.vehicles, actions_of(instance, solution), strict=True):
        way = [str(vehicle.start)]
        for action in actions:
            if action.name in MOVES:
                way.append(action.area)
            elif action.task is None:
                way[-1] += f" [wait {action.end - action.start:.10g}]"
            else:
                way[-1] += f" [{action.name} {action.task}]"
        if len(way) > _LONGEST_WAY:
            marked = [place in (0, len(way) - 1) or w.endswith("]") for place, w in enumerate(way)]
            shown = [i for i, mark in enumerate(marked) if mark or marked[i - 1]]
            way = [way[i] if marked[i] else "..." for i in shown]
        done = completion(vehicle.goal is not None, actions)
        lines.append(f"vehicle {vehicle.name}, done at {done:.10g}: {' > '.join(way)}")
    return "\n".join(lines)


def scope(instance: Instance) -> str:
    """What a proof about this instance rests on."""
    words = f"Bounds and optimality hold for a tick of {float(instance.tick):g}"
    return words + (" and the nearest-neighbour assignment" if _assigned(instance) else "")


def remark(instance: Instance, result: Any) -> str | None:
    status = getattr(result, "status", None)
    if status == "infeasible" and _assigned(instance):
        return "this holds for the nearest-neighbour assignment: --assignment free may find a plan"
    if status == "unknown" and result.method == "delay-rules" and not result.stopped_by:
        return "the delay rules ended in a deadlock: --method heuristic may find a plan"
    return None


def completion(has_goal: bool, actions: list[Action]) -> float:
    ends = [a.end for a in actions if (a.name in MOVES if has_goal else a.name == "unload")]
    return max(ends, default=0)


def summary(instance: Instance, solution: Any) -> Table:
    rows = []
    for vehicle, actions in zip(instance.vehicles, actions_of(instance, solution), strict=True):
        done = completion(vehicle.goal is not None, actions)
        tasks = ", ".join(str(action.task) for action in actions if action.name == "load")
        moves = [action for action in actions if action.name in MOVES]
        waiting = sum(a.end - a.start for a in actions if a.name == "wait" and a.end <= done)
        end = moves[-1].area if moves else vehicle.start
        rows.append([vehicle.name, vehicle.start, end, tasks, len(moves), round(waiting, 9), done])
    columns = ["vehicle", "start", "end", "tasks", "areas driven", "waiting", "completion"]
    return Table("Vehicles", columns, rows, f"{scope(instance)}.")  # type: ignore[arg-type]


def timetable(instance: Instance, solution: Any) -> Table:
    rows = [
        [vehicle.name, action.start, action.end, action.name, action.area, action.task]
        for vehicle, actions in zip(instance.vehicles, actions_of(instance, solution), strict=True)
        for action in actions
    ]
    return Table("Actions", ["vehicle", "start", "end", "action", "area", "task"], rows)


def _assigned(instance: Instance) -> bool:
    return instance.assignment == "nearest" and any(t.vehicle is None for t in instance.tasks)
