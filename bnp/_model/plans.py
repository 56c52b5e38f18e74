"""Plans as columns: their variables, their cost, and the constraints that they break."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from bnp._model.constraints import Constraint
from bnp._model.descriptions import describe
from bnp._model.errors import SolveError
from bnp._model.problem import Plan, Problem
from bnp._model.totals import excess_of, total_of, totals_of, weighted_total
from master import Column, Key, Row, Use, solve_integer, tolerances
from pricing import Budget

_COMPLETION_NODES = 10_000


def root_rows(problem: Problem) -> tuple[Row, ...]:
    """The problem's rows, and one for each subproblem whose use is bounded."""
    bounded = [s for s in problem.subproblems if s.min_use > 0 or s.max_use < math.inf]
    uses = [Row(Use(s.name), s.min_use or -math.inf, s.max_use) for s in bounded]
    # The LP solver needs at least one row.
    return (*problem.rows, *uses) or (Row(Use(problem.subproblems[0].name), lower=0),)


def as_plan(given: Plan | Iterable[Column]) -> Plan:
    return given if isinstance(given, Plan) else Plan(tuple(given))


def require_sound(problem: Problem, columns: Iterable[Any]) -> None:
    """Refuse a column that would escape its subproblem's limits, or make rounded bounds false."""
    names = {subproblem.name for subproblem in problem.subproblems}
    step, previous = float(problem.step or 0), object()
    for column in columns:
        if column is previous:
            continue
        previous = column
        if not isinstance(column, Column):
            raise SolveError(f"a plan is a list of bnp.Column, and {column!r} is none")
        if column.subproblem not in names:
            raise SolveError(
                f"{describe(column)} is of the subproblem {column.subproblem!r}, which the "
                "problem does not have: give it as Column(..., subproblem=name)"
            )
        if step and not is_multiple(column.cost, step):
            raise SolveError(
                f"the cost of {describe(column)} is no multiple of the problem's step "
                f"{problem.step}: bounds rounded to that step would be false"
            )


def is_multiple(value: float, step: float) -> bool:
    """Whether `value` is a multiple of `step`, but for rounding errors."""
    usual = tolerances.OBJECTIVE * max(1.0, step) + tolerances.OBJECTIVE_RELATIVE * abs(value)
    allowed = min(usual, tolerances.STEP_SHARE * step) + tolerances.OBJECTIVE_FLOOR * abs(value)
    return not math.isfinite(value) or abs(math.remainder(value, step)) <= allowed


class PlanTotals:
    """A plan's cost and the totals of its keys. A column that is used often is handled once."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.uses = list(Counter(plan.columns).items())
        self._variables = list(zip(problem.variables, plan.variables, strict=True))
        self.totals = totals_of(self.uses, self._variables)
        costs = [column.cost * count for column, count in self.uses]
        self.cost = sum(costs) + sum(v.cost * amount for v, amount in self._variables)

    def breach(self, constraints: Iterable[Constraint]) -> str | None:
        """In words, the first of these constraints that the plan breaks."""
        for constraint in constraints:
            if not isinstance(constraint, Row):
                for column, _ in self.uses:
                    if not constraint.allows(column):
                        return f"{describe(constraint)}, which forbids {describe(column)}"
            elif self._breaks(constraint):
                total = total_of(constraint, self.totals)
                return f"the row {describe(constraint)}, where the plan has {total:.12g}"
        return None

    def breach_of_bounds(self) -> str | None:
        """The same for the variables' own ranges, which `to_variables` may have left."""
        for number, (variable, value) in enumerate(self._variables):
            slack = tolerances.PLAN_CONTINUOUS * abs(value)
            whole = not variable.integer or abs(value - round(value)) <= slack
            if not (whole and 0 <= value <= variable.upper + slack):
                return f"the range of variable {number}, which it gives the value {value:.12g}"
        return None

    def _breaks(self, row: Row) -> bool:
        """The error that a row is allowed grows with its terms, so its unit does not matter."""
        if (excess := excess_of(row, self.totals)) <= 0:
            return False
        weights = [(key, abs(weight)) for key, weight in row.terms]
        whole, continuous = (abs(weighted_total(weights, sizes)) for sizes in self._sizes)
        return excess > tolerances.PLAN * whole + tolerances.PLAN_CONTINUOUS * continuous

    @cached_property
    def _sizes(self) -> list[dict[Key, float]]:
        """The totals without cancellation: of everything, and of the continuous variables."""
        continuous = [pair for pair in self._variables if not pair[0].integer]
        return [
            totals_of(self.uses, self._variables, unsigned=True),
            totals_of((), continuous, unsigned=True),
        ]


def completed(problem: Problem, plan: Plan) -> Plan:
    """The plan with values for its variables: its own if they fit the rows, or else the best."""
    columns, variables = plan.columns, problem.variables
    if problem.to_variables:
        return Plan(columns, list(problem.to_variables(columns)))
    if not variables:
        return Plan(columns)
    rows, zeros = root_rows(problem), Plan(columns, [0.0] * len(variables))
    if len(plan.variables):
        plan = Plan(columns, within_bounds(problem, plan.variables))
    elif all((-v.cost if problem.maximise else v.cost) >= 0 for v in variables):
        plan = zeros
    if len(plan.variables) and not PlanTotals(problem, plan).breach(rows):
        return plan
    totals = PlanTotals(problem, zeros).totals
    keys = {key for variable in variables for key in (variable, *variable.entries)}
    rest = [
        Row(dict(row.terms), row.lower - total_of(row, totals), row.upper - total_of(row, totals))
        for row in rows
        if any(key in keys for key, _ in row.terms)
    ]
    # A new budget has no limit: a plan that came in time must not be lost to the clock.
    found = _solved(problem, rest, [], None, _COMPLETION_NODES, Budget())
    return Plan(columns, found.variables) if found else zeros


def feasible(problem: Problem, plan: Plan) -> Plan | None:
    """A solver's rounded solution as a plan, if that meets the problem's rows."""
    plan = completed(problem, plan)
    totals = PlanTotals(problem, plan)
    return None if totals.breach_of_bounds() or totals.breach(root_rows(problem)) else plan


def best_plan(
    problem: Problem, columns: Sequence[Column], cutoff: float | None, nodes: int, budget: Budget
) -> Plan | None:
    """The best plan of these columns that SCIP finds, if it beats `cutoff`. None proves nothing."""
    allowed = [c for c in columns if all(decision.allows(c) for decision in problem.decisions)]
    found = _solved(problem, root_rows(problem), allowed, cutoff, nodes, budget)
    return found and feasible(problem, found)


def _solved(
    problem: Problem,
    rows: Sequence[Row],
    columns: Sequence[Column],
    cutoff: float | None,
    nodes: int,
    budget: Budget,
) -> Plan | None:
    sign = -1.0 if problem.maximise else 1.0
    found = solve_integer(
        rows,
        problem.variables,
        columns,
        sign=sign,
        cutoff=math.inf if cutoff is None else sign * cutoff,
        node_limit=nodes,
        optimize=budget.optimize,
    )
    if found.uses is None:
        return None
    return Plan.of(zip(columns, found.uses, strict=True), within_bounds(problem, found.values))


def within_bounds(problem: Problem, values: Sequence[float]) -> list[float]:
    """A solver's values may be off by its tolerance. A plan's may not."""
    pairs = zip(problem.variables, values, strict=True)
    clipped = [(v, max(0.0, min(float(value), v.upper))) for v, value in pairs]
    return [float(round(x) - (round(x) > v.upper)) if v.integer else x for v, x in clipped]
