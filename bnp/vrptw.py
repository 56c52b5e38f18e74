"""The public names of vehicle routing with time windows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from bnp.problems.vrptw._instance import Instance, Place

if TYPE_CHECKING:
    from bnp._model.problem import Problem

__all__ = ["Instance", "Place", "formulate"]


def formulate(instance: Instance, parameters: Mapping[str, Any] | None = None) -> Problem:
    """The problem that `bnp.solve` builds for an instance, to study or to vary.

    Replace a piece of it with `dataclasses.replace`, and give the variant to `bnp.solve`. A row
    may count a customer by its position in `instance.places`, an arc `(tail, head)`, `bnp.Use()`,
    and a `bnp.parts.SubsetRowTally` of customers.

    Args:
        instance: What to formulate.
        parameters: Values by name, as `bnp.solve` takes them.

    Raises:
        InputError: If a parameter is unknown or out of range. `dataclasses.replace` raises it for
            a variant on which the built-in pricers, cuts or branching would be wrong.
    """
    from bnp._solve.formulations import formulated

    return formulated("vrptw", instance, parameters)
