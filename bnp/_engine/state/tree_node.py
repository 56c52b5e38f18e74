"""The nodes of the tree as plain data, and all that a checkpoint needs of a search."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bnp._model.constraints import Constraint, Decision
from master import Column, Floats, Row, WarmStart

Path = tuple[int, ...]
"""A node's place in the tree: which child to take at each level."""


@dataclass(frozen=True)
class Origin:
    """The branch that made a node, kept to learn from once the node is solved."""

    key: Hashable
    child: int
    distance: float
    parent_value: float


@dataclass(frozen=True, eq=False)
class Listing:
    """Every column that a plan of some node can have, if it beats the incumbent."""

    columns: Sequence[Column]


@dataclass(frozen=True, eq=False)
class TreeNode:
    """A part of the search space, and the columns and basis to start it from."""

    rows: tuple[Row, ...]
    decisions: tuple[Decision, ...] = ()
    bound: float = -math.inf
    estimate: float = -math.inf
    depth: int = 0
    start: WarmStart = field(default_factory=WarmStart)
    origin: Origin | None = None
    path: Path = ()
    duals: Floats | None = None
    """Good row duals to start from. Like the `listing`, a checkpoint does without them."""
    listing: Listing | None = None

    def under(self, constraints: Sequence[Constraint], **changes: Any) -> TreeNode:
        """This node with further constraints."""
        rows = tuple(c for c in constraints if isinstance(c, Row))
        decisions = tuple(c for c in constraints if not isinstance(c, Row))
        return replace(self, rows=self.rows + rows, decisions=self.decisions + decisions, **changes)

    def allows(self, column: Column) -> bool:
        return all(decision.allows(column) for decision in self.decisions)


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
