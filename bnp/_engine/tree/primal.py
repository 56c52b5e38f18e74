"""Finding plans: the problem's start, whole LP solutions and the primal heuristics."""

from collections.abc import Callable

from bnp._engine.state.plugins import name_of
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._engine.state.tree_node import TreeNode
from bnp._engine.tree.active_node import ActiveNode
from bnp._model.node import Heuristic
from bnp._model.plans import as_plan, best_plan, require_sound, root_rows
from bnp._model.problem import Plans
from master import Column, WarmStart

_LAST_RESORT_NODES = 20_000
_SPACING = 3
"""A heuristic with a `first_node` next runs at this many times the number of its last node."""


class Primal:
    """Runs the heuristics, and offers what they find to the run."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self.due = {
            name_of(heuristic): first
            for heuristic in run.plugins.heuristics
            if (first := getattr(heuristic, "first_node", None)) is not None
        }
        """The next node at which each heuristic with a schedule runs."""

    def root(self) -> TreeNode:
        """Offer the problem's first plans. The root starts from their columns."""
        run, start = self._run, self._run.problem.start
        if run.problem.bound is not None:
            run.prove(run.scale.sign * run.problem.bound)
        columns: list[Column] = []
        if start is not None:
            columns = self._offer("start", lambda: start_plans(run), vouched=not callable(start))
        return root_node(run, columns)

    def find_plans(self, node: ActiveNode) -> None:
        """Look for plans at a node, for as long as it is promising."""
        if node.is_promising and (whole := node.view().plan()):
            self._offer("master", lambda: [whole], vouched=True)
        for heuristic in self._run.plugins.heuristics:
            if node.is_promising and self._is_due(heuristic, node.number):
                self._call(heuristic, node)

    def choose_among_columns_in_use(self, node: ActiveNode) -> None:
        """Where no rule can branch, the columns in use usually hold a plan of the LP's value."""

        def plans() -> Plans:
            view, budget = node.view(), node.worker.budget
            columns = [column for column, _ in view.solution]
            plan = best_plan(view.problem, columns, view.cutoff, _LAST_RESORT_NODES, budget)
            return [plan] if plan else []

        if node.is_promising:
            self._offer("master", plans, vouched=True)

    def _is_due(self, heuristic: Heuristic, number: int) -> bool:
        if (name := name_of(heuristic)) in self.due:
            if number < self.due[name]:
                return False
            self.due[name] = _SPACING * number + 1
        return True

    def _call(self, heuristic: Heuristic, node: ActiveNode) -> None:
        worker = node.worker
        found = self._offer(name_of(heuristic), lambda: heuristic(node.view(), worker.budget))
        worker.pool.add(found)

    def _offer(self, name: str, plans: Callable[[], Plans], vouched: bool = False) -> list[Column]:
        """Offer the plans. Return the columns of those that pass, as the others may be invalid."""
        run, columns = self._run, list[Column]()
        source = "the start" if name == "start" else f"heuristic {name!r}"
        counts = run.statistics.heuristics[name]
        counts.calls += 1
        with timed(counts):
            for plan in plans() or ():
                if candidate := run.admit(as_plan(plan), source, vouched):
                    counts.improvements += run.accept(candidate)
                    columns += dict(candidate.totals.uses)
        return columns


def start_plans(run: Run) -> Plans:
    start = run.problem.start
    if start is None:
        return []
    return (start(run.budget()) or []) if callable(start) else [start]


def root_node(run: Run, more_columns: list[Column]) -> TreeNode:
    problem = run.problem
    require_sound(problem, problem.columns)
    start = WarmStart((*problem.columns, *more_columns))
    return TreeNode(root_rows(problem), tuple(problem.decisions), run.bound, start=start)
