"""The guided-vehicle problem's public names."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from bnp._model.problem import Problem
from bnp._solve.formulations import formulated
from bnp.problems.agv import FAMILY, _variants
from bnp.problems.agv._instance import Instance, Task, Vehicle
from bnp.problems.agv._routes import Route
from bnp.problems.agv.exact._branching import Avoids, FinishesAfter, FinishesBy, Holds

__all__ = [
    "Avoids", "FinishesAfter", "FinishesBy", "Holds", "Instance", "Route", "Task", "Vehicle",
    "formulate",
]  # fmt: skip


def formulate(instance: Instance, parameters: Mapping[str, Any] | None = None) -> Problem:
    """The instance as a `bnp.Problem`, to be changed with `dataclasses.replace` and solved.

    Each vehicle is a subproblem, named by its place among the vehicles. A column's `data` is a
    `Route`. Your rows may count the keys `("task", task)`, `("serves", vehicle, task)` and
    `("done", vehicle, tick)`. Time has no horizon, so give a time limit if there may be no plan.

    Args:
        instance: The instance.
        parameters: The parameters of `bnp.solve`, by name.

    Raises:
        InputError: If a parameter is wrong.
    """
    family = dataclasses.replace(FAMILY, formulate=_variants.formulate)
    return formulated(family, instance, parameters)
