"""A tree search as a checkpoint sees it: all that is needed to go on with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from bnp._engine.state.run import Run
from bnp._engine.state.tree_node import SearchState, TreeNode
from bnp._engine.tree.active_node import ActiveNode
from bnp._engine.tree.branching import Brancher
from bnp._engine.tree.open_nodes import OpenNodes
from bnp._engine.tree.primal import Primal
from bnp._engine.tree.worker import Worker
from bnp.parts._ready.restrictions import Eliminated

_POOL_COLUMNS = 20_000
"""The most recently used ones are kept, besides those that open nodes start from."""


@dataclass(frozen=True)
class Snapshots:
    run: Run
    open_nodes: OpenNodes
    brancher: Brancher
    primal: Primal
    workers: Sequence[Worker]
    at_work: dict[Worker, tuple[TreeNode, ActiveNode]] = field(default_factory=dict)
    """Each worker's latest node: as it was taken, and as it is being solved."""

    def take(self) -> SearchState:
        """Any thread may ask, at any time."""
        run = self.run
        with self.open_nodes.unfinished() as (bounds, unresolved, begun):
            active = dict(self.at_work.copy().values())
            finished = run.statistics.nodes - begun
            proof = None if run.proof is None else run.proof.saved()

        def as_it_stands(node: TreeNode, bound: float) -> TreeNode:
            if node in active:
                node = active[node].as_it_stands(bound)
            kept = tuple(d for d in node.decisions if not isinstance(d, Eliminated))
            is_same = bound == node.bound and len(kept) == len(node.decisions)
            return node if is_same else replace(node, bound=bound, decisions=kept)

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

    def resume(self) -> bool:
        """Open the nodes that the run has taken over from a checkpoint, if it has."""
        if (state := self.run.saved_search) is None:
            return False
        with self.run.clock.stopped():
            for worker in self.workers:
                worker.pool.add(state.pool)
        self.brancher.gains.update(state.gains)
        self.primal.due.update(state.due)
        # Unresolved nodes get another try only at the end, or short runs would do nothing else.
        self.open_nodes.push(state.open or state.unresolved)
        for node in state.unresolved if state.open else ():
            self.open_nodes.set_aside(node, node.bound)
        return True
