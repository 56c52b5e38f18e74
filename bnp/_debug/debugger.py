"""Debug mode: every answer of a pricer is audited, and a known plan is followed down the tree."""

from collections.abc import Iterable, Sequence

from bnp._debug.audit import Audit
from bnp._debug.known_plan import KnownPlan
from bnp._engine.state.events import Answer, Listener, NodeReport
from bnp._engine.state.objective import Scale
from bnp._engine.state.run import Run
from bnp._engine.state.tree_node import TreeNode
from bnp._model.constraints import Decision
from bnp._model.errors import SolveError
from bnp._model.problem import PricingProblem
from master import Column


class Debugger(Listener):
    """Raises `SolveError` at the first fault. It follows one node at a time: use one thread."""

    def __init__(self, run: Run, known_columns: Sequence[Column]) -> None:
        self._run, self._known_columns = run, known_columns
        self._audit = Audit(run.problem)
        self._where = "before the root"

    def search_started(self, scale: Scale) -> None:
        self._audit = Audit(self._run.problem)
        self._audit.know(self._known_columns)

    def node_started(self, node: TreeNode, number: int) -> None:
        self._where = f"node {number}"
        self._audit.know(node.start.columns)

    def priced(self, answer: Answer) -> None:
        self._audit.review(answer, self._where)

    def fixed(self, task: PricingProblem, found: Sequence[Decision], threshold: float) -> None:
        self._audit.review_elimination(task, found, threshold, self._where)

    def plan_checked(self, columns: Sequence[Column], cost: float, objective: float) -> None:
        """A plan may beat its columns, as when surplus is dropped. It must not be worse."""
        self._audit.know(dict.fromkeys(columns))
        self._audit.retest()
        if self._run.scale.sign * (objective - cost) > self._run.scale.noise(cost):
            raise SolveError(
                f"{self._where}: the check gives a plan the objective {objective:g}, but its "
                f"columns and variables add up to {cost:g}. A column's cost leaves something out"
            )

    def node_finished(self, report: NodeReport) -> None:
        self._audit.retest()


def debuggers(run: Run, known_plan: Iterable[Column] | None) -> list[Listener]:
    """The listeners of debug mode."""
    if known_plan is None:
        return [Debugger(run, ())]
    columns = tuple(known_plan)
    return [Debugger(run, columns), KnownPlan(run, columns)]
