"""What a problem tells the engine, and what the engine tells its pricers."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from bnp._model.errors import InputError
from bnp._model.node import BranchingRule, Decision, Eliminator, Heuristic, Separator
from bnp._model.prover import Prover
from master import Column, Duals, Row, Variable
from pricing import Budget, Priced, Pricer

Number = int | float | Fraction


@dataclass(frozen=True)
class Subproblem:
    """A source of columns, of which a plan uses between `min_use` and `max_use`."""

    name: Hashable = None
    min_use: int = 0
    max_use: float = math.inf

    def __post_init__(self) -> None:
        if not 0 <= self.min_use <= self.max_use:
            raise InputError(
                f"subproblem {self.name!r} cannot be used {self.min_use} to {self.max_use} times"
            )


@dataclass(frozen=True)
class PricingProblem:
    """The task: among the columns that all `decisions` allow, minimise `duals.reduced_cost`."""

    duals: Duals
    decisions: tuple[Decision, ...] = ()
    subproblem: Any = None
    """The name of the subproblem whose columns are wanted."""
    columns: Sequence[Column] = ()
    """Its columns in the master's solution: good starting points for a local search."""
    instance: Any = None
    """The problem's `instance`."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A master and its pricers. Only `rows` and `pricers` are required."""

    rows: Sequence[Row]
    pricers: Sequence[Pricer | Callable[[Any, Budget], Priced | Iterable[Any]]]
    """Cheapest first. A plain function counts as a heuristic that obeys no decision."""
    branching: Sequence[BranchingRule] = ()
    """The first rule that has a candidate is used."""
    step: Number | None = None
    """Every column's cost and plan's objective is a multiple of this, so bounds round to one."""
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
    """A plan to start from, or a function that yields plans before the root is solved.

    A plan is its columns, one mention per use. The engine finds values for the `variables`."""
    heuristics: Sequence[Heuristic] = ()
    separators: Sequence[Separator] = ()
    eliminators: Sequence[Eliminator] = ()
    """They turn a node's proved duals into decisions, as in arc elimination."""

    to_subproblem: Callable[[PricingProblem], Any] | None = None
    """Makes the pricers' input, if they do not take the `PricingProblem` itself."""
    to_columns: Callable[[Any, Any], Iterable[Column]] | None = None
    """Turns the pricers' input and one candidate into columns, if candidates are not columns."""
    to_variables: Callable[[Sequence[Column]], Sequence[float]] | None = None
    """The variables' values in a plan, where rows do not settle them: a maximum, say."""
    to_plan: Callable[[Sequence[Column], Sequence[float]], Any] | None = None
    """Turns chosen columns and the variables' values into the result's `solution`."""
    check: Callable[[Any], Number] | None = None
    """A plan's objective, computed afresh; raises `InvalidPlan`. Without it, `rows` are checked."""
    prover: Prover | None = None
    """Confirms each bound of the tree in exact arithmetic, and writes certificates."""
    prepare: Callable[[], None] | None = None
    """Compiles kernels. It runs off the clock."""
    instance: Any = None
    """The problem's data, for plug-ins: `task.instance` and `node.problem.instance`."""
    stored_types: Sequence[type] = ()
    """The dataclasses and named tuples among its keys, decisions and columns' data."""

    def __post_init__(self) -> None:
        # A generator would be used up by the first reader, and the next would see no rows at all.
        for name, kind in _LISTS.items():
            object.__setattr__(self, name, _members(name, getattr(self, name), kind))
        if self.start is not None and not callable(self.start):
            object.__setattr__(self, "start", _members("start", self.start, Column))
        names = {subproblem.name for subproblem in self.subproblems}
        if not names or len(names) < len(self.subproblems):
            raise InputError("a problem needs subproblems, each with a name of its own")
        if self.step is not None and not 0 < self.step < math.inf:
            raise InputError(f"a problem's step must be positive, not {self.step}")
        if not self.max_columns >= 0:
            raise InputError(f"max_columns must be 0 or more, not {self.max_columns}")


_LISTS: dict[str, type | None] = {
    "rows": Row,
    "subproblems": Subproblem,
    "variables": Variable,
    "columns": Column,
    **dict.fromkeys(["pricers", "branching", "heuristics", "separators", "eliminators"]),
}
"""What each list of a problem holds. None stands for functions."""


def _members(name: str, given: Any, kind: type | None) -> tuple[Any, ...]:
    if not isinstance(given, Iterable):
        raise InputError(f"a problem's {name} must be a list, not {type(given).__name__}")
    members = tuple(given)
    for member in members:
        if not (isinstance(member, kind) if kind else callable(member)):
            wanted = f"bnp.{kind.__name__}" if kind else "function"
            raise InputError(f"{member!r} in the problem's {name} is no {wanted}")
    return members
