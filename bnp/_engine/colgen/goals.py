"""What column generation aims at: the LP optimum, or only the rounded bound that it gives."""

import math
from typing import Protocol

from bnp._engine.colgen.node_lp import NodeLp
from bnp._engine.colgen.round import Effort
from bnp._engine.state.run import Run
from master import Floats, LpSolution

_FAR_STEPS, _FAR_SHARE = 40, 0.03
"""Two values are far apart if more than this many steps, and this share, lie between them."""


class Goal(Protocol):
    def is_reached(self, solution: LpSolution) -> bool: ...

    def next_pricing(self, solution: LpSolution) -> tuple[Floats, Effort]:
        """The duals to price at, and how hard to look."""

    def is_milestone(self, solution: LpSolution) -> bool:
        """After that pricing found nothing: whether to look for plans before going on."""


class LpOptimum:
    """Price at the master's own duals, until no column improves it."""

    def is_reached(self, solution: LpSolution) -> bool:
        return False

    def next_pricing(self, solution: LpSolution) -> tuple[Floats, Effort]:
        return solution.row_duals, Effort.EXACT

    def is_milestone(self, solution: LpSolution) -> bool:
        return False


class NearOptimum(LpOptimum):
    """The same, without the long tail: good enough for fixing, listing and branching."""

    def __init__(self, lp: NodeLp) -> None:
        self._lp = lp

    def is_reached(self, solution: LpSolution) -> bool:
        return self._lp.is_near_optimum


class RoundedBound:
    """Early termination: stop once the LP optimum is known to round to the bound."""

    def __init__(self, run: Run, lp: NodeLp) -> None:
        self._run, self._lp = run, lp
        self._milestones = 0
        self._bound_before, self._effort = lp.bound, Effort.EXACT

    def is_reached(self, solution: LpSolution) -> bool:
        """The LP optimum lies between the bound and the solution's value. Both round alike."""
        scale, lp = self._run.scale, self._lp
        settled = solution.feasible and scale.closes(lp.bound, scale.round_up(solution.value))
        return settled or lp.is_pruned

    def next_pricing(self, solution: LpSolution) -> tuple[Floats, Effort]:
        """At the root, and if the incumbent is poor, the primal heuristics run before the first
        exact pricing, which may take very long."""
        run, staged = self._run, len(self._lp.pricing.stages(Effort.EXACT)) > 1
        first = staged and solution.feasible and not self._milestones
        untried = run.statistics.nodes == 1 and run.settings.tuning.heuristic_share > 0
        untried = untried and not run.statistics.cuts
        poor = first and (untried or self._far_below(solution.value, run.objective))
        self._bound_before = self._lp.bound
        self._effort = Effort.HEURISTIC if poor else Effort.EXACT
        return self._scaled_duals(solution), self._effort

    def is_milestone(self, solution: LpSolution) -> bool:
        """The heuristic pricers are exhausted, or the bound has risen part of the way."""
        risen = self._lp.bound > self._bound_before and solution.feasible
        reached = risen or self._effort is Effort.HEURISTIC
        self._milestones += reached
        return reached

    def _scaled_duals(self, solution: LpSolution) -> Floats:
        """The duals, scaled down to the least value that rounds up to the same as the LP's.

        A proof there is worth as much as the LP optimum, and it skips the long tail of tiny
        improvements. When the bound is far below that value, the aim is halfway between them.
        A run that hits its time limit then still has a useful bound.
        """
        run, bound = self._run, self._lp.bound
        needed = run.scale.needed_for(min(run.scale.round_up(solution.value), run.objective))
        value = self._lp.master.rows.dual_value(solution.row_duals)
        if self._far_below(bound, needed):
            needed = (needed + bound) / 2
        if run.settings.tuning.scaled_duals and solution.cost_weight and 0 < needed < value:
            return solution.row_duals * (needed / value)
        return solution.row_duals

    def _far_below(self, low: float, high: float) -> bool:
        step = float(self._run.scale.step or math.inf)
        return max(_FAR_STEPS * step, _FAR_SHARE * abs(high)) < high - low < math.inf
