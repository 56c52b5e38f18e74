"""A node as plug-ins see it, and the types of the plug-ins that act on one."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

from bnp._model.constraints import Branching, Constraint, Decision
from bnp._model.plans import feasible
from bnp._model.problem import Plan, Problem
from bnp._model.totals import total_of, totals_of
from master import Column, Duals, RestrictedMaster, Row, tolerances
from pricing import Budget


@dataclass(frozen=True)
class OpenNode:
    """What node selection sees. Both values are as minimised: negated if the problem maximises."""

    bound: float
    """Proved for every plan of the node."""
    estimate: float
    """The expected value of the node's LP. It is no bound."""
    depth: int
    """The number of branches between the root and the node."""


class Dive(Protocol):
    """A copy of a node's master, for a heuristic to fix columns in. It proves no bounds."""

    def fix(self, column: Column, amount: float) -> None:
        """Use the `column` at least `amount` times from now on."""

    def solve(self, rounds: int) -> Node | None:
        """Solve the master again, with up to this many `rounds` of the cheapest pricer.

        Returns:
            The new solution, or None if there is none that could beat the incumbent.
        """

    def complete(self) -> Plan | None:
        """The fixed columns, with more that are priced greedily until the rows are met.

        Returns:
            The plan, or None if the residual problem could not be filled in that way.
        """

    def mark(self) -> Any:
        """The dive as it stands, for `backtrack`."""

    def backtrack(self, mark: Any) -> None:
        """Undo what was fixed since that `mark` was taken. New columns stay in the master."""

    @property
    def work(self) -> int:
        """The steps that the dive has counted so far, each worth about a nanosecond."""


@dataclass(frozen=True)
class Node:
    """A node whose restricted master is solved."""

    problem: Problem
    """The problem that is being solved."""
    number: int
    """Nodes count from 1, in the order of solving."""
    depth: int
    """The number of branches between the root and the node."""
    bound: float
    """Proved for every plan of this node."""
    value: float
    """The restricted master's value, which is no bound."""
    solution: Sequence[tuple[Column, float]]
    """The columns in use, with their amounts."""
    variables: Sequence[float]
    """The values of the problem's plain variables."""
    duals: Duals
    """The duals as pricers get them. When maximising, they are those of the negated objective."""
    rows: Sequence[Row]
    """The problem's rows, then those of the branches and cuts that lead here."""
    decisions: tuple[Decision, ...]
    """All the decisions that are in force here."""
    objective: float | None
    """The value of the incumbent, which is the best plan so far."""
    incumbent: Sequence[Column]
    """The incumbent's columns."""
    _master: RestrictedMaster | None = field(default=None, repr=False)
    _dive: Callable[[], Dive] | None = field(default=None, repr=False)
    cutoff: float | None = None
    """A value between the incumbent's objective and that of any better plan."""
    tolerance: float = tolerances.INTEGRALITY
    """A total that lies this close to a whole number counts as whole."""

    @cached_property
    def totals(self) -> Mapping[Any, float]:
        """Each key's total over the columns and variables in use.

        Keys that nothing in use counts are absent, but `totals[key]` works for any `Tally`.
        """
        return totals_of(self.solution, zip(self.problem.variables, self.variables, strict=True))

    def violation(self, constraint: Constraint) -> float:
        """How far the solution is from a row, or how much of it a decision forbids.

        It is 0 if the solution meets the `constraint`.
        """
        if isinstance(constraint, Row):
            total = total_of(constraint, self.totals)
            excess = max(constraint.lower - total, total - constraint.upper)
            size = min(1.0, abs(total) + excess)  # A row may be stated in a very small unit.
        else:
            excess, size = sum(x for c, x in self.solution if not constraint.allows(c)), 1.0
        return excess if excess > max(0.0, self.tolerance * size) else 0.0

    def plan(self) -> Plan | None:
        """The solution as a plan: None if it is fractional, or breaks a row once it is rounded."""
        pairs = zip(self.problem.variables, self.variables, strict=True)
        counted = [*self.solution, *(pair for pair in pairs if pair[0].integer)]
        if any(abs(amount - round(amount)) > self.tolerance for _, amount in counted):
            return None
        uses = [(column, round(amount)) for column, amount in self.solution]
        return feasible(self.problem, Plan.of(uses, self.variables))

    def pool(self) -> list[Column]:
        """The generated columns that this node's decisions allow."""
        columns = dict(self.solution) if self._master is None else self._master.pool.columns
        return [c for c in columns if all(decision.allows(c) for decision in self.decisions)]

    def recent_columns(self, count: int) -> list[Column]:
        """The `count` columns that were last in use anywhere in the tree, the latest first."""
        return self.pool()[:count] if self._master is None else self._master.pool.recent(count)

    def dive(self) -> Dive:
        """Start a dive from this node. Only the node that a heuristic gets can do that."""
        if self._dive is None:
            raise ValueError("a dive starts from the node that a primal heuristic is given")
        return self._dive()

    def write_master(self, path: str | os.PathLike[str]) -> None:
        """Write the restricted master to `path`, which ends in `.lp` or `.mps`."""
        from bnp._debug.master_file import write_master

        write_master(self, path)


BranchingRule = Callable[[Node], Iterable[Branching]]
"""Yields candidates, the most promising first. Each child must cut off the node's solution."""

NodeSelection = Callable[[OpenNode], Any]
"""Gives an open node a sort key. The least is solved next; of equal ones, the newest."""

Separator = Callable[[Node], Iterable[Constraint]]
"""Yields cuts or lazy rows. Those that the solution violates are added.

Every plan is shown to it too, and dropped if it breaks one. The optional attribute `lazy` is False
if every valid plan meets its cuts, and True if its rows are part of the problem. The optional
attributes `decisions` and `tallies` list the classes of those that it yields.

With `globally_valid = True` it says that each of its rows holds at every node, whatever the node's
branches. The engine then keeps them in a pool. An optional method `room(node)` says how many rows
a round may add, those from the pool included."""

Heuristic = Callable[[Node, Budget], Iterable[Sequence[Column] | Plan]]
"""Yields plans, each as a list of columns or as a `Plan`. It is called at every open node.

A heuristic with an attribute `first_node` waits for that node, and then runs ever more rarely:
after node n, it next runs at node 3n + 1. If its attribute `paced` is True, it also runs whenever
the heuristics are behind their share of the effort."""
