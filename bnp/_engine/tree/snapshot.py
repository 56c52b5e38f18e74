"""A tree search as a checkpoint sees it: all that is needed to go on with it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bnp._engine.state.run import Run
from bnp._engine.tree.branching import Brancher
from bnp._engine.tree.node import Worker
from bnp._engine.tree.open_nodes import Frontier, TreeNode
from bnp._engine.tree.primal import Primal
from master import Column, WarmStart

_POOL_COLUMNS = 20_000
"""The most recently used ones are kept, besides those that open nodes start from."""


@dataclass(frozen=True)
class SearchState:
    """Every plan that beats the incumbent lies in one of the `open` or `unresolved` nodes."""

    open: Sequence[TreeNode]
    unresolved: Sequence[TreeNode]
    finished: int
    """The number of nodes that were solved to their end."""
    pool: Sequence[Column]
    gains: Mapping[tuple[Hashable, int], tuple[float, int]]
    due: Mapping[str, int]
    proof: Any


@dataclass(frozen=True)
class Search:
    run: Run
    frontier: Frontier
    brancher: Brancher
    primal: Primal
    workers: Sequence[Worker]

    def begin(self) -> None:
        """Open the root, or else the nodes that the run has taken over from a checkpoint."""
        run, state = self.run, self.run.saved_search
        if state is None:
            self.frontier.push([self.primal.root()])
        else:
            self._restore(state)
        run.search = self
        run.saved_search = None

    def state(self) -> SearchState:
        """Any thread may ask, at any time."""
        run = self.run
        with self.frontier.unfinished() as (bounds, unresolved, begun):
            at_work = {s.taken: s for worker in self.workers if (s := worker.solving)}
            finished = run.statistics.nodes - begun
            proof = None if run.proof is None else run.proof.saved()

        def as_it_stands(node: TreeNode, bound: float) -> TreeNode:
            if (solved := at_work.get(node)) is not None:
                start = WarmStart(solved.generation.master.columns() or node.start.columns)
                return replace(solved.node, bound=bound, start=start)
            return node if bound == node.bound else replace(node, bound=bound)

        # An error between opening children and closing their parent leaves both.
        paths = {node.path for node in bounds}
        bounds = {n: b for n, b in bounds.items() if not n.path or n.path[:-1] not in paths}
        share = _POOL_COLUMNS // len(self.workers)
        return SearchState(
            open=[as_it_stands(*pair) for pair in bounds.items()],
            unresolved=[as_it_stands(*pair) for pair in unresolved.items()],
            finished=finished,
            pool=[column for worker in self.workers for column in worker.pool.recent(share)],
            gains=self.brancher.gains.copy(),
            due=self.primal.due.copy(),
            proof=proof,
        )

    def _restore(self, state: SearchState) -> None:
        with self.run.off_the_clock():
            for worker in self.workers:
                worker.pool.add(state.pool)
        self.brancher.gains.update(state.gains)
        self.primal.due.update(state.due)
        # Unresolved nodes get another try only at the end, or short runs would do nothing else.
        self.frontier.push(state.open or state.unresolved)
        for node in state.unresolved if state.open else ():
            self.frontier.set_aside(node, node.bound)
