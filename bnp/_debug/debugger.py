"""Debug mode: every answer of a pricer is audited, and a known plan is followed down the tree."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from bnp._debug.audit import Audit
from bnp._debug.known_plan import Tracer
from bnp._engine.colgen.pricer_call import Answer, Question
from bnp._engine.state.objective import noise
from bnp._engine.state.plugins import Toolkit
from bnp._engine.state.run import Run
from bnp._engine.tree.node import SolvedNode
from bnp._engine.tree.open_nodes import TreeNode
from bnp._model.errors import SolveError
from bnp._model.node import Decision
from bnp._model.plans import cost_of
from bnp._model.problem import PricingProblem
from master import Column, RestrictedMaster
from pricing import Budget, Pricer


class Debugger:
    """Raises `SolveError` at the first fault. It follows one node at a time: use one thread."""

    def __init__(self, run: Run, known_plan: Iterable[Column] | None) -> None:
        self._run = run
        self._audit = Audit(run.problem)
        self._where = "before the root"
        self._tracer = None if known_plan is None else Tracer(run, tuple(known_plan))

    def watching(self, toolkit: Toolkit) -> Toolkit:
        """Begin a search, with the toolkit that is returned."""
        self._audit = Audit(self._run.problem)
        if self._tracer is None:
            return toolkit
        self._audit.know(self._tracer.columns)
        return self._tracer.watching(toolkit)

    def started(self, node: TreeNode, number: int) -> None:
        self._where = f"node {number}"
        self._audit.know(node.start.columns)
        if self._tracer:
            self._tracer.started(node, number)

    def priced(
        self,
        question: Question,
        pricer: Pricer,
        answer: Answer,
        budget: Budget,
        master: RestrictedMaster,
    ) -> None:
        def in_master(column: Column) -> bool:
            return any((c.cost, c.entries) == (column.cost, column.entries) for c in own())

        def own() -> list[Column]:
            return [c for c in master.columns() if c.subproblem == question.task.subproblem]

        self._audit.review(question, pricer, answer, budget, self._where, in_master)

    def eliminated(
        self, task: PricingProblem, learned: Sequence[Decision], threshold: float
    ) -> None:
        self._audit.review_elimination(task, learned, threshold, self._where)

    def checked(self, columns: Sequence[Column], variables: Sequence[float], value: float) -> None:
        """A plan may beat its columns, as when surplus is dropped. It must not be worse."""
        self._audit.know(columns)
        self._audit.retest()
        cost = cost_of(self._run.problem, columns, variables)
        if self._run.scale.sign * (value - cost) > noise(cost):
            raise SolveError(
                f"{self._where}: the check gives a plan the objective {float(value):g}, but its "
                f"columns and variables add up to {cost:g}. A column's cost leaves something out"
            )

    def finished(self, solved: SolvedNode, children: Sequence[TreeNode] | None) -> None:
        self._audit.know(self._run.incumbent)
        self._audit.retest()
        if self._tracer:
            self._tracer.finished(solved, children)
