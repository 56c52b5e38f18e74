"""What is shown: an instance, and perhaps a result whose plan has passed the checker."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bnp._model.errors import InputError
from bnp._model.family import Family
from bnp._model.result import Result
from bnp._solve import instances, registry
from bnp._views.facts import plain

AnyResult = Result | Mapping[str, Any]


@dataclass(frozen=True)
class Subject:
    family: Family
    instance: Any
    stored: Mapping[str, Any] | None
    """The result's JSON object."""

    @classmethod
    def of(cls, instance: Any, result: AnyResult | None, problem: str | Family | None) -> Subject:
        """Raises `InvalidPlan`: a picture must not lend credit to a plan that breaks a rule."""
        family = registry.for_solving(instance, problem)
        stored = result.to_dict() if isinstance(result, Result) else result
        if stored is not None:
            if not isinstance(stored, Mapping) or "solution" not in stored:
                raise InputError("expected a result of bnp.solve, or its JSON object")
            if stored["solution"] is not None and family.check is not None:
                objective = instances.check(instance, stored, problem=family)
                stored = {**stored, "objective": objective}
        return cls(family, instance, stored)

    @property
    def solution(self) -> Any:
        return None if self.stored is None else self.stored["solution"]

    def described(self) -> str:
        """The plan in words."""
        if self.family.describe is None:
            return json.dumps(self.solution, default=plain, ensure_ascii=False)
        return self.family.describe(self.instance, self.solution)
