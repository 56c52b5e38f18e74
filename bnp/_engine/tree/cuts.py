"""Tightening a node: reduced-cost fixing, cuts and lazy rows."""

import math
from collections.abc import Sequence
from dataclasses import replace

from bnp._engine.colgen.pricer_call import without_use
from bnp._engine.state.plugins import name_of
from bnp._engine.tree.active_node import ActiveNode
from bnp._model.constraints import Constraint, Decision
from bnp._model.node import Node
from bnp._model.problem import PricingProblem
from master import Row, Use, WarmStart

_REFIX_SHARE = 0.8
"""Repeat reduced-cost fixing when the gap has fallen to this share of what it was."""


class CutRounds:
    """The rounds of one node."""

    def __init__(self) -> None:
        self._gap_when_fixed = math.inf
        self._value_when_dropped = -math.inf
        self._first_cut: int | None = None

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
        view, cuts = node.view(), []
        for separator in run.plugins.separators:
            for cut in separator(view) or ():
                for listener in run.listeners:
                    listener.cut_proposed(name_of(separator), cut)
                if _is_worth_adding(cut, node, view):
                    cuts.append(cut)
        if not cuts and not any(map(view.violation, fixed)):
            return False
        self._add(node, cuts)
        return True

    def add_lazy_rows(self, node: ActiveNode) -> bool:
        """Add the violated ones among those that have rejected a plan, if there are any."""
        known = node.run.admission.lazy_constraints
        if not known or not node.is_promising:
            return False
        view = node.view()
        if cuts := [cut for cut in known if _is_worth_adding(cut, node, view)]:
            self._add(node, cuts)
        return bool(cuts)

    def _add(self, node: ActiveNode, cuts: Sequence[Constraint]) -> None:
        """Its own slack cuts are dropped only after the value has risen, or cuts could cycle."""
        assert node.solution is not None
        run, rows, value = node.run, node.lp.master.rows, node.solution.value
        run.statistics.cuts += len(cuts)
        if self._first_cut is None:
            self._first_cut = len(rows)
        kept = node.inherited()
        if run.settings.tuning.drop_cuts and value > self._value_when_dropped:
            self._value_when_dropped = value + run.scale.noise(value)
            slack = {row for row in node.lp.master.slack_rows().tolist() if row >= self._first_cut}
            tight = tuple(row for row in kept.rows if rows.find(row) not in slack)
            kept = replace(kept, rows=tight, start=WarmStart(kept.start.columns))
        node.restart_as(kept.under(cuts, origin=node.node.origin))


def _is_worth_adding(cut: Constraint, node: ActiveNode, view: Node) -> bool:
    """A row that the master has already can only be violated by a rounding error."""
    if not view.violation(cut):
        return False
    return not (isinstance(cut, Row) and node.lp.master.rows.implies(cut))
