"""Following a known plan down the tree, to name the step that loses it."""

from collections.abc import Sequence

from bnp._engine.state.events import Listener, NodeReport
from bnp._engine.state.objective import Scale
from bnp._engine.state.run import Run
from bnp._engine.state.tree_node import TreeNode
from bnp._model.constraints import Branching, Constraint
from bnp._model.errors import InputError, SolveError
from bnp._model.plans import PlanTotals, completed, require_sound, root_rows
from bnp._model.problem import Plan
from master import Column


class KnownPlan(Listener):
    """For as long as the known plan beats the incumbent, some open node must hold it.

    It is never offered to the run, which would hide the fault by making the answer right.
    """

    def __init__(self, run: Run, columns: Sequence[Column]) -> None:
        try:
            require_sound(run.problem, columns)
        except SolveError as error:
            raise InputError(f"in known_plan, {error}") from None
        self._run, self._length = run, len(columns)
        self._plan = PlanTotals(run.problem, completed(run.problem, Plan(columns)))
        self._number, self._inside = 0, True

    def search_started(self, scale: Scale) -> None:
        problem = self._run.problem
        if breach := self._plan.breach([*root_rows(problem), *problem.decisions]):
            raise SolveError(f"the known plan is cut off before the root, by {breach}")
        if problem.bound is not None and self._exceeded_by(scale.sign * problem.bound):
            raise SolveError(
                f"the known plan of {self._plan.cost:g} is cut off before the root, by the "
                f"problem's own bound {problem.bound}"
            )

    def node_started(self, node: TreeNode, number: int) -> None:
        self._number, self._inside = number, self._holds(node)

    def cut_proposed(self, separator: str, cut: Constraint) -> None:
        if self._at_stake and (breach := self._plan.breach([cut])):
            raise self._lost(f"separator {separator!r}, with {breach}")

    def branching_proposed(self, rule: str, branching: Branching) -> None:
        if self._at_stake and all(breaches := list(map(self._plan.breach, branching.children))):
            reasons = "; ".join(f"child {i} has {b}" for i, b in enumerate(breaches, 1))
            raise self._lost(f"branching rule {rule!r}. No child holds it: {reasons}")

    def node_finished(self, report: NodeReport) -> None:
        inside = [child.bound for child in report.children or () if self._holds(child)]
        if self._at_stake and self._exceeded_by(highest := max([report.bound, *inside])):
            bound = self._run.scale.outward(highest)
            suspect = "Its pricing was audited, so suspect the problem's step"
            if self._length > self._run.problem.max_columns:
                suspect = f"It has {self._length} columns, more than the problem's max_columns"
            step = "a proof of infeasibility" if bound is None else f"the bound {bound:g}"
            raise self._lost(f"{step}. {suspect}")

    @property
    def _at_stake(self) -> bool:
        return self._inside and self._exceeded_by(self._run.objective)

    def _holds(self, node: TreeNode) -> bool:
        return self._plan.breach([*node.rows, *node.decisions]) is None

    def _exceeded_by(self, value: float) -> bool:
        own = self._run.scale.sign * self._plan.cost
        return value > own + self._run.scale.noise(own)

    def _lost(self, step: str) -> SolveError:
        return SolveError(
            f"node {self._number}: the known plan of {self._plan.cost:g} is cut off by {step}"
        )
