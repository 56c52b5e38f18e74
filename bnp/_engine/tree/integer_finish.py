"""Ending a node by an integer solve, once its listed columns are few."""

import math
from collections.abc import Sequence

from bnp._engine.state import work
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._engine.tree.active_node import ActiveNode
from bnp._engine.tree.primal import Primal
from bnp._model.plans import feasible, within_bounds
from bnp._model.problem import Plan
from master import Column, solve_integer

_NODES = 2000
_SETBACK = 0.5
"""After SCIP has failed, the next listing that it gets must be this much smaller."""


class IntegerFinish:
    """SCIP's proof counts only where its tolerances are harmless: see `IntegerAnswer.proved`."""

    def __init__(self, run: Run, primal: Primal) -> None:
        self._run, self._primal = run, primal
        self._most = run.settings.tuning.integer_columns if run.scale.step else 0

    def solves(self, node: ActiveNode, columns: Sequence[Column]) -> bool:
        """Whether the node is pruned, given all the columns that a better plan can have."""
        run, problem = self._run, self._run.problem
        if not 0 < len(columns) <= self._most:
            return False
        run.statistics.integer_solves += 1
        cutoff, objective = run.scale.cutoff(run.objective), run.objective
        with timed(run.statistics, "integer_seconds"):
            answer = solve_integer(
                node.node.rows,
                problem.variables,
                columns,
                sign=run.scale.sign,
                cutoff=cutoff,
                node_limit=_NODES,
                optimize=node.worker.budget.optimize,
                step=float(run.scale.step or 0),
            )
        node.worker.work.total += work.of_simplex(answer.iterations, len(node.node.rows))
        node.worker.work.total += 4 * work.COLUMN * len(columns)
        if answer.uses is not None:
            uses = zip(columns, answer.uses, strict=True)
            if plan := feasible(problem, Plan.of(uses, within_bounds(problem, answer.values))):
                self._primal.offer("integer solve", plan)
        if answer.proved > -math.inf and not node.worker.budget.expired():
            node.lp.raise_bound(min(run.scale.round_up(answer.proved), objective))
        if not node.is_pruned:
            self._most = min(self._most, int(_SETBACK * len(columns)))
        return node.is_pruned
