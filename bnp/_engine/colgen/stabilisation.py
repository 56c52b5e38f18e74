"""Running a stabilisation rule so that nothing it does can make a bound wrong."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from bnp._engine.colgen.round import Estimate
from bnp._model.errors import SolveError
from bnp._model.stabilisation import Stabilisation, Stabiliser
from bnp.parts._stabilisation import AdaptiveSmoothing
from master import Floats, LpSolution, RowSet

_MOST_POINTS = 50
"""In one round. A rule that never reaches the master's duals cannot hold the search up."""


class SafeStabiliser:
    """The rule starts afresh in each phase, since the duals of phase one have another scale."""

    def __init__(self, rule: Stabilisation | None, rows: RowSet) -> None:
        self._rule, self._rows = rule, rows
        self._stabiliser: Stabiliser | None = None
        self._cost_weight = 1.0

    def points(self, duals: Floats, solution: LpSolution) -> Iterator[Floats]:
        """The rule's points, as far as a master could have them as its duals."""
        if (stabiliser := self._for(solution)) is None:
            return
        for given in islice(stabiliser.points(duals.copy()), _MOST_POINTS):
            point = np.asarray(given, dtype=np.float64)
            if point.shape != duals.shape or not np.isfinite(point).all():
                raise SolveError(
                    f"a stabilisation rule must give a list of points, each with {len(duals)} "
                    f"finite numbers, one for each row. It gave the point {given!r}"
                )
            point = self._rows.signed(point)
            if not np.array_equal(point, duals) and self.is_dual_feasible(point, solution):
                yield point

    def priced(self, solution: LpSolution, estimate: Estimate | None, mispriced: bool) -> None:
        if estimate is not None and (stabiliser := self._for(solution)) is not None:
            stabiliser.priced(estimate.point.copy(), estimate.value, mispriced)
            if hasattr(stabiliser, "sloped"):
                stabiliser.sloped(estimate.subgradient)

    def _for(self, solution: LpSolution) -> Stabiliser | None:
        if self._rule and (self._stabiliser is None or solution.cost_weight != self._cost_weight):
            self._stabiliser = self._rule(
                () if self._rule is AdaptiveSmoothing else self._rows.as_rows()
            )
            self._cost_weight = solution.cost_weight
        return self._stabiliser

    def is_dual_feasible(self, point: Floats, solution: LpSolution) -> bool:
        """Pricers may rely on it that no variable without an upper bound improves the master."""
        reduced = self._rows.variable_reduced_costs(point, solution.cost_weight)
        unlimited = np.isinf(self._rows.variable_uppers)
        return bool(reduced[unlimited].min(initial=0) >= -solution.improvement)
