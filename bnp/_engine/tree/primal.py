"""Finding plans: the problem's start, whole LP solutions and the primal heuristics."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from bnp._engine.state import work
from bnp._engine.state.admission import Candidate
from bnp._engine.state.plugins import name_of
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._engine.state.tree_node import TreeNode
from bnp._engine.tree.active_node import ActiveNode
from bnp._engine.tree.root import cold_start, root_node, start_plans
from bnp._engine.tree.worker import Worker
from bnp._model.descriptions import describe
from bnp._model.node import Heuristic
from bnp._model.plans import as_plan, best_plan
from bnp._model.problem import Plan, Plans
from bnp.parts._heuristics import Diving, IntegerMaster, NeighbourhoodSearch, Rounding
from master import Column

_LAST_RESORT_NODES = 20_000
_FAILURES, _MOST_DOUBT = 10, 4
"""After so many calls without success the share is halved, and it falls to a quarter at most."""
_UNCOUNTED_CALL = work.SECOND // 20
"""What the call of a paced heuristic is taken to cost, if it does not dive."""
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
        self._paced = [h for h in run.plugins.heuristics if getattr(h, "paced", False)]
        self._spent = dict.fromkeys(map(name_of, self._paced), 0)
        """The work of each one's calls outside its schedule, at half price if they succeeded."""
        self._last_cost: dict[str, int] = {}
        own = (Rounding, Diving, NeighbourhoodSearch, IntegerMaster)
        self._users = {"start", *(name_of(h) for h in run.plugins.heuristics if type(h) not in own)}
        """The sources that make columns of their own."""
        self._failures = 0
        self._rounding = [h for h in run.plugins.heuristics if isinstance(h, Rounding)]

    def root(self, worker: Worker) -> TreeNode:
        """Offer the problem's first plans. The root starts from their columns."""
        run, start = self._run, self._run.problem.start
        if run.problem.bound is not None:
            run.prove(run.scale.sign * run.problem.bound)
        columns: list[Column] = []
        if start is not None:
            columns = self._offer("start", lambda: start_plans(run), vouched=not callable(start))
        root = root_node(run, columns)
        if run.settings.tuning.cold_start and not run.closed:
            return cold_start(worker, root, self._offer if self._rounding else None)
        return root

    def find_plans(self, node: ActiveNode) -> None:
        """Look for plans at a node, for as long as it is promising."""
        self._run_due(node, self._run.plugins.heuristics)
        self._use_share(node)

    def find_quick_plans(self, node: ActiveNode) -> None:
        """The same, with only those ways that solve no LP."""
        self._run_due(node, self._rounding)

    def find_first_plan(self, node: ActiveNode, once: bool = False) -> None:
        """While column generation or cutting drags on. The solution may use artificial variables.

        With `once`, the heuristics use up the turn that their schedule gives them at this node.
        """
        for heuristic in [
            *self._rounding,
            *(self._paced if once or node.lp.has_dragged_on else ()),
        ]:
            lacks_plan = node.is_promising and self._run.objective == math.inf
            if lacks_plan and (not once or self._is_due(heuristic, node.number)):
                self._call(heuristic, node)

    def offer(self, source: str, plan: Plan) -> None:
        """A plan of the engine's own making."""
        self._offer(source, lambda: [plan], vouched=True)

    def choose_among_columns_in_use(self, node: ActiveNode) -> None:
        """Where no rule can branch, the columns in use usually hold a plan of the LP's value."""

        def plans() -> Plans:
            view, budget = node.view(), node.worker.budget
            columns = [column for column, _ in view.solution]
            plan = best_plan(view.problem, columns, view.cutoff, _LAST_RESORT_NODES, budget)
            return [plan] if plan else []

        if node.is_promising:
            self._offer("master", plans, vouched=True)

    def _run_due(self, node: ActiveNode, heuristics: Sequence[Heuristic]) -> None:
        if node.is_promising and (whole := node.view().plan()):
            self._offer("master", lambda: [whole], vouched=True)
        for heuristic in heuristics:
            if not node.is_promising or self._is_over_share(heuristic, node):
                continue
            if self._is_due(heuristic, node.number):
                before = node.worker.work.total
                self._call(heuristic, node)
                if self._pays_for_schedule(heuristic):
                    self._spent[name_of(heuristic)] += node.worker.work.total - before

    def _pays_for_schedule(self, heuristic: Heuristic) -> bool:
        """With a pricer that is called, the scheduled dives alone could take most of the time."""
        run = self._run
        is_called = not run.plugins.array_pricer and run.settings.tuning.heuristic_share > 0
        return is_called and heuristic in self._paced

    def _is_over_share(self, heuristic: Heuristic, node: ActiveNode) -> bool:
        may_wait = node.number > 1 and self._run.objective < math.inf
        allowed = self._run.settings.tuning.heuristic_share * node.worker.work.total
        is_over = sum(self._spent.values()) > allowed
        return may_wait and is_over and self._pays_for_schedule(heuristic)

    def _use_share(self, node: ActiveNode) -> None:
        """Call the paced heuristic that has spent least, until they have had their share."""
        run, counted, spent = self._run, node.worker.work, self._spent
        share = run.settings.tuning.heuristic_share * run.settings.threads
        share = min(share, (1 + run.settings.tuning.heuristic_share) / 2)
        share /= min(_MOST_DOUBT, 1 + self._failures / _FAILURES)
        while self._paced and node.is_promising:
            heuristic = min(self._paced, key=lambda h: spent[name_of(h)])
            credit = int(share * counted.total) - sum(spent.values())
            if credit <= self._last_cost.get(name_of(heuristic), 0) // 2:
                return
            before, objective = counted.total, run.objective
            self._call(heuristic, node, credit)
            counted.total += work.ROUND if counted.total > before else _UNCOUNTED_CALL
            self._failures = self._failures + 1 if run.objective == objective else 0
            spent[name_of(heuristic)] += (counted.total - before) // (1 if self._failures else 2)

    def _is_due(self, heuristic: Heuristic, number: int) -> bool:
        if (name := name_of(heuristic)) in self.due:
            if number < self.due[name]:
                return False
            self.due[name] = _SPACING * number + 1
        return True

    def _call(self, heuristic: Heuristic, node: ActiveNode, credit: int | None = None) -> None:
        worker, before = node.worker, node.worker.work.total
        budget = worker.budget if credit is None else replace(worker.budget, work=credit)
        found = self._offer(name_of(heuristic), lambda: heuristic(node.view(), budget))
        self._last_cost[name_of(heuristic)] = worker.work.total - before
        worker.pool.add(found)

    def _offer(self, name: str, plans: Callable[[], Plans], vouched: bool = False) -> list[Column]:
        """Offer the plans. Return the columns of those that pass, as the others may be invalid."""
        run, columns = self._run, list[Column]()
        source = "the start" if name == "start" else f"heuristic {name!r}"
        counts = run.statistics.heuristics[name]
        counts.calls += 1
        with timed(counts):
            for plan in plans() or ():
                candidate = run.admit(as_plan(plan), source, vouched)
                if candidate and not (name in self._users and _is_foreign(run, candidate, source)):
                    counts.improvements += run.accept(candidate)
                    columns += dict(candidate.totals.uses)
        return columns


def _is_foreign(run: Run, candidate: Candidate, source: str) -> bool:
    """Whether the plan has a column that the ready pricer lacks, and so that no bound covers."""
    pricer = run.plugins.array_pricer
    for column, _ in candidate.totals.uses if pricer else ():
        if pricer and not pricer.has(column, run.scale.sign):
            cause = f"the ready pricer does not have {describe(column)}"
            run.warnings.setdefault(source, f"a plan of {source} was dropped: {cause}")
            return True
    return False
