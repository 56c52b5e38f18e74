"""The public names of pickup and delivery."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bnp.problems.pdp._instance import Instance, Place, Task

if TYPE_CHECKING:
    from bnp._model.problem import Problem

__all__ = ["Instance", "Place", "Task", "formulate"]


def formulate(instance: Instance, parameters: Mapping[str, Any] | None = None) -> Problem:
    """The problem that `bnp.solve` builds for an instance, to study or to vary.

    Replace a piece of it with `dataclasses.replace`, and give the variant to `bnp.solve`. A row
    may count a task by its position in `instance.tasks`, `bnp.Use()`, and a
    `bnp.parts.SubsetRowTally` of tasks.

    Args:
        instance: What to formulate.
        parameters: Values by name, as `bnp.solve` takes them.

    Raises:
        InputError: If a parameter is unknown or out of range. `dataclasses.replace` raises it for
            a variant on which the built-in pricers, cuts or branching would be wrong.
    """
    from bnp._solve.formulations import formulated

    return formulated("pdp", instance, parameters)
