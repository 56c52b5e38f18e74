"""Plans as columns: their variables, their objective, and the form that a result shows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from bnp._engine.state.objective import noise
from bnp._model.descriptions import describe
from bnp._model.errors import SolveError
from bnp._model.node import excess_of, total_of, totals_of
from bnp._model.problem import Problem
from master import Column, Key, Row, Use, solve_integer, tolerances
from pricing import Budget

_COMPLETION_NODES = 10_000


def root_rows(problem: Problem) -> tuple[Row, ...]:
    """The problem's rows, and one for each subproblem whose use is bounded."""
    bounded = [s for s in problem.subproblems if s.min_use > 0 or s.max_use < math.inf]
    uses = [Row(Use(s.name), s.min_use or -math.inf, s.max_use) for s in bounded]
    return (*problem.rows, *uses)


def default_plan(columns: Sequence[Column], variables: Sequence[float]) -> dict[str, Any]:
    """Each column by its data, or by its keys if it has none; and what else the problem has."""
    plan = {"columns": [_mentions(c) if c.data is None else c.data for c in columns]}
    if any(column.subproblem is not None for column in columns):
        plan["subproblems"] = [column.subproblem for column in columns]
    return plan | ({"variables": list(variables)} if variables else {})


def without_surplus(
    demands: Mapping[Any, int] | Iterable[Key],
) -> Callable[[Sequence[Column], Sequence[float]], list[list[Any]]]:
    """A `to_plan` for covering rows: each column as a list of its items, none beyond its demand.

    `demands` is `{item: demand}`, or the items, each wanted once. It suits problems in which a
    column stays valid when an item is left out, as a bin or a colour class does.
    """
    wanted = Counter(demands)

    def to_plan(columns: Sequence[Column], variables: Sequence[float]) -> list[list[Any]]:
        left, plan = wanted.copy(), []
        for column in columns:
            kept = Counter(_mentions(column)) & left
            left.subtract(kept)
            plan.append(list(kept.elements()))
        return plan

    return to_plan


def require_sound(problem: Problem, columns: Iterable[Any]) -> None:
    """Refuse a column that would escape its subproblem's limits, or make rounded bounds false."""
    names = {subproblem.name for subproblem in problem.subproblems}
    step = float(problem.step or 0)
    for column in columns:
        if not isinstance(column, Column):
            raise SolveError(f"a plan is a list of bnp.Column, and {column!r} is none")
        if column.subproblem not in names:
            raise SolveError(
                f"{describe(column)} is of the subproblem {column.subproblem!r}, which the "
                "problem does not have: give it as Column(..., subproblem=name)"
            )
        if step and abs(math.remainder(column.cost, step)) > noise(column.cost):
            raise SolveError(
                f"the cost of {describe(column)} is no multiple of the problem's step "
                f"{problem.step}: bounds rounded to that step would be false"
            )


def completion(problem: Problem, columns: Sequence[Column]) -> list[float]:
    """Values for the plain variables that make these columns a plan; zeros if there are none."""
    if problem.to_variables:
        return list(problem.to_variables(columns))
    zeros, sign = [0.0] * len(problem.variables), -1.0 if problem.maximise else 1.0
    if not zeros:
        return zeros
    rows, totals = root_rows(problem), plan_totals(problem, columns, zeros)
    if broken_row(rows, totals) is None and all(sign * v.cost >= 0 for v in problem.variables):
        return zeros
    rest = [
        Row(dict(row.terms), row.lower - total_of(row, totals), row.upper - total_of(row, totals))
        for row in rows
    ]
    # Outside the run's limits: a plan that came in time must not be lost to them.
    found = solve_integer(
        rest,
        problem.variables,
        [],
        sign=sign,
        cutoff=math.inf,
        node_limit=_COMPLETION_NODES,
        optimize=Budget().optimize,
    )
    return found[1] if found else zeros


def plan_totals(
    problem: Problem, columns: Sequence[Column], variables: Sequence[float]
) -> dict[Key, float]:
    return totals_of(((c, 1.0) for c in columns), zip(problem.variables, variables, strict=True))


def broken_row(rows: Iterable[Row], totals: Mapping[Any, float]) -> Row | None:
    return next((r for r in rows if excess_of(r, totals) > 10 * tolerances.INTEGRALITY), None)


def cost_of(problem: Problem, columns: Sequence[Column], variables: Sequence[float]) -> float:
    pairs = zip(problem.variables, variables, strict=True)
    return sum(column.cost for column in columns) + sum(v.cost * amount for v, amount in pairs)


def objective_of(problem: Problem, columns: Sequence[Column], variables: Sequence[float]) -> float:
    """The objective of a solution, once it is seen to satisfy every row."""
    totals = plan_totals(problem, columns, variables)
    if row := broken_row(root_rows(problem), totals):
        total = total_of(row, totals)
        raise SolveError(f"a proposed plan breaks the row {describe(row)}: it has {total:g}")
    return cost_of(problem, columns, variables)


def _mentions(column: Column) -> list[Any]:
    return [key for key, count in column.entries.items() for _ in range(math.ceil(count))]
