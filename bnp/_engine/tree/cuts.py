"""Tightening a node: reduced-cost fixing, cuts and lazy rows."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from bnp._engine.colgen.pricer_call import without_use
from bnp._engine.state.plugins import name_of
from bnp._engine.state.tree_node import TreeNode
from bnp._engine.tree.active_node import ActiveNode
from bnp._engine.tree.cut_control import Verdict
from bnp._model.constraints import Constraint, Decision
from bnp._model.node import Node, Separator
from bnp._model.plans import root_rows
from bnp._model.problem import PricingProblem
from bnp._model.totals import count_tallies
from master import Row, Use, WarmStart

_REFIX_SHARE = 0.8
"""Repeat reduced-cost fixing when the gap has fallen to this share of what it was."""
_ENOUGH_FROM_POOL = 10


class _Round(NamedTuple):
    """A node before a round of optional cuts, its LP value, and its number of other cuts."""

    node: TreeNode
    value: float
    required: int


class CutRounds:
    """The rounds of one node."""

    def __init__(self, to_the_end: bool = False) -> None:
        self._to_the_end = to_the_end
        """Whether optional cuts are separated for as long as there are any."""
        self._gap_when_fixed = math.inf
        self._value_when_dropped = -math.inf
        self._own: dict[int, Constraint] = {}
        """The cuts that this node has added, by their identity."""
        self._rounds: list[_Round] = []
        self._required: list[Row] = []
        self._is_judged, self._has_stopped = True, False

    def fix_by_reduced_cost(self, node: ActiveNode) -> list[Decision]:
        """Add the eliminators' decisions, which every plan meets that beats the incumbent."""
        run, problem = node.run, node.run.problem
        if not problem.eliminators or node.lp.best_proof is None:
            return []
        row_duals, bound = node.lp.best_proof
        gap = run.scale.cutoff(run.objective) - bound + 2 * run.scale.noise(bound)
        if not 0 < gap < _REFIX_SHARE * self._gap_when_fixed:
            return []
        self._gap_when_fixed = gap
        duals = node.lp.master.rows.duals(row_duals, 1.0)
        fixed: list[Decision] = []
        for name in (subproblem.name for subproblem in problem.subproblems):
            task = PricingProblem(duals, node.node.decisions, name, (), problem.instance)
            task = without_use(task)
            budget = replace(node.worker.budget, threshold=duals[Use(name)] + gap)
            given = problem.to_subproblem(task) if problem.to_subproblem else task
            found = [d for eliminate in problem.eliminators for d in eliminate(given, budget) or ()]
            if budget.expired():
                return []
            for listener in run.listeners:
                listener.fixed(task, found, budget.threshold)
            fixed += found
        node.node = node.node.under(fixed)
        return fixed

    def separate(self, node: ActiveNode, fixed: Sequence[Decision]) -> bool:
        """Add the violated cuts. True if they, or the `fixed` decisions, cut off the solution."""
        run = node.run
        if not run.plugins.separators and not fixed:
            return False
        if self._judge_last_round(node):
            return True
        view, required, optional = node.view(), list[Constraint](), list[Constraint]()
        is_due = self._to_the_end or node.worker.cut_control.is_due(node.number)
        for separator in run.plugins.separators:
            if not _is_optional(separator):
                required += _violated(separator, node, view)
            elif self._to_the_end or (is_due and not self._has_stopped):
                optional += _violated(separator, node, view)
            else:
                self._has_stopped = True
        if not required and not optional and not any(map(view.violation, fixed)):
            return False
        self._add(node, required, optional)
        return True

    def add_lazy_rows(self, node: ActiveNode) -> bool:
        """For a node that cannot branch: add the violated rows that have rejected a plan.

        If there are none, take up the optional cuts again, in case they were stopped.
        """
        if not node.is_promising:
            return False
        if known := node.run.admission.lazy_constraints:
            view = node.view()
            if cuts := [cut for cut in known if _is_worth_adding(cut, node, view)]:
                self._add(node, cuts, [])
                return True
        if self._has_stopped and not self._to_the_end:
            self._to_the_end = True
            return self.separate(node, [])
        return False

    def _judge_last_round(self, node: ActiveNode) -> bool:
        """Stop the optional cuts if they no longer pay. True if some have been taken out."""
        if self._is_judged or self._to_the_end:
            return False
        assert node.solution is not None
        values = [*(one.value for one in self._rounds), node.solution.value]
        verdict = node.worker.cut_control.judge(values, node.number)
        self._is_judged, self._has_stopped = True, verdict is not Verdict.GO_ON
        if verdict in (Verdict.GO_ON, Verdict.STOP):
            return False
        # The bound that the cuts have proved still holds, and so do the decisions since then.
        before = self._rounds[-1 if verdict is Verdict.UNDO_LAST else 0]
        rows = (*before.node.rows, *self._required[before.required :])
        earlier = replace(node.node, rows=rows, start=before.node.start, bound=node.bound)
        node.restart_as(earlier, same_master=False)
        return True

    def _add(
        self, node: ActiveNode, required: Sequence[Constraint], optional: Sequence[Constraint]
    ) -> None:
        assert node.solution is not None
        node.run.statistics.cuts += len(required) + len(optional)
        kept = node.inherited()
        if optional:
            self._rounds.append(_Round(kept, node.solution.value, len(self._required)))
            self._is_judged = False
            node.worker.cut_control.start_round()
        self._required += [cut for cut in required if isinstance(cut, Row)]
        if len(rows := self._without_slack_cuts(node)) < len(kept.rows):
            kept = replace(kept, rows=rows, start=WarmStart(kept.start.columns))
        self._own.update((id(cut), cut) for cut in (*required, *optional))
        node.restart_as(kept.under([*required, *optional], origin=node.node.origin))

    def _without_slack_cuts(self, node: ActiveNode) -> tuple[Row, ...]:
        """Cuts are dropped only after the value has risen, or they could come and go for ever."""
        assert node.solution is not None
        run, master, rows, value = node.run, node.lp.master, node.node.rows, node.solution.value
        if value <= self._value_when_dropped:
            return rows
        self._value_when_dropped = value + run.scale.noise(value)
        own = self._own.keys() if run.settings.tuning.drop_cuts else ()
        if not (droppable := node.worker.cut_pool.identities().union(own)):
            return rows
        slack, find = set(master.slack_rows().tolist()), master.rows.find
        roots = len(root_rows(run.problem))
        cuts = (row for row in rows[roots:] if id(row) not in droppable or find(row) not in slack)
        return (*rows[:roots], *cuts)


