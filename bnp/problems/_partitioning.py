"""What the two routing formulations ask of a variant."""

import math
from dataclasses import replace

from bnp import InputError, Row
from bnp.parts import SubsetRowTally
from bnp.problems._variants import Changeable, Served


class LeastFleet(int):
    """A `min_use` that follows from serving every item, unlike one that a user asks for."""


class Formulation(Changeable):
    """A set-partitioning master of routes.

    Where a variant may have plans that the original lacks, it drops what was derived from the
    original: the bound, the step and the least fleet.
    """

    def _require_same_columns(self, *more: str) -> None:
        super()._require_same_columns("maximise")
        if [subproblem.name for subproblem in self.subproblems] != [None]:
            raise InputError("the built-in pricers know only one subproblem, whose name is None")

    def _require_charged(self, row: Row) -> None:
        super()._require_charged(row)
        assumed = self._assumed
        for key, weight in row.terms:
            if isinstance(key, SubsetRowTally):
                rewarded = row.lower > -math.inf if weight > 0 else row.upper < math.inf
                if rewarded or not all(item in assumed.items for item in key.items):
                    raise InputError(f"{key} needs items from {assumed.items}, and no lower limit")
            elif key in assumed.original.variables:
                raise InputError("no row may count the built-in variables: change the instance")

    def _only_restricts(self) -> bool:
        """Whether each plan is one of the original's too, at the same cost."""
        original = self._assumed.original
        same = ("variables", "to_variables", "to_columns", "maximise")
        return (
            all(getattr(self, name) == getattr(original, name) for name in same)
            and set(original.rows) <= set(self.rows)
            and sum(s.max_use for s in self.subproblems) <= original.subproblems[0].max_use
        )

    def _adapt(self) -> None:
        assumed, original = self._assumed, self._assumed.original
        if self._only_restricts() and (assumed.rigid or not self._has_other_exact_pricers()):
            return
        if assumed.rigid:
            raise InputError(assumed.rigid)
        once = {row.terms for row in self.rows if row.upper <= 1}
        for item in assumed.items:
            if ((item, 1),) not in once:
                raise InputError(
                    f"the built-in cuts and branching need {item} on one route at most: keep "
                    f"Row({item}, 1, 1), or make it optional with Row({item}, upper=1)"
                )
        super()._adapt()
        if not any(isinstance(rule, Served) for rule in self.branching):
            self._set("branching", (*self.branching, Served(assumed.items)))
        for name in ("bound", "step"):
            if getattr(self, name) == getattr(original, name):
                self._set(name, None)
        free = (
            replace(s, min_use=0) if type(s.min_use) is LeastFleet else s for s in self.subproblems
        )
        self._set("subproblems", tuple(free))
