"""The state of the node that a worker is solving, and how plug-ins see it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from bnp._engine.colgen.goals import Goal, LpOptimum, NearOptimum, RoundedBound
from bnp._engine.colgen.loop import Ending, generate_columns, improve_cheaply
from bnp._engine.colgen.node_lp import NodeLp
from bnp._engine.state.events import NodeReport
from bnp._engine.state.tree_node import TreeNode
from bnp._engine.tree.dive import MasterDive
from bnp._engine.tree.worker import Worker
from bnp._model.node import Node
from master import LpSolution, RestrictedMaster, WarmStart


class ActiveNode:
    """`node` gains cuts and decisions while it is solved. `on_bound` hears each proved bound."""

    def __init__(
        self, worker: Worker, node: TreeNode, number: int, on_bound: Callable[[float], None]
    ) -> None:
        self.worker, self.run, self.node, self.number = worker, worker.run, node, number
        self.solution: LpSolution | None = None
        """The solution to go on with, after column generation."""
        self.aims_at_lp_optimum = not self.run.settings.tuning.early_termination
        self._aims_near_optimum = node.depth > 0 and self.run.plugins.array_pricer is not None
        self.narrowed_gap = self.solved_gap = math.inf
        """The gap at the last try at fixing and listing, and at the last integer solve."""
        self._on_bound = on_bound
        self._warm_start = WarmStart()
        self._built: tuple[NodeLp, Goal] | None = None
        self._master: RestrictedMaster | None = None

    @property
    def lp(self) -> NodeLp:
        return self._lp_and_goal()[0]

    @property
    def bound(self) -> float:
        return self.lp.bound

    @property
    def is_pruned(self) -> bool:
        return self.lp.is_pruned

    @property
    def is_promising(self) -> bool:
        """Whether the node has a solution that might still lead to a better plan.

        With only heuristic pricers a node can be neither promising nor pruned.
        """
        run = self.run
        if self.solution is None or self.is_pruned or run.stop.requested():
            return False
        return not run.prunes(run.scale.round_up(self.solution.value))

    def generate_columns(self) -> Ending:
        (lp, goal), tuning = self._lp_and_goal(), self.run.settings.tuning
        goal = NearOptimum(lp) if self._aims_near_optimum else goal
        ending = generate_columns(lp, LpOptimum() if self.aims_at_lp_optimum else goal)
        if ending is Ending.GOAL_REACHED:
            improve_cheaply(lp, tuning.polish_rounds)
        self.solution = None if ending is Ending.NO_SOLUTION else lp.solution
        self._warm_start = WarmStart()
        if self.solution is not None:
            kept = tuning.columns_kept * len(lp.master.rows)
            self._warm_start = lp.master.warm_start(kept or None)
            if self.node.depth == 0:
                self.run.statistics.root_value = self.run.scale.outward(self.solution.value)
        return ending

    def aim_near_lp_optimum(self) -> bool:
        """Terminate less early from now on. False if that can bring nothing new."""
        was_aiming = self._aims_near_optimum or self.aims_at_lp_optimum
        self._aims_near_optimum = True
        is_there = self.lp.is_near_optimum or self.lp.has_converged
        return self.is_promising and not (was_aiming or is_there)

    def aim_at_lp_optimum(self) -> bool:
        """Give up early termination. False if that can bring nothing new."""
        if not self.is_promising or self.aims_at_lp_optimum or self.lp.has_converged:
            return False
        self.aims_at_lp_optimum = True
        return True

    def sharpen(self) -> bool:
        """Work with finer tolerances from now on. False if that can bring nothing new."""
        if self.solution is None or self.lp.best_proof is None or self.run.stop.requested():
            return False
        return self.lp.master.sharpen()

    def restart_as(self, node: TreeNode, same_master: bool = True) -> None:
        """Go on with other rows or decisions. A new master starts from the node's own basis."""
        self._master = self.lp.master if same_master else None
        self.node, self._built = node, None

    def inherited(self) -> TreeNode:
        """This node as its children start out."""
        duals = self.lp.best_proof[0] if self.lp.best_proof else self.node.duals
        return replace(
            self.node, bound=self.bound, start=self._warm_start, origin=None, duals=duals
        )

    def as_it_stands(self, bound: float) -> TreeNode:
        """For a checkpoint, from any thread: the node with its cuts and its master's columns."""
        built, node = self._built, self.node
        columns = built[0].master.columns() if built else ()
        return replace(node, bound=bound, start=WarmStart(columns or node.start.columns))

    def view(self, lp: NodeLp | None = None) -> Node:
        """The node as plug-ins see it, with the solution of its own master or of a dive's."""
        run, lp = self.run, lp or self.lp
        master, solution = lp.master, lp.solution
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
            incumbent=run.incumbent.columns,
            cutoff=run.scale.outward(run.scale.cutoff(run.objective)),
            tolerance=solution.integrality,
            _master=master,
            _dive=lambda: MasterDive(self.worker, self.inherited(), self.lp, self.view),
        )

    def announce_start(self) -> None:
        for listener in self.run.listeners:
            listener.node_started(self.node, self.number)

    def announce_end(self, children: Sequence[TreeNode] | None) -> None:
        """Tell the listeners, and keep the root's bound in the statistics."""

        def view() -> Node | None:
            return self.view() if self.lp.solution and self.lp.solution.feasible else None

        run, value = self.run, self.solution.value if self.solution else None
        if self.node.depth == 0:
            run.statistics.root_bound = run.scale.outward(min(self.bound, run.objective))
        standing = run.objective, run.stop.requested()
        report = NodeReport(self.node, self.number, self.bound, value, *standing, children, view)
        for listener in run.listeners:
            listener.node_finished(report)

    def _lp_and_goal(self) -> tuple[NodeLp, Goal]:
        if self._built is None:
            lp = self.worker.node_lp(self.node, self._on_bound, self._master)
            self._built = lp, RoundedBound(self.run, lp)
        return self._built
