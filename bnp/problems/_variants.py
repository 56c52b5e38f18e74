"""Keeping a built-in formulation sound when a user replaces a piece of it."""

import warnings
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from bnp import Branching, InputError, Node, Problem, Row, SumBranching, Tally, Use, Variable

_LEFT_OUT = (
    "the built-in start, heuristics and heuristic pricers are left out, since their columns might "
    "break a rule that only your exact pricer knows. To keep them, give the problem a check of "
    "your own, or state your rule in its decisions"
)


@dataclass(frozen=True)
class _Assumptions:
    """What the plug-ins of a formulation take for granted."""

    original: Problem
    checker: Callable[..., Any]
    """The family's, which knows only the instance's rules."""
    is_key: Callable[[Any], bool]
    """Whether columns count a key, and pricers charge it."""
    keys: str
    """Those keys in words."""
    items: Collection[Any]
    """The keys that are customers, tasks or requests."""
    rigid: str | None = None
    """Why the formulation can only gain constraints, if that is so."""


class _Idle:
    """Stands in for a built-in piece and finds nothing. A later variant may get the piece back."""

    def __init__(self, piece: Any) -> None:
        self.piece = piece
        self.name = getattr(piece, "name", None) or getattr(piece, "__name__", None)

    def __call__(self, *_: Any) -> tuple[()]:
        return ()


class _Announcing(_Idle):
    """Stands in for `prepare`, which runs once in each solve."""

    def __call__(self, *_: Any) -> tuple[()]:
        warnings.warn(_LEFT_OUT, stacklevel=2)
        if self.piece:
            self.piece()
        return ()


class Served:
    """Branch on whether an optional item is served. Branching on pairs takes that as settled."""

    name = "served"

    def __init__(self, items: Iterable[Any]) -> None:
        self._items = items

    def __call__(self, node: Node) -> Iterable[Branching]:
        sums: dict[Any, dict[Any, float]] = {item: {item: 1} for item in self._items}
        for variable in node.problem.variables:  # One that stands in for a column does not count.
            for item in sums.keys() & variable.entries.keys():
                sums[item][variable] = -variable.entries[item]
        return SumBranching(sums, self.name)(node)


def _restored(piece: Any) -> Any:
    stand_in = getattr(piece, "price", piece)
    return stand_in.piece if isinstance(stand_in, _Idle) else piece


@dataclass(frozen=True, kw_only=True)
class Changeable(Problem):
    """A problem that looks at each variant which `dataclasses.replace` makes of it.

    It refuses a variant on which its plug-ins would be wrong, and drops what may no longer hold.
    """

    _assumed: _Assumptions = field(repr=False, compare=False)

    @classmethod
    def of(cls, original: Problem, **assumed: Any) -> Problem:
        return cls(**vars(original), _assumed=_Assumptions(original, **assumed))

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("pricers", "heuristics", "eliminators"):
            self._set(name, tuple(map(_restored, getattr(self, name))))
        for name in ("start", "prepare"):
            self._set(name, _restored(getattr(self, name)))
        original = self._assumed.original
        if type(self.instance) is type(original.instance) and self.instance != original.instance:
            raise InputError("a formulation keeps its instance: call formulate on the new one")
        if any(map(self._is_built_in, (*self.pricers, *self.eliminators))):
            self._require_same_columns()
        if self._has_built_in_keys():
            for row in set(self.rows) - set(original.rows):
                self._require_charged(row)
        self._adapt()
        if self._has_other_exact_pricers():
            self._stand_down()

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _is_built_in(self, plugin: Any) -> bool:
        original = self._assumed.original
        own = (*original.pricers, *original.heuristics, *original.eliminators, original.start)
        return getattr(plugin, "price", plugin) in [getattr(p, "price", p) for p in own]

    def _has_built_in_keys(self) -> bool:
        return any(map(self._is_built_in, (*self.pricers, *self.eliminators)))

    def _has_other_exact_pricers(self) -> bool:
        """Whether it is for the user's pricers alone to say which columns exist."""
        exact = [p for p in self.pricers if getattr(p, "exact", 0) and getattr(p, "default", 1)]
        return bool(exact) and not any(map(self._is_built_in, exact))

    def _require_same_columns(self, *more: str) -> None:
        for name in ("to_subproblem", "to_columns", *more):
            if getattr(self, name) != getattr(self._assumed.original, name):
                raise InputError(
                    f"the built-in pricers and eliminators would be wrong with another {name}: "
                    "replace them too"
                )

    def _require_charged(self, row: Row) -> None:
        """The engine itself refuses a tally that the pricers do not declare."""
        for key, _ in row.terms:
            if not (
                isinstance(key, (Tally, Use, Variable))
                or self._assumed.is_key(key)
                or any(key in variable.entries for variable in self.variables)
            ):
                raise InputError(
                    f"no column counts the key {key!r}. They count {self._assumed.keys}"
                )

    def _adapt(self) -> None:
        """Cuts and branches count the columns' keys, and bounds are rounded to the step."""
        assumed, original = self._assumed, self._assumed.original
        for variable in (v for v in self.variables if v not in original.variables):
            for key, count in variable.entries.items():
                if count < 0 if key in assumed.items else assumed.is_key(key) or type(key) is Use:
                    raise InputError(
                        f"the built-in cuts and branching allow no variable that counts {key!r} "
                        f"{count:g}: name the variable in your own row instead"
                    )
            if variable.cost and self.step and self.step == original.step:
                steps = Fraction(str(variable.cost)) / Fraction(str(self.step))
                if not variable.integer or steps.denominator > 1:
                    self._set("step", None)

    def _stand_down(self) -> None:
        """Nothing can ask a pricer whether it allows a column. A check or a decision can say so."""
        assumed = self._assumed

        def idle(piece: Any) -> Any:
            if piece is None or not self._is_built_in(piece):
                return piece
            return replace(piece, price=_Idle(piece)) if hasattr(piece, "price") else _Idle(piece)

        self._set(
            "eliminators", tuple(map(idle, self.eliminators))
        )  # They know only the old costs.
        own_check = self.check and getattr(self.check, "func", None) is not assumed.checker
        if own_check or self.decisions:
            return
        self._set("columns", tuple(c for c in self.columns if c not in assumed.original.columns))
        start: list[Any] = [self.start] if callable(self.start) else []
        if any(map(self._is_built_in, (*start, *self.pricers, *self.heuristics))):
            self._set("start", idle(self.start) if start else self.start)
            self._set("pricers", tuple(map(idle, self.pricers)))
            self._set("heuristics", tuple(map(idle, self.heuristics)))
            self._set("prepare", _Announcing(self.prepare))
