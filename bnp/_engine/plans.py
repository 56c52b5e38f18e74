"""Plans of problems that bring no plan format and no checker of their own."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from bnp._engine.problem import Problem
from bnp._errors import SolveError
from master import Column, Key, Row, Use, tolerances


def root_rows(problem: Problem) -> tuple[Row, ...]:
    """The problem's rows, and one for each subproblem whose use is bounded."""
    bounded = [s for s in problem.subproblems if s.min_use > 0 or s.max_use < math.inf]
    uses = [Row(Use(s.name), s.min_use or -math.inf, s.max_use) for s in bounded]
    return (*problem.rows, *uses)


def default_plan(columns: Sequence[Column], variables: Sequence[float]) -> dict[str, Any]:
    """Each column by its data, or by its keys if it has none; and the variables, if any."""
    described = [
        column.data
        if column.data is not None
        else [key for key, count in column.entries.items() for _ in range(math.ceil(count))]
        for column in columns
    ]
    return {"columns": described} | ({"variables": list(variables)} if variables else {})


def objective_of(problem: Problem, columns: Sequence[Column], variables: Sequence[float]) -> float:
    """The objective of a solution, once it is seen to satisfy every row."""
    totals: dict[Key, float] = defaultdict(float)
    cost = 0.0
    for column in columns:
        totals[Use(column.subproblem)] += 1
        cost += column.cost
        for key, count in column.entries.items():
            totals[key] += count
    for variable, amount in zip(problem.variables, variables, strict=True):
        cost += variable.cost * amount
        for key, count in variable.entries.items():
            totals[key] += count * amount
    for row in root_rows(problem):
        total = sum(totals[key] * weight for key, weight in row.terms)
        slack = 10 * tolerances.INTEGRALITY
        if not row.lower - slack <= total <= row.upper + slack:
            raise SolveError(f"a proposed plan has the total {total:g} in {row}")
    return cost
