"""A node as plug-ins see it, and the plug-ins that act on one."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from master import Column, Duals, Key, RestrictedMaster, Row, Tally, Use, Variable, tolerances
from pricing import Budget

if TYPE_CHECKING:
    from bnp._model.problem import Problem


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
    bounds: Sequence[float | None] | None = None
    """For each child, a bound on its plans that is known without solving it. Children with
    `bounds` need not cut off the node's solution, if each adds a constraint that is new."""

    def __post_init__(self) -> None:
        children = tuple(self.children)
        if not children or not all(isinstance(child, Iterable) for child in children):
            raise ValueError("a branching needs children, each a list of rows and decisions")
        object.__setattr__(self, "children", tuple(map(tuple, children)))
        if self.bounds is not None and len(self.bounds) != len(children):
            raise ValueError("a branching needs as many bounds as children")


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
    rows: Sequence[Row]
    """The problem's rows, then those of the branches and cuts that lead here."""
    decisions: tuple[Decision, ...]
    objective: float | None
    """The incumbent's objective, and in `incumbent` its columns."""
    incumbent: Sequence[Column]
    _master: RestrictedMaster = field(repr=False)

    @cached_property
    def totals(self) -> Mapping[Any, float]:
        """Each key's total over the columns and variables in use."""
        return totals_of(self.solution, zip(self.problem.variables, self.variables, strict=True))

    def violation(self, constraint: Constraint) -> float:
        """How far the solution is from a row, or how much of it a decision forbids; else 0."""
        if isinstance(constraint, Row):
            excess = excess_of(constraint, self.totals)
        else:
            excess = sum(amount for c, amount in self.solution if not constraint.allows(c))
        return excess if excess > tolerances.INTEGRALITY else 0.0

    def pool(self) -> list[Column]:
        """The generated columns that this node's decisions allow."""
        columns = self._master.pool.columns
        return [c for c in columns if all(decision.allows(c) for decision in self.decisions)]

    def write_master(self, path: str | os.PathLike[str]) -> None:
        """Write the node's rows over its columns, as an `.lp` or `.mps` file. It is atomic."""
        from bnp._debug.master_file import write_master

        write_master(self, path)


class _Totals(dict[Any, float]):
    """Knows the total of any `Tally`, without listing it."""

    def __init__(self, listed: Mapping[Any, float], columns: list[tuple[Column, float]]) -> None:
        super().__init__(listed)
        self._columns = columns

    def __missing__(self, key: Key) -> float:
        if not isinstance(key, Tally):
            raise KeyError(key)
        return sum(key.count(column) * amount for column, amount in self._columns)


def totals_of(
    columns: Iterable[tuple[Column, float]], variables: Iterable[tuple[Variable, float]]
) -> dict[Key, float]:
    """Each key's total over columns and variables, given with their amounts."""
    totals: dict[Key, float] = defaultdict(float)
    columns = list(columns)
    for column, amount in columns:
        totals[Use(column.subproblem)] += amount
        for key, count in column.entries.items():
            totals[key] += count * amount
    for variable, amount in variables:
        if amount > tolerances.LP:
            totals[variable] = amount
            for key, count in variable.entries.items():
                totals[key] += count * amount
    return _Totals(totals, columns)


def total_of(row: Row, totals: Mapping[Any, float]) -> float:
    return weighted_total(row.terms, totals)


def weighted_total(terms: Iterable[tuple[Key, float]], totals: Mapping[Any, float]) -> float:
    return sum(totals[k] * weight for k, weight in terms if k in totals or isinstance(k, Tally))


def excess_of(row: Row, totals: Mapping[Any, float]) -> float:
    """How far the row's total lies outside its sides. It is 0 or less if the row holds."""
    total = total_of(row, totals)
    return max(row.lower - total, total - row.upper)


BranchingRule = Callable[[Node], Iterable[Branching]]
"""Yields candidates, the most promising first. Each child must cut off the node's solution."""

NodeSelection = Callable[[OpenNode], Any]
"""Gives an open node a sort key. The least is solved next; of equal ones, the newest."""

Separator = Callable[[Node], Iterable[Constraint]]
"""Yields constraints that all plans meet. Those that the solution violates are added."""

Eliminator = Callable[[Any, Budget], Iterable[Decision]]
"""Gets a pricer's input. Yields decisions that forbid no column below `budget.threshold`."""

Heuristic = Callable[[Node, Budget], Iterable[Sequence[Column]]]
"""Yields plans, each as its columns. It is called at every node, and may yield nothing."""
