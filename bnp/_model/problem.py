"""What a problem tells the engine, and what the engine tells its pricers."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from bnp._model.constraints import Branching, Constraint, Decision
from bnp._model.errors import InputError, SolveError
from bnp._model.prover import Prover
from bnp._model.stabilisation import Stabilisation
from master import Column, Duals, Row, Variable, tolerances
from pricing import Budget, Priced, Pricer

Number = int | float | Fraction


@dataclass(frozen=True)
class Subproblem:
    """A source of columns, such as a kind of vehicle."""

    name: Hashable = None
    """What pricers see as `task.subproblem`."""
    min_use: int = 0
    """A plan has at least this many of its columns."""
    max_use: float = math.inf
    """A plan has at most this many of its columns."""

    def __post_init__(self) -> None:
        if not 0 <= self.min_use <= self.max_use:
            raise InputError(
                f"subproblem {self.name!r} cannot be used {self.min_use} to {self.max_use} times"
            )


@dataclass(frozen=True)
class PricingProblem:
    """A pricer's task: among the columns that the decisions allow, minimise the reduced cost."""

    duals: Duals
    """What each key is worth."""
    decisions: tuple[Decision, ...] = ()
    """The decisions that every column must meet."""
    subproblem: Any = None
    """The name of the subproblem whose columns are wanted."""
    columns: Sequence[Column] = ()
    """Its columns in the master's solution: good starting points for a local search."""
    instance: Any = None
    """The problem's `instance`."""


@dataclass(frozen=True)
class Plan:
    """A plan with the values of its variables. Wherever one is taken, a list of columns will do."""

    columns: Sequence[Column]
    """The columns, one mention for each use."""
    variables: Sequence[float] = ()
    """A value for each of the problem's variables. If there are none, the engine finds them."""

    @classmethod
    def of(cls, uses: Iterable[tuple[Column, int]], variables: Sequence[float] = ()) -> Plan:
        """The plan with these `variables`, from `uses`: pairs of a column and its count."""
        columns: list[Column] = []
        for column, count in uses:
            if len(columns) + count > tolerances.MOST_USES:
                raise SolveError(
                    f"a plan has more than {tolerances.MOST_USES:,} columns, which is the most "
                    "that bnp handles: let a column stand for a larger batch"
                )
            columns += [column] * count
        return cls(columns, variables)


Plans = Iterable[Sequence[Column] | Plan]


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A master and its pricers. Only `rows` and `pricers` are required.

    A problem is frozen. Make a variant of it with `dataclasses.replace`.
    """

    rows: Sequence[Row]
    """The master's constraints."""
    pricers: Sequence[Pricer | Callable[[Any, Budget], Priced | Iterable[Any]]]
    """Cheapest first. A plain function counts as a heuristic that obeys no decision."""
    branching: Sequence[Callable[[Any], Iterable[Branching]]] = ()
    """Each is a `BranchingRule`. The first rule that has a candidate is used."""
    step: Number | None = None
    """Every column's cost and plan's objective is a multiple of this, so bounds round to one."""
    maximise: bool = False
    """Whether a higher objective is better."""
    subproblems: Sequence[Subproblem] = (Subproblem(),)
    """The sources of columns. By default there is one, without limits."""
    variables: Sequence[Variable] = ()
    """The master's variables that no pricer generates."""
    max_columns: float = math.inf
    """Some optimal plan has no more columns. It turns every exact pricing round into a bound."""
    bound: Number | None = None
    """A bound on the objective that is known beforehand."""

    columns: Sequence[Column] = ()
    """Columns that the root starts with."""
    start: Sequence[Column] | Callable[[Budget], Iterable[Sequence[Column]]] | None = None
    """A plan to start from, or a function that yields plans before the root is solved.

    A plan is its columns, one mention per use. The engine finds values for the `variables`."""
    heuristics: Sequence[Callable[[Any, Budget], Plans]] = ()
    """Each is a `Heuristic`. They run before diving and the integer master."""
    separators: Sequence[Callable[[Any], Iterable[Constraint]]] = ()
    """Each is a `Separator`, for cuts or for rows that are too many to list."""
    eliminators: Sequence[Callable[[Any, Budget], Iterable[Decision]]] = ()
    """Functions for reduced-cost fixing. Each is called like a pricer, and yields decisions that
    forbid no column whose reduced cost is below `budget.threshold`."""

    to_subproblem: Callable[[PricingProblem], Any] | None = None
    """Makes the pricers' input, if they do not take the `PricingProblem` itself."""
    to_columns: Callable[[Any, Any], Iterable[Column]] | None = None
    """Turns the pricers' input and one candidate into columns, if candidates are not columns."""
    to_variables: Callable[[Sequence[Column]], Sequence[float]] | None = None
    """The variables' values in a plan, where rows do not settle them: a maximum, say."""
    to_plan: Callable[[Sequence[Column], Sequence[float]], Any] | None = None
    """Turns chosen columns and the variables' values into the result's `solution`."""
    check: Callable[[Any], Number] | None = None
    """Computes the objective of a `solution` afresh, or raises `InvalidPlan`."""
    prover: Prover | None = None
    """Confirms each bound in exact arithmetic, and writes certificates. It needs a `step`."""
    prepare: Callable[[], None] | None = None
    """Compiles kernels before the search. Its time does not count against the limit."""
    instance: Any = None
    """The problem's data, for plug-ins: `task.instance` and `node.problem.instance`."""
    stored_types: Sequence[type] = ()
    """For checkpoints: the dataclasses and named tuples among keys, decisions and columns' data."""
    decisions: Sequence[Decision] = ()
    """Decisions that hold from the root on. Every plan and every pricer must obey them."""
    stabilisation: Stabilisation | None = None
    """The rule that chooses the duals to price at. The default is `parts.AdaptiveSmoothing`."""
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The problem's own defaults for the engine's parameters."""

    def __post_init__(self) -> None:
        # A generator would be used up by the first reader, and the next would see no rows at all.
        for name, kind in _LISTS.items():
            object.__setattr__(self, name, _members(name, getattr(self, name), kind))
        if self.start is not None and not callable(self.start):
            object.__setattr__(self, "start", _members("start", self.start, Column))
        object.__setattr__(self, "decisions", tuple(self.decisions))
        for decision in self.decisions:
            if not hasattr(decision, "allows"):
                raise InputError(f"{decision!r} in the problem's decisions has no method allows")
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
