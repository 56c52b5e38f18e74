"""The `Dive` that heuristics get."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np

from bnp._engine.colgen.loop import improve_cheaply
from bnp._engine.colgen.node_lp import NodeLp
from bnp._engine.colgen.residual import filled_greedily, item_limits
from bnp._engine.colgen.rounds.by_arrays import ArrayRounds
from bnp._engine.state.tree_node import TreeNode
from bnp._engine.tree.worker import Worker
from bnp._model.node import Node
from bnp._model.plans import feasible
from bnp._model.problem import Plan
from bnp.parts._branching import AtMost
from master import Column, Floats

_PASSES = 25
"""Greedy passes for a first plan. With pricers that are called, they at most double the work."""


class MasterDive:
    """It has a master of its own, so the node's LP stays as it is."""

    def __init__(
        self, worker: Worker, node: TreeNode, own: NodeLp, view: Callable[[NodeLp], Node]
    ) -> None:
        self._worker, self._node, self._own, self._view = worker, node, own, view
        self._fixed: dict[Column, float] = {}
        self._told: dict[Column, float] = {}
        """What the master knows to be fixed."""
        self._work_before = worker.work.total

    @property
    def work(self) -> int:
        return self._worker.work.total - self._work_before

    def fix(self, column: Column, amount: float) -> None:
        self._fixed[column] = amount

    def solve(self, rounds: int) -> Node | None:
        lp, run = self._settled(), self._worker.run
        lp.solve()
        improve_cheaply(lp, rounds)
        if lp.solution is None or not lp.solution.feasible:
            return None
        return None if run.prunes(run.scale.round_up(lp.solution.value)) else self._view(lp)

    def complete(self) -> Plan | None:
        lp = self._lp if self._told else self._own
        solution = lp.solution or self._own.solution
        assert solution is not None
        return completed_plan(self._worker, lp, solution.row_duals, self._fixed)

    def mark(self) -> Any:
        lp = self._settled()
        return lp.master.save(), dict(self._fixed), lp.bound, lp.best_proof

    def backtrack(self, mark: Any) -> None:
        saved, fixed, self._lp.bound, self._lp.best_proof = mark
        self._fixed, self._told = dict(fixed), dict(fixed)
        self._lp.master.restore(saved)
        self._changed()

    @cached_property
    def _lp(self) -> NodeLp:
        return self._worker.node_lp(self._node)

    def _settled(self) -> NodeLp:
        master = self._lp.master
        if news := dict(self._fixed.items() - self._told.items()):
            news = {column: x for column, x in self._fixed.items() if column in news}
            for number, amount in zip(master.pool.add(news).tolist(), news.values(), strict=True):
                master.fix(number, amount)
            self._told = dict(self._fixed)
            self._close_surplus_columns()
            self._changed()
        return self._lp

    def _changed(self) -> None:
        if self._lp.climber:
            self._lp.climber.start_again()

    def _close_surplus_columns(self) -> None:
        """Close the columns that have more of an item than the residual problem needs.

        Only a pricer on arrays can be asked for their replacements.
        """
        master, rounds = self._lp.master, self._lp.pricing
        if not isinstance(rounds, ArrayRounds) or (taken := master.fixed_totals()) is None:
            return
        items, limits = rounds.pricer.keys, item_limits(master.rows, rounds.item_rows, taken)
        places = np.flatnonzero(np.isfinite(limits)).tolist()
        residual = AtMost(zip(map(items.__getitem__, places), limits[places].tolist(), strict=True))
        master.change(self._node.rows, (*self._node.decisions, residual))


def completed_plan(
    worker: Worker, lp: NodeLp, row_duals: Floats, fixed: dict[Column, float]
) -> Plan | None:
    """Pricers may rely on duals that no plain variable improves on, and these are not such."""
    problem, pool = worker.run.problem, lp.master.pool
    if problem.variables:
        return None
    taken = dict(zip(pool.add(fixed).tolist(), map(round, fixed.values()), strict=True))
    passes: Iterable[int] = range(_PASSES if worker.run.objective == math.inf else 1)
    if not isinstance(lp.pricing, ArrayRounds):
        end = 2 * worker.work.total
        passes = takewhile(lambda number: not number or worker.work.total < end, passes)
    uses = filled_greedily(lp.master, lp.pricing, row_duals, taken, passes, worker.budget)
    if uses is None:
        return None
    return feasible(problem, Plan.of((pool.columns[n], count) for n, count in uses.items()))
