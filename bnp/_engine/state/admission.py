"""The tests that every plan passes before it counts, whatever its source."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bnp._engine.state.plugins import Plugins, name_of
from bnp._model.constraints import Constraint
from bnp._model.errors import InvalidPlan, SolveError
from bnp._model.node import Node
from bnp._model.plans import PlanTotals, completed, require_sound, root_rows
from bnp._model.problem import Number, Plan, Problem
from bnp._model.solutions import default_solution
from master import Column, Duals


class RejectedPlan(Exception):
    """Its text says what the plan does wrong.

    It is `expected` where a correct heuristic could have proposed the plan, since that cannot know
    every lazy row or decision that was added to its problem.
    """

    def __init__(self, reason: str, expected: bool) -> None:
        super().__init__(reason)
        self.expected = expected


@dataclass
class Candidate:
    """A plan that meets the rows. Its solution is only built when something needs it."""

    problem: Problem
    plan: Plan
    totals: PlanTotals

    @cached_property
    def solution(self) -> Any:
        return (self.problem.to_plan or default_solution)(self.plan.columns, self.plan.variables)

    @cached_property
    def objective(self) -> Number:
        """Raises `RejectedPlan` if the problem's check does."""
        return checked(self.problem, self.solution) if self.problem.check else self.totals.cost


class Admission:
    """Each method raises `RejectedPlan` for a plan that fails."""

    def __init__(self, problem: Problem, plugins: Plugins) -> None:
        self._problem, self._separators = problem, plugins.lazy_separators
        self._rows = root_rows(problem)
        self.lazy_constraints: list[Constraint] = []
        """Those that have rejected a plan. They hold at every node."""

    def candidate(self, plan: Plan) -> Candidate:
        """The plan with its variables, if it meets the rows and the problem's decisions."""
        problem = self._problem
        require_sound(problem, plan.columns)
        plan = completed(problem, plan)
        totals = PlanTotals(problem, plan)
        if breach := totals.breach_of_bounds() or totals.breach(self._rows):
            raise RejectedPlan(f"breaks {breach}", expected=problem.check is not None)
        if breach := totals.breach(problem.decisions):
            raise RejectedPlan(f"breaks the decision {breach}", expected=True)
        return Candidate(problem, plan, totals)

    def require_lazy_rows(
        self, candidate: Candidate, objective: float | None, incumbent: Sequence[Column]
    ) -> None:
        """Show the plan to the separators as if it were the root's solution."""
        problem, totals = self._problem, candidate.totals
        if breach := totals.breach(self.lazy_constraints):
            raise RejectedPlan(f"breaks {breach}", expected=True)
        view = Node(
            problem=problem,
            number=1,
            depth=0,
            bound=totals.cost,
            value=totals.cost,
            solution=totals.uses,
            variables=candidate.plan.variables,
            duals=Duals({}, -1.0 if problem.maximise else 1.0),
            rows=self._rows,
            decisions=tuple(problem.decisions),
            objective=objective,
            incumbent=incumbent,
        )
        for separator in self._separators:
            if broken := [cut for cut in separator(view) or () if totals.breach([cut])]:
                self.lazy_constraints += broken
                reason = f"breaks {totals.breach(broken)}, of separator {name_of(separator)!r}"
                raise RejectedPlan(reason, expected=True)


def checked(problem: Problem, solution: Any) -> Number:
    """The objective by the problem's own check."""
    assert problem.check is not None
    try:
        objective = problem.check(solution)
    except InvalidPlan as error:
        raise RejectedPlan(f"fails the check: {error}", expected=False) from error
    if objective is None or isinstance(objective, bool) or not math.isfinite(objective):
        raise SolveError(f"the check must return the plan's objective, not {objective!r}")
    return objective
