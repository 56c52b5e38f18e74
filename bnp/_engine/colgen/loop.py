"""Column generation at one node."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum, auto

from bnp._engine.colgen.confirmation import Confirmation
from bnp._engine.colgen.pricing_round import Pricers, Round
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._model.node import Decision
from master import Floats, LpSolution, RestrictedMaster, Smoother, tolerances

_FAR_STEPS, _FAR_SHARE = 40, 0.03


class _Outcome(Enum):
    """Of pricing one solution of the master."""

    NEW_COLUMNS = auto()
    NO_COLUMN = auto()
    BOUND_SETTLED = auto()
    """Further columns could not raise the rounded bound."""


class ColumnGeneration:
    """Solves a node's master. `bound` only ever rises by what pricers prove."""

    def __init__(
        self,
        run: Run,
        pricers: Pricers,
        master: RestrictedMaster,
        decisions: tuple[Decision, ...],
        bound: float,
        on_bound: Callable[[float], None] = lambda bound: None,
        confirmation: Confirmation | None = None,
    ) -> None:
        self.master = master
        self.bound = bound
        self.converged = False
        """Whether exact pricing at the last solution's own duals found no column."""
        self.paused = False
        """Whether `solve` returned after a stage of a long climb, and should be called again."""
        self._has_paused = False
        self.last: LpSolution | None = None
        """The latest solution of the master. It outlasts pruning, for those who look inside."""
        self.proof: tuple[Floats, float] | None = None
        """The row duals that proved the most, and their bound, unrounded."""
        self._run, self._pricers, self._decisions = run, pricers, decisions
        self._tuning = run.settings.tuning
        self._on_bound, self._confirmation = on_bound, confirmation
        self._smoother = Smoother(self._tuning.smoothing)

    def solve(self, *, to_optimality: bool = False) -> LpSolution | None:
        """Generate columns until more could not raise the rounded bound, or to the LP optimum.

        None means that there is no solution to go on with: the node is pruned, the run stopped, or
        no pricer could either repair an infeasible master or prove it so.
        """
        early = self._tuning.early_termination and not to_optimality
        price = self._price_for_the_bound if early else self._price_for_the_optimum
        self.paused = False
        while not self._run.prunes(self.bound):
            solution = self._solve_master()
            if solution is None:
                break
            outcome = price(solution)
            if outcome is _Outcome.NEW_COLUMNS:
                continue
            if outcome is _Outcome.BOUND_SETTLED:
                return self.estimate(self._tuning.polish_rounds, solution)
            if solution.feasible:
                return solution
            if solution.cost_weight == 0:  # Phase one has failed too.
                break
            self.master.start_phase_one()
            self._smoother.forget()
        return None

    def estimate(self, rounds: int, solution: LpSolution | None = None) -> LpSolution | None:
        """Up to `rounds` of the cheapest pricer. A better LP solution makes for better choices."""
        solution = solution or self._solve_master()
        for _ in range(rounds):
            if solution is None or self._run.prunes(self.bound):
                break
            if not self._improve(solution, solution.row_duals, cheaply=True):
                break
            solution = self._solve_master()
        return solution

    def _solve_master(self) -> LpSolution | None:
        master, counts = self.master, self._run.statistics
        self.converged = False
        counts.rounds += 1
        self._run.report()
        with timed(counts, "lp_seconds"):
            before = master.iterations
            solution = master.solve()
            if solution and master.age(solution, self._tuning.columns_kept * len(master.rows)):
                solution = master.solve()
            counts.lp_iterations += master.iterations - before
        self.last = solution or self.last
        return solution

    def _price_for_the_optimum(self, solution: LpSolution) -> _Outcome:
        """Price at the master's own duals."""
        added = self._improve(solution, solution.row_duals)
        return _Outcome.NEW_COLUMNS if added else _Outcome.NO_COLUMN

    def _price_for_the_bound(self, solution: LpSolution) -> _Outcome:
        """Price no more than the rounded bound needs, and pause for heuristics on a long climb."""
        if self._nothing_to_gain(solution):
            return _Outcome.BOUND_SETTLED
        before, point = self.bound, self._scaled_duals(solution)
        plan_first = self._wants_a_plan(solution)
        if self._improve(solution, point, exactly=not plan_first):
            return _Outcome.NEW_COLUMNS
        if self._nothing_to_gain(solution):
            return _Outcome.BOUND_SETTLED
        if plan_first or (self.bound > before and solution.feasible):
            self.paused = self._has_paused = True
        elif point is not solution.row_duals:
            return self._price_for_the_optimum(solution)
        return _Outcome.NO_COLUMN

    def _improve(
        self, solution: LpSolution, point: Floats, cheaply: bool = False, exactly: bool = True
    ) -> bool:
        """Add columns from the first source with any: pool, heuristic pricers, exact ones."""
        if self.master.add_from_pool(solution, self._pricers.columns_per_round):
            return True
        if self._pricers.has_heuristic:
            *smoothed, _ = self._smoother.points(point)
            for average in smoothed:
                if self._price(solution, average, exact=False, stages=1).added:
                    return True
                self._smoother.forget()
            result = self._price(solution, point, exact=False, stages=1 if cheaply else None)
            if cheaply or not exactly or result.added or result.settled:
                return result.added > 0
        return self._price(solution, point, exact=True).added > 0

    def _scaled_duals(self, solution: LpSolution) -> Floats:
        """The duals, scaled down to the least value that rounds up to the same as the LP's.

        A proof there is worth as much as the LP optimum. It skips the long tail of tiny
        improvements, and leaves exact pricers far less to search. From a bound far below, the
        aim is only halfway, so that an instance too large to converge still gets one.
        """
        scale = self._run.scale
        needed = scale.needed_for(min(scale.round_up(solution.value), self._run.objective))
        value = self.master.rows.dual_value(solution.row_duals)
        if self._far_below(self.bound, needed):
            needed = (needed + self.bound) / 2
        if self._tuning.scaled_duals and solution.cost_weight and 0 < needed < value:
            return solution.row_duals * (needed / value)
        return solution.row_duals

    def _wants_a_plan(self, solution: LpSolution) -> bool:
        """Exact pricing may never end on a large instance. A poor incumbent is mended before."""
        untried = self._pricers.has_heuristic and solution.feasible and not self._has_paused
        return untried and self._far_below(solution.value, self._run.objective)

    def _far_below(self, low: float, high: float) -> bool:
        step = float(self._run.scale.step or math.inf)
        return max(_FAR_STEPS * step, _FAR_SHARE * abs(high)) < high - low < math.inf

    def _nothing_to_gain(self, solution: LpSolution) -> bool:
        """The LP optimum lies between the bound and this value, so its rounding is known."""
        scale = self._run.scale
        return self._run.prunes(self.bound) or (
            solution.feasible and scale.closes(self.bound, scale.round_up(solution.value))
        )

    def _price(
        self, solution: LpSolution, point: Floats, *, exact: bool, stages: int | None = None
    ) -> Round:
        result = self._pricers.price(
            self.master, solution, point, self._decisions, exact=exact, stages=stages
        )
        if point is solution.row_duals and not result.added:
            self.converged = result.bound >= solution.value - tolerances.CONTRADICTION * (
                1 + abs(solution.value)
            )
        if solution.cost_weight == 0:
            bound = math.inf if result.bound > tolerances.INFEASIBILITY else -math.inf
        else:
            bound = self._run.scale.round_up(result.bound)
            if result.bound > (self.proof[1] if self.proof else -math.inf):
                self.proof = point, result.bound
        if bound > self.bound and self._confirmation:
            bound = self._confirmation.of_duals(bound, point, solution.cost_weight, result)
        if bound > self.bound:
            self.bound = bound
            self._on_bound(bound)
        return result
