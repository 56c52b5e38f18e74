"""Solving one node: its master, column generation and cuts."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from bnp._engine.colgen.confirmation import Confirmation
from bnp._engine.colgen.loop import ColumnGeneration
from bnp._engine.colgen.pricing_round import Pricers
from bnp._engine.state.objective import noise
from bnp._engine.state.plugins import Toolkit
from bnp._engine.state.run import Run
from bnp._engine.tree.open_nodes import TreeNode
from bnp._engine.tree.reduced_cost_fixing import Elimination
from bnp._model.node import Node
from master import LpSolution, Pool, RestrictedMaster, WarmStart

_POOL_LIMIT = 40_000
"""A pool with more columns than this keeps its most recently used half."""


class Worker:
    """What one thread owns: a pool, pricers and a random generator."""

    def __init__(self, run: Run, toolkit: Toolkit, rng: np.random.Generator) -> None:
        self.run, self.toolkit = run, toolkit
        self.pool = Pool(run.scale.sign)
        self.budget = replace(run.budget(), rng=rng)
        self._pricers = Pricers(run, toolkit.pricers, rng)
        self.solving: SolvedNode | None = None
        """The latest node, from its first round on."""

    def solve(
        self,
        node: TreeNode,
        number: int,
        on_bound: Callable[[float], None],
        to_optimality: bool = False,
    ) -> SolvedNode:
        for monitor in self.run.monitors:
            monitor.started(node, number)
        if len(self.pool) > _POOL_LIMIT:
            self.pool = self.pool.trimmed(_POOL_LIMIT // 2)
        return SolvedNode(self, node, number, on_bound, to_optimality)

    def generation(
        self, node: TreeNode, on_bound: Callable[[float], None] | None = None
    ) -> ColumnGeneration:
        """Column generation for a node, on a master of its own. Without `on_bound`, as in a dive,
        its bounds go no further, and are not confirmed."""
        run = self.run
        self.toolkit.require_obeyed({type(decision) for decision in node.decisions})
        master = RestrictedMaster(
            self.pool,
            node.rows,
            run.problem.variables,
            start=node.start,
            allows=node.allows,
            penalty=self._penalty(node),
            stopped=run.stop.requested,
        )
        start = partial(ColumnGeneration, run, self._pricers, master, node.decisions)
        if on_bound is None:
            return start(node.bound)
        confirmation = Confirmation(run, node, master.rows)
        known = confirmation.of_contradiction() if master.rows.contradictory else -math.inf
        return start(max(node.bound, known), on_bound, confirmation)

    def _penalty(self, node: TreeNode) -> float:
        """A price for artificial variables above that of any column. Phase one corrects it."""
        dearest = max((abs(column.cost) for column in node.start.columns), default=0.0)
        known = [abs(v) for v in (self.run.objective, node.bound) if math.isfinite(v)]
        return float(1 + 2 * max([dearest, *known]))


class SolvedNode:
    """A node after column generation and cuts."""

    def __init__(
        self,
        worker: Worker,
        node: TreeNode,
        number: int,
        on_bound: Callable[[float], None],
        to_optimality: bool,
    ) -> None:
        self.worker, self.node, self.number = worker, node, number
        self.solution: LpSolution | None = None
        self._run, self._on_bound, self._to_optimality = worker.run, on_bound, to_optimality
        self.generation = worker.generation(node, on_bound)
        self._elimination = Elimination(worker.run, worker.budget)
        self._first_cut, self._dropped_at = len(self.generation.master.rows), -math.inf
        self.taken = node
        """The node as the frontier knows it, without the cuts that it gets here."""
        worker.solving = self
        self.resume()

    @property
    def bound(self) -> float:
        return self.generation.bound

    @property
    def open(self) -> bool:
        """Whether the node has a solution that might still lead to a better plan.

        With only heuristic pricers a node can be neither open nor pruned.
        """
        run = self._run
        if self.solution is None or run.prunes(self.bound) or run.stop.requested():
            return False
        return not run.prunes(run.scale.round_up(self.solution.value))

    def solve_to_optimality(self) -> bool:
        """Go on past early termination. False if that was done before."""
        if self._to_optimality or self.generation.converged:
            return False
        self._to_optimality = True
        self.resume()
        return True

    def inherited(self) -> TreeNode:
        """This node as its children start out."""
        return replace(self.node, bound=self.bound, start=self._start, origin=None)

    def view(self) -> Node:
        """The node as plug-ins see it."""
        run, master = self._run, self.generation.master
        solution = self.solution or self.generation.last
        assert solution is not None
        columns = [master.pool.columns[number] for number in solution.numbers.tolist()]
        return Node(
            problem=run.problem,
            number=self.number,
            depth=self.node.depth,
            bound=run.scale.sign * self.bound,
            value=run.scale.sign * solution.value,
            solution=list(zip(columns, solution.amounts.tolist(), strict=True)),
            variables=solution.variable_amounts.tolist(),
            duals=master.rows.duals(solution.row_duals, solution.cost_weight),
            rows=self.node.rows,
            decisions=self.node.decisions,
            objective=run.scale.outward(run.objective),
            incumbent=run.incumbent,
            _master=master,
        )

    def resume(self) -> None:
        """Generate columns and cuts, until they are done or column generation pauses."""
        run = self._run
        while True:
            self.solution = self.generation.solve(to_optimality=self._to_optimality)
            self._start = WarmStart()
            if self.solution is None:
                break
            master = self.generation.master
            kept = run.settings.tuning.columns_kept * len(master.rows)
            self._start = master.warm_start(kept or None)
            if not self.open or not self._add_cuts():
                break
        if self.node.depth == 0:
            run.statistics.root_bound = run.scale.outward(min(self.bound, run.objective))
            if self.solution is not None:
                run.statistics.root_value = run.scale.outward(self.solution.value)

    def _add_cuts(self) -> bool:
        separators = self.worker.toolkit.separators
        learned = self._elimination.learn(self.generation, self.node.decisions)
        if not separators and not learned:
            return False
        self.node = self.node.under(learned)
        view = self.view()
        cuts = [cut for separate in separators for cut in separate(view) if view.violation(cut)]
        if not cuts and not any(map(view.violation, learned)):
            return False
        self._run.statistics.cuts += len(cuts)
        self.node = self._without_idle_cuts().under(cuts, origin=self.node.origin)
        self.generation = self.worker.generation(self.node, self._on_bound)
        return True

    def _without_idle_cuts(self) -> TreeNode:
        """Less its own cuts that are slack. It waits for a higher value, or cuts could cycle."""
        assert self.solution is not None
        node, value = self.inherited(), self.solution.value
        if not self._run.settings.tuning.drop_cuts or value <= self._dropped_at:
            return node
        self._dropped_at = value + noise(value)
        start, idle = node.start.without_slack_rows(self._first_cut)
        find = self.generation.master.rows.find
        return replace(node, rows=tuple(r for r in node.rows if find(r) not in idle), start=start)
