"""The unfinished nodes of the tree. The least of their bounds is the global bound."""

import heapq
import itertools
import math
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from bnp._engine.state.run import Run
from bnp._engine.state.tree_node import TreeNode
from bnp._model.node import OpenNode


class OpenNodes:
    """Hands nodes to workers. A node counts towards the bound until its children do."""

    def __init__(self, run: Run) -> None:
        self._run, self._selection = run, run.plugins.node_selection
        self._open: list[tuple[Any, int, TreeNode]] = []
        self._bounds: dict[TreeNode, float] = {}
        self._unresolved = math.inf
        self._aside: dict[TreeNode, float] = {}
        self._cut_short: set[TreeNode] = set()
        self._order = itertools.count(0, -1)
        self._changed = threading.Condition()

    def push(self, nodes: Iterable[TreeNode]) -> None:
        with self._changed:
            for node in nodes:
                key = self._selection(OpenNode(node.bound, node.estimate, node.depth))
                heapq.heappush(self._open, (key, next(self._order), node))
                self._bounds[node] = node.bound

    def take(self) -> tuple[TreeNode, int] | None:
        """The next node and its number, or None when the search is over."""
        run = self._run
        with self._changed:
            while self._bounds and not run.closed and not run.limit_reached():
                if not self._open:
                    self._changed.wait(0.05)
                    continue
                node = heapq.heappop(self._open)[-1]
                if run.prunes(node.bound):
                    self.finish(node, [])
                    continue
                run.statistics.nodes += 1
                run.statistics.depth = max(run.statistics.depth, node.depth)
                return node, run.statistics.nodes
        return None

    def raise_bound(self, node: TreeNode, bound: float) -> None:
        with self._changed:
            self._bounds[node] = bound
            self._publish()

    def finish(self, node: TreeNode, children: Sequence[TreeNode] | None) -> None:
        """Replace a node by its children. None keeps its bound in force for good."""
        with self._changed:
            self.push(children or ())
            bound = self._bounds.pop(node)
            if children is None:
                self.set_aside(node, bound, cut_short=self._run.stop.requested())
            self._publish()
            self._changed.notify_all()

    def set_aside(self, node: TreeNode, bound: float, cut_short: bool = False) -> None:
        """Keep a bound in force for good. The node is unresolved, unless a limit cut it short."""
        self._unresolved = min(self._unresolved, bound)
        self._aside[node] = bound
        self._run.statistics.unresolved_nodes += not cut_short
        if cut_short:
            self._cut_short.add(node)

    @contextmanager
    def unfinished(self) -> Iterator[tuple[dict[TreeNode, float], dict[TreeNode, float], int]]:
        """Hold the tree still: its open and its unresolved nodes, and how many are half done."""
        with self._changed:
            bounds = self._bounds | {node: self._aside[node] for node in self._cut_short}
            unresolved = {node: b for node, b in self._aside.items() if node not in bounds}
            yield bounds, unresolved, len(bounds) - len(self._open)

    def _publish(self) -> None:
        self._run.statistics.open_nodes = len(self._open)
        self._run.prove(min(self._unresolved, min(self._bounds.values(), default=math.inf)))
