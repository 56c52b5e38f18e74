"""What a solve and a bound computation return, and their JSON form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

from bnp._model.family import CUSTOM, Family

if TYPE_CHECKING:
    from master import Column

FORMAT = 1
_Either = TypeVar("_Either", "Result", "BoundResult")


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `solve` returns. A missing value is None."""

    problem: str
    """The family's name."""
    method: str
    """How it was solved."""
    status: str
    """`optimal`, `feasible`, `infeasible` or `unknown`."""
    objective: float | None
    """The best plan's value."""
    lower_bound: float | None
    """The proved bound of a problem that minimises."""
    upper_bound: float | None = None
    """The proved bound of a problem that maximises. Its `lower_bound` is None."""
    seconds: float
    """Wall time, without start-up and compiling."""
    stopped_by: str | None
    """`time`, `nodes`, `gap`, `interrupt` or `error`; None if the method ran to its end."""
    options: Mapping[str, Any]
    """The options that shaped the instance when it was read."""
    solution: Any = field(repr=False)
    """The best plan, as the problem's `to_plan` makes it.

    Without `to_plan` it is `{"columns": [...]}`, each column by its `data` or else by its keys.
    It also has `"subproblems"` if they are named, and `"variables"` if there are any."""
    columns: Sequence[Column] = field(default=(), repr=False, compare=False)
    """The plan's columns, fit for `Problem.start` and `known_plan`. JSON leaves them out."""
    statistics: Mapping[str, Any] = field(repr=False)
    """Counts and times, also for each pricer and heuristic."""
    remark: str | None = None
    """For people: why there is no plan or no proof, and which plans were dropped."""
    history: Sequence[Sequence[float | None]] = field(default=(), repr=False, compare=False)
    """`[seconds, objective, bound]` at improvements and at the end: at most 200 of them."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that `bnp solve --json` prints."""
        return _stored(self)

    def _about(self, family: Family, instance: Any) -> Result:
        """Remember what was solved, for a notebook's picture."""
        if family is not CUSTOM:
            object.__setattr__(self, "_source", (family, instance))
        return self

    def __getstate__(self) -> dict[str, Any]:
        """A family holds functions that do not pickle."""
        return _values(self)

    def _repr_html_(self) -> str:
        from bnp._views.pages import notebook_result
        from bnp._views.subject import Subject

        family, instance = getattr(self, "_source", (CUSTOM, None))
        return notebook_result(Subject(family, instance, self.to_dict()))


@dataclass(frozen=True, kw_only=True)
class BoundResult:
    """What `bound` returns. The bound is valid even if the computation was cut short."""

    problem: str
    """The family's name."""
    method: str
    """The bound's name."""
    lower_bound: float | None
    """The bound of a problem that minimises."""
    upper_bound: float | None = None
    """The bound of a problem that maximises."""
    converged: bool
    """Whether the bound is the method's own value."""
    infeasible: bool
    """Proved: the relaxation, and so the instance, has no solution."""
    seconds: float
    """Wall time, without start-up and compiling."""
    stopped_by: str | None
    """The limit that ended the computation, as in `Result`."""
    options: Mapping[str, Any]
    """The options that shaped the instance when it was read."""
    statistics: Mapping[str, Any] = field(repr=False)
    """Counts and times."""
    remark: str | None = None
    """For people: why the bound has not converged."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that `bnp bound --json` prints."""
        return _stored(self)


def with_remarks(result: _Either, *remarks: str | None) -> _Either:
    """The result with these added to its remark."""
    return replace(result, remark="; ".join(filter(None, [result.remark, *remarks])) or None)


def _values(result: Result | BoundResult) -> dict[str, Any]:
    return {name: value for name, value in vars(result).items() if name != "_source"}


def _stored(result: Result | BoundResult) -> dict[str, Any]:
    stored = {"format": FORMAT, **_values(result), "options": dict(result.options)}
    stored.pop("columns", None)
    if result.upper_bound is None:
        del stored["upper_bound"]
    if result.remark is None:
        del stored["remark"]
    return stored
