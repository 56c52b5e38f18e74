"""A node as plug-ins see it, and the plug-ins that act on one."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from master import Column, Duals, Key, RestrictedMaster, Row, Use, tolerances
from pricing import Budget

if TYPE_CHECKING:
    from bnp._engine.problem import Problem


class Decision(Protocol):
    """An immutable restriction on columns. Every pricer in use must obey its class."""

    def allows(self, column: Column) -> bool: ...


Constraint = Row | Decision
"""A row reaches pricers through the duals alone; a decision reaches them as it is."""


@dataclass(frozen=True)
class Branching:
    """One way to split a node. Each of its plans must meet all constraints of some child."""

    children: Sequence[Sequence[Constraint]]
    key: Hashable = None
    """What is branched on. The engine remembers how well each key did."""


@dataclass(frozen=True)
class OpenNode:
    """What node selection sees. Both values are as minimised: negated if the problem maximises."""

    bound: float
    estimate: float
    """The expected value of the node's LP. It is no bound."""
    depth: int


@dataclass(frozen=True)
class Node:
    """A node whose restricted master is solved."""

    problem: Problem
    number: int
    """Nodes count from 1, in the order of solving."""
    depth: int
    bound: float
    """Proved for every plan of this node."""
    value: float
    """The restricted master's value, which is no bound."""
    solution: Sequence[tuple[Column, float]]
    """The columns in use, with their amounts."""
    variables: Sequence[float]
    duals: Duals
    decisions: tuple[Decision, ...]
    objective: float | None
    """The incumbent's objective, and in `incumbent` its columns."""
    incumbent: Sequence[Column]
    _master: RestrictedMaster = field(repr=False)

    @cached_property
    def totals(self) -> Mapping[Any, float]:
        """Each key's total over the columns and variables in use."""
        totals: dict[Key, float] = defaultdict(float)
        for column, amount in self.solution:
            totals[Use(column.subproblem)] += amount
            for key, count in column.entries.items():
                totals[key] += count * amount
        for variable, amount in zip(self.problem.variables, self.variables, strict=True):
            if amount > tolerances.LP:
                for key, count in variable.entries.items():
                    totals[key] += count * amount
        return dict(totals)

    def violation(self, constraint: Constraint) -> float:
        """How far the solution is from a row, or how much of it a decision forbids; else 0."""
        if isinstance(constraint, Row):
            total = sum(self.totals.get(key, 0.0) * weight for key, weight in constraint.terms)
            excess = max(constraint.lower - total, total - constraint.upper)
        else:
            excess = sum(amount for c, amount in self.solution if not constraint.allows(c))
        return excess if excess > tolerances.INTEGRALITY else 0.0

    def pool(self) -> list[Column]:
        """The generated columns that this node's decisions allow."""
        columns = self._master.pool.columns
        return [c for c in columns if all(decision.allows(c) for decision in self.decisions)]

    def write_master(self, path: str | os.PathLike[str]) -> None:
        """Write the restricted master as an `.lp` or `.mps` file."""
        self._master.write(path)


BranchingRule = Callable[[Node], Iterable[Branching]]
"""Yields candidates, the most promising first. Each child must cut off the node's solution."""

NodeSelection = Callable[[OpenNode], Any]
"""Gives an open node a sort key. The least is solved next; of equal ones, the newest."""

Separator = Callable[[Node], Iterable[Constraint]]
"""Yields constraints that all plans meet. Those that the solution violates are added."""

Heuristic = Callable[[Node, Budget], Iterable[Sequence[Column]]]
"""Yields plans, each as its columns. It is called at every node, and may yield nothing."""