def _is_optional(separator: Separator) -> bool:
    """Whether it yields only rows, which every plan meets."""
    return not getattr(separator, "lazy", True) and not getattr(separator, "decisions", ())


def _violated(separator: Separator, node: ActiveNode, view: Node) -> list[Constraint]:
    """The pool's cuts come first. If it has enough, the separator does not run."""
    pool = node.worker.cut_pool
    pooled, room = pool.violated(separator, view)
    cuts: list[Constraint] = [cut for cut in pooled if _is_worth_adding(cut, node, view)]
    if len(cuts) < _ENOUGH_FROM_POOL:
        proposed = list(separator(view) or ())
        for listener, cut in product(node.run.listeners, proposed):
            listener.cut_proposed(name_of(separator), cut)
        count_tallies(proposed, view.totals)
        cuts += [cut for cut in proposed if _is_worth_adding(cut, node, view) and cut not in pooled]
        cuts = cuts[:room] if pooled else cuts
    if node.run.settings.tuning.cut_pool:
        pool.keep(separator, cuts)
    return cuts


def _is_worth_adding(cut: Constraint, node: ActiveNode, view: Node) -> bool:
    """A row that the master has already can only be violated by a rounding error."""
    if not view.violation(cut):
        return False
    return not (isinstance(cut, Row) and node.lp.master.rows.implies(cut))
