"""What one thread of the search owns."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bnp._engine.colgen.node_lp import NodeLp
from bnp._engine.colgen.pricers import Pricers
from bnp._engine.state import work
from bnp._engine.state.plugins import tallies_in
from bnp._engine.state.run import Run
from bnp._engine.state.tree_node import Listing, TreeNode
from bnp._engine.state.work import Work
from bnp._engine.tree.cut_control import CutControl
from bnp._engine.tree.cut_pool import CutPool
from bnp._model.plans import require_sound
from master import Pool, RestrictedMaster, tolerances

_POOL_LIMIT, _COLUMN_OVERHEAD = 4_000_000, 10
"""A pool with more entries than this keeps its most recently used half. An entry takes about 60
bytes, and each column as much again as 10 entries."""
_LISTINGS_KEPT = 6


class Worker:
    """A pool of columns, the pricers and a random generator."""

    def __init__(self, run: Run, rng: np.random.Generator) -> None:
        self.run = run
        self.pool = Pool(run.scale.sign)
        self.budget = replace(run.budget(), rng=rng)
        self.work = Work()
        self.pricers = Pricers(run, rng, self.work)
        self._listed_pools: dict[Listing, Pool] = {}
        self.cut_pool, self.cut_control = CutPool(), CutControl(run)

    def test_claims(self) -> None:
        """Raise `SolveError` if a known column refutes a proof, or the problem's step."""
        self.pricers.tools.proofs.retest()
        require_sound(self.run.problem, self.pricers.tools.off_step)

    def trim_pool(self) -> None:
        if self.pool.size + _COLUMN_OVERHEAD * len(self.pool) > _POOL_LIMIT:
            self.test_claims()
            self.pool = self.pool.trimmed(len(self.pool) // 2)

    def node_lp(
        self,
        node: TreeNode,
        on_bound: Callable[[float], None] | None = None,
        master: RestrictedMaster | None = None,
    ) -> NodeLp:
        """The node on a `master` that is changed to suit it, or else on a new one."""
        run = self.run
        run.plugins.require_obeyed({type(decision) for decision in node.decisions})
        run.plugins.require_charged(tallies_in(node.rows[len(run.problem.rows) :], run.problem))
        self.work.total += 2 * work.ROUND
        if master is not None:
            before = master.rows
            master.change(node.rows, node.decisions, self._penalty(node))
            if node.duals is not None and len(node.duals) == len(before):
                places, duals = before.places_in(master.rows), np.zeros(len(master.rows))
                duals[places[places >= 0]] = node.duals[places >= 0]
                node = replace(node, duals=duals)
            return NodeLp(run, self.pricers, master, node, on_bound)
        self.work.total += 2 * work.ROUND + work.COLUMN // 3 * len(node.start.columns)
        master = RestrictedMaster(
            self._pool_of(node.listing) if node.listing else self.pool,
            node.rows,
            run.problem.variables,
            start=node.start,
            decisions=node.decisions,
            penalty=self._penalty(node),
            stopped=run.stop.requested,
        )
        return NodeLp(run, self.pricers, master, node, on_bound)

    def _pool_of(self, listing: Listing) -> Pool:
        """The pools of the latest few listings are kept."""
        if (pool := self._listed_pools.pop(listing, None)) is None:
            pool = Pool(self.run.scale.sign)
            pool.add(listing.columns)
            self.work.total += work.COLUMN * len(listing.columns)
        self._listed_pools[listing] = pool
        if len(self._listed_pools) > _LISTINGS_KEPT:
            del self._listed_pools[next(iter(self._listed_pools))]
        return pool

    def _penalty(self, node: TreeNode) -> float:
        """A price for artificial variables above that of any column. Phase one corrects it."""
        known = [abs(v) for v in (self.run.objective, node.bound) if math.isfinite(v)]
        dearest = max([0.0, *known, *(abs(column.cost) for column in node.start.columns)])
        return float(2 * dearest + (dearest if 0 < dearest < tolerances.SMALL else 1))
