"""What a problem tells the engine, and what the engine tells its pricers."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from bnp._engine.node import BranchingRule, Decision, Heuristic, Separator
from master import Column, Duals, Row, Variable
from pricing import Budget, Priced, Pricer

Number = int | float | Fraction


@dataclass(frozen=True)
class Subproblem:
    """A source of columns, of which a plan uses between `min_use` and `max_use`."""

    name: Hashable = None
    min_use: int = 0
    max_use: float = math.inf


@dataclass(frozen=True)
class PricingProblem:
    """The task: among the columns that all `decisions` allow, minimise `duals.reduced_cost`."""

    duals: Duals
    decisions: tuple[Decision, ...] = ()
    subproblem: Hashable = None
    """The name of the subproblem whose columns are wanted."""
    columns: Sequence[Column] = ()
    """Its columns in the master's solution: good starting points for a local search."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A master and its pricers. Only `rows` and `pricers` are required."""

    rows: Sequence[Row]
    pricers: Sequence[Pricer | Callable[[Any, Budget], Priced | Iterable[Any]]]
    """Cheapest first. A plain function counts as a heuristic that obeys no decision."""
    branching: Sequence[BranchingRule] = ()
    """The first rule that has a candidate is used."""
    step: Number | None = None
    """Every plan's objective is a multiple of this, so bounds round up to one."""
    maximise: bool = False
    subproblems: Sequence[Subproblem] = (Subproblem(),)
    variables: Sequence[Variable] = ()
    max_columns: float = math.inf
    """No plan needs more columns than this. It turns every exact pricing round into a bound."""
    bound: Number | None = None
    """A bound on the objective that is known beforehand."""

    columns: Sequence[Column] = ()
    """Columns that the root starts with."""
    start: Sequence[Column] | Callable[[Budget], Iterable[Sequence[Column]]] | None = None
    """A plan to start from, or a function that yields plans before the root is solved."""
    heuristics: Sequence[Heuristic] = ()
    separators: Sequence[Separator] = ()

    to_subproblem: Callable[[PricingProblem], Any] | None = None
    """Makes the pricers' input, if they do not take the `PricingProblem` itself."""
    to_columns: Callable[[Any, Any], Iterable[Column]] | None = None
    """Turns the pricers' input and one candidate into columns, if candidates are not columns."""
    to_plan: Callable[[Sequence[Column], Sequence[float]], Any] | None = None
    """Turns chosen columns and the variables' values into the result's `solution`."""
    check: Callable[[Any], Number] | None = None
    """A plan's objective, computed afresh; raises `InvalidPlan`. Without it, `rows` are checked."""
    prepare: Callable[[], None] | None = None
    """Compiles kernels. It runs off the clock."""
    instance: Any = None
    """The problem's data, for plug-ins: they find it as `node.problem.instance`."""
