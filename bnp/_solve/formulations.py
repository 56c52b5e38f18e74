"""A family's formulation as a problem that can be solved without the family."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from bnp._model.family import Family
from bnp._model.problem import Problem
from bnp._solve import registry
from bnp._solve.job import Job


def formulated(
    problem: str | Family, instance: Any, parameters: Mapping[str, Any] | None
) -> Problem:
    """The problem of a built-in family, with its instance, its checker and its parameters."""
    family = registry.named(problem)
    if not isinstance(instance, family.instance_type or object):
        raise TypeError(f"expected a bnp.{family.name}.Instance, not {type(instance).__name__}")
    job = Job.of(instance, family, {"parameters": parameters}, bounding=False)
    chosen = {*family.tuning, *(parameters or ())}
    engine = {k: v for k, v in dataclasses.asdict(job.settings.tuning).items() if k in chosen}
    return dataclasses.replace(job.problem, parameters=engine)
