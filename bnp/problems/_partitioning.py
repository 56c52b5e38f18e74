"""Keeping a routing formulation sound when a user replaces a piece of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from bnp import InputError, Problem, Row, Tally, Use, Variable
from bnp.parts import SubsetRowTally


@dataclass(frozen=True)
class _Assumptions:
    """What the plug-ins of a set-partitioning formulation take for granted."""

    original: Problem
    items: range
    """The customers or tasks."""
    is_key: Callable[[Any], bool]
    """Whether columns count a key, and pricers charge it."""
    keys: str
    """Those keys in words."""
    rigid: str | None = None
    """Why the formulation can only gain constraints, if that is so."""


@dataclass(frozen=True, kw_only=True)
class Formulation(Problem):
    """A problem that looks at each variant which `dataclasses.replace` makes of it.

    It refuses a variant on which its plug-ins would be wrong. Where a variant may have plans that
    the original lacks, it drops what was derived from the original: the bound, the step and the
    least fleet.
    """

    _assumed: _Assumptions = field(repr=False, compare=False)

    @classmethod
    def of(cls, original: Problem, items: range, **assumed: Any) -> Problem:
        return cls(**vars(original), _assumed=_Assumptions(original, items, **assumed))

    def __post_init__(self) -> None:
        super().__post_init__()
        original = self._assumed.original
        instance = original.instance
        if type(self.instance) is type(instance) and self.instance != instance:
            raise InputError("a formulation keeps its instance: call formulate on the new one")
        built_in = (*original.pricers, *original.eliminators)
        if any(plugin in built_in for plugin in (*self.pricers, *self.eliminators)):
            self._require_same_routes()
            for row in set(self.rows) - set(original.rows):
                self._require_charged(row)
        if not self._only_restricts():
            self._loosen()

    def _require_same_routes(self) -> None:
        for name in ("to_subproblem", "to_columns", "maximise"):
            if getattr(self, name) != getattr(self._assumed.original, name):
                raise InputError(
                    f"the built-in pricers and eliminators would be wrong with another {name}: "
                    "replace them too"
                )
        if [subproblem.name for subproblem in self.subproblems] != [None]:
            raise InputError("the built-in pricers know only one subproblem, whose name is None")

    def _require_charged(self, row: Row) -> None:
        """The engine itself refuses a tally that the pricers do not declare."""
        assumed = self._assumed
        for key, weight in row.terms:
            if isinstance(key, SubsetRowTally):
                rewarded = row.lower > -math.inf if weight > 0 else row.upper < math.inf
                if rewarded or not all(item in assumed.items for item in key.items):
                    raise InputError(f"{key} needs items from {assumed.items}, and no lower limit")
            elif key in assumed.original.variables:
                raise InputError("no row may count the built-in variables: change the instance")
            elif not (
                assumed.is_key(key)
                or key == Use()
                or isinstance(key, (Tally, Variable))
                or any(key in variable.entries for variable in self.variables)
            ):
                raise InputError(f"no route counts the key {key!r}. Routes count {assumed.keys}")

    def _only_restricts(self) -> bool:
        """Whether each plan is one of the original's too, at the same cost."""
        original = self._assumed.original
        same = ("variables", "to_variables", "to_columns", "maximise")
        return (
            all(getattr(self, name) == getattr(original, name) for name in same)
            and set(original.rows) <= set(self.rows)
            and sum(s.max_use for s in self.subproblems) <= original.subproblems[0].max_use
        )

    def _loosen(self) -> None:
        assumed, original = self._assumed, self._assumed.original
        if assumed.rigid:
            raise InputError(assumed.rigid)
        once = {row.terms for row in self.rows if row.upper <= 1}
        for item in assumed.items:
            if ((item, 1),) not in once:
                raise InputError(
                    f"the built-in cuts and branching need {item} on one route at most: keep "
                    f"Row({item}, 1, 1), or make it optional with Row({item}, upper=1)"
                )
        for key, count in (entry for v in self.variables for entry in v.entries.items()):
            if count < 0 if key in assumed.items else assumed.is_key(key) or key == Use():
                raise InputError(f"the built-in cuts allow no variable that counts {key} {count}")
        for name in ("bound", "step"):
            if getattr(self, name) == getattr(original, name):
                object.__setattr__(self, name, None)
        if self.subproblems == original.subproblems:
            object.__setattr__(self, "subproblems", (replace(self.subproblems[0], min_use=0),))
