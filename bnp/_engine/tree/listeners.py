"""Following the search from node to node, without a say in it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from bnp._engine.tree.node import SolvedNode
from bnp._engine.tree.open_nodes import TreeNode
from bnp._model.node import Node


class Monitor(Protocol):
    def started(self, node: TreeNode, number: int) -> None: ...

    def finished(self, solved: SolvedNode, children: Sequence[TreeNode] | None) -> None:
        """There are no children if the node is pruned, and None if it is left unresolved."""


class NodeViewer:
    """Shows a user's function each node that ended with a feasible master."""

    def __init__(self, show: Callable[[Node], None]) -> None:
        self._show = show

    def started(self, node: TreeNode, number: int) -> None:
        pass

    def finished(self, solved: SolvedNode, children: Sequence[TreeNode] | None) -> None:
        solution = solved.solution or solved.generation.last
        if solution is not None and solution.feasible:
            self._show(solved.view())
