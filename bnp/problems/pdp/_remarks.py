"""Why an instance has no plan, or a method found none."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bnp import Budget
from bnp.problems.pdp._instance import Instance, task_title
from bnp.problems.pdp._model import Model, model_of
from bnp.problems.pdp._network import Driver
from bnp.problems.pdp._reach import obstacles
from pricing.pdp import ElementaryRouteProblem, labelling

_MOST_NAMED = 10
_WIDTH = 200
_MOST_SEARCHED = 60
"""With more tasks than this, a search for the one to blame could take long."""
_NO_DETOUR = "the direct trip breaks a limit, and so does each through other tasks' stops"


def remark(instance: Instance, result: Any) -> str | None:
    """`result` is that of `solve` or of `bound`."""
    status = getattr(result, "status", None)
    if status == "unknown" and result.stopped_by is None and result.method != "branch-and-price":
        return f"{result.method} found no plan. There may be one: branch-and-price decides it"
    if status != "infeasible" and not getattr(result, "infeasible", False):
        return None
    model = model_of(instance)
    blamed = list(obstacles(model.network, model.shortcuts)) or list(_stranded(model))
    lines = [f"no route can serve {task_title(instance, task)}: {why}" for task, why in blamed]
    if len(lines) > _MOST_NAMED:
        lines[_MOST_NAMED:] = [f"nor {len(lines) - _MOST_NAMED} more tasks"]
    if lines:
        return "\n".join(lines)
    if model.least_vehicles > model.fleet and model.fleet == instance.vehicles:
        return (
            f"the tasks need at least {model.least_vehicles} vehicles, and there are {model.fleet}"
        )
    if lonely := _not_by_themselves(model):
        names = ", ".join(task_title(instance, task) for task in lonely[:_MOST_NAMED])
        return f"no plan serves all tasks. These cannot be served by a route of their own: {names}"
    return f"each task can be served, but not all of them by a fleet of {model.fleet}"


def _not_by_themselves(model: Model) -> list[int]:
    driver, count = Driver(model.network), model.network.tasks
    return [task for task in range(count) if driver.cost((task, count + task)) == math.inf]


def _stranded(model: Model) -> Iterator[tuple[int, str]]:
    """Tasks whose shortcuts lead through stops that no route can make on the way."""
    free = model.network._replace(vehicle_cost=0.0, distance_cost=0.0, load_cost=0.0)
    for task in _not_by_themselves(model)[:_MOST_NAMED] if free.tasks <= _MOST_SEARCHED else ():
        prizes = (np.arange(free.tasks) == task).astype(np.float64)
        budget = Budget(threshold=-0.5, columns=1)
        priced = labelling(ElementaryRouteProblem(free, model.shortcuts, prizes), budget, _WIDTH)
        if priced.bound is not None and not priced.candidates:
            yield task, _NO_DETOUR
