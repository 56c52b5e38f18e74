"""One node's restricted master, with the pricers that feed it and the bound that they prove."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from bnp._engine.colgen.ascent import Climber
from bnp._engine.colgen.confirmation import Confirmation
from bnp._engine.colgen.pricers import Pricers
from bnp._engine.colgen.round import Effort, Round
from bnp._engine.colgen.rounds.by_arrays import ArrayRounds
from bnp._engine.colgen.rounds.by_calls import CallRounds
from bnp._engine.colgen.stabilisation import SafeStabiliser
from bnp._engine.state import work
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._engine.state.tree_node import TreeNode
from bnp.parts._stabilisation import AdaptiveSmoothing
from master import Floats, LpSolution, RestrictedMaster

_NEAR, _WIDEST, _WIDEST_IN_DIVES = 0.15, 4, 20
"""Near the optimum is within this share of the gap, which counts as so many steps at most."""
_FIRST_TRY = 25
"""After this many rounds without a plan, the heuristics get their first turn."""
_FIRST_DIVE = 100
_PENALTY_FACTOR, _BLIND_PENALTY = 20, 1e4
"""The highest penalty before phase one: times the dearest column, and if no cost is known."""


class NodeLp:
    """`bound` only ever rises by what pricers prove, and each rise is told to `on_bound`.

    Without `on_bound`, as in a dive, the bounds go no further and are not confirmed.
    """

    def __init__(
        self,
        run: Run,
        pricers: Pricers,
        master: RestrictedMaster,
        node: TreeNode,
        on_bound: Callable[[float], None] | None = None,
    ) -> None:
        self.master, self.pricers = master, pricers
        self.bound = node.bound
        self.solution: LpSolution | None = None
        """The result of the latest `solve`."""
        self.last_round: Round | None = None
        """The latest pricing at that solution's own duals."""
        self.best_proof: tuple[Floats, float] | None = None
        """The row duals that proved the most, and their bound, unrounded."""
        self.is_unconfirmed = False
        """Whether the problem's prover has refused the latest bound."""
        self._run, self._on_bound = run, on_bound
        self._confirmation = Confirmation(run, node, master.rows) if on_bound else None
        self.pricing = pricers.at(master, node)
        rule = None if node.listing else run.plugins.stabilisation
        self._stabiliser = SafeStabiliser(rule, master.rows)
        self._first_point = node.duals if rule is AdaptiveSmoothing else None
        self._is_root = on_bound is not None and node.depth == 0
        self.climber = Climber.of(self.pricing, master)
        self._rounds_without_plan = 0
        self._next_try = _FIRST_TRY if run.settings.tuning.heuristic_share else math.inf
        self._next_try *= 1 if isinstance(self.pricing, CallRounds) else 4
        self._needed_exact = False
        """Whether an exact pricer has found columns that the heuristic ones had missed."""

    @property
    def is_pruned(self) -> bool:
        return self._run.prunes(self.bound)

    @property
    def has_converged(self) -> bool:
        """Whether the pricers have proved that the solution is the LP's optimum."""
        solution, last = self.solution, self.last_round
        if solution is None or last is None or last.added or not solution.feasible:
            return False
        return not self._run.scale.lies_above(solution.value, last.bound)

    @property
    def is_near_optimum(self) -> bool:
        """Whether the rest of column generation could only close a small part of the gap.

        In a degenerate master that rest may take ten times the rounds before it.
        """
        scale, solution = self._run.scale, self.solution
        if solution is None or self.best_proof is None or not solution.feasible or not scale.step:
            return False
        widest = (_WIDEST if self._on_bound else _WIDEST_IN_DIVES) * float(scale.step)
        gap = min(scale.gap_above(solution.value, self._run.objective), widest)
        is_near = solution.value - self.best_proof[1] <= _NEAR * gap
        rounded = scale.round_up(solution.value)
        return is_near and (scale.closes(self.bound, rounded) or not self._is_root)

    @property
    def lacks_precision(self) -> bool:
        """Whether the pricers have given their proofs, and yet the bound falls short."""
        solution, last = self.solution, self.last_round
        if solution is None or last is None or last.least == -math.inf or self.is_pruned:
            return False
        return solution.cost_weight == 0 or (solution.feasible and not self.has_converged)

    def solve(self) -> LpSolution | None:
        """The restricted master's optimum. Columns that have long been idle return to the pool."""
        run, master, counts = self._run, self.master, self._run.statistics
        if self._confirmation and master.rows.contradictory:
            self.bound = max(self.bound, self._confirmation.of_contradiction())
            self.is_unconfirmed = not self.is_pruned
            return None
        counts.rounds += 1
        run.report()
        with timed(counts, "lp_seconds"):
            before = master.iterations
            solution = master.solve()
            kept = run.settings.tuning.columns_kept * len(master.rows)
            if solution and master.age(solution, kept):
                solution = master.solve()
            counts.lp_iterations += (iterations := master.iterations - before)
        spent = work.ROUND + work.of_simplex(iterations, len(master.rows))
        self.pricers.tools.work.total += spent
        if self.climber:
            self.climber.credit += spent
        run.scale.note_cost(master.least_cost)
        self.solution, self.last_round = solution, None
        return solution

    def raise_bound(self, proved: float) -> None:
        if proved > self.bound:
            self.bound = proved
            if self._on_bound:
                self._on_bound(proved)

    def is_time_for_a_plan(self) -> bool:
        """True at ever rarer rounds of a node, for as long as the run has no plan."""
        self._rounds_without_plan += self._run.objective == math.inf
        due = self._rounds_without_plan >= self._next_try and self._run.objective == math.inf
        self._next_try *= 2 if due else 1
        return due

    @property
    def has_dragged_on(self) -> bool:
        """Whether a dive is due. From the first rounds' poor columns it takes long, and fails."""
        return self._rounds_without_plan >= _FIRST_DIVE

    def raise_penalty(self) -> bool:
        """Make the artificial variables dearer, unless they are far dearer than any column.

        Phase one ignores the costs, so its columns are poor. It is the last resort.
        """
        if not self._run.settings.tuning.cold_start:
            return False
        dearest = float(np.abs(self.master.pool.costs).max(initial=0))
        return self.master.raise_penalty(dearest, _PENALTY_FACTOR * dearest or _BLIND_PENALTY)

    def add_columns(self, duals: Floats, effort: Effort) -> bool:
        """Add improving columns from the cheapest source that has any, and say whether one had.

        The sources are the pool, the cheapest pricer at stabilised duals, the heuristic pricers
        at `duals`, and the exact pricers at `duals`. Once the heuristic pricers have proved too
        weak, all pricers are called at the stabilised duals.
        """
        solution, counts = self.solution, self._run.statistics
        assert solution is not None
        from_pool = self.master.add_from_pool(solution, self.pricers.tools.columns_per_round)
        if self._price_first_point() | self._climb():
            return True
        if from_pool and not isinstance(self.pricing, ArrayRounds):
            return True
        stages = self.pricing.stages(effort if self._needed_exact else Effort.CHEAPEST)
        for point in self._stabiliser.points(duals, solution):
            result = self._price_in_stages(point, stages)
            self._stabiliser.priced(solution, result.estimate, mispriced=not result.added)
            counts.stabilised_pricings += 1
            counts.mispricings += not result.added
            if result.added or from_pool or self.is_pruned:
                return result.added + from_pool > 0
        result = self._price_in_stages(duals, self.pricing.stages(effort))
        self._stabiliser.priced(solution, result.estimate, mispriced=False)
        return result.added + from_pool > 0

    def _price_first_point(self) -> bool:
        """The parent's best duals, or the cold start's, become the first stability centre."""
        solution, rows = self.solution, self.master.rows
        given, self._first_point = self._first_point, None
        if given is None or solution is None or not solution.cost_weight:
            return False
        point = rows.signed(np.append(given, np.zeros(len(rows)))[: len(rows)])
        if not self._stabiliser.is_dual_feasible(point, solution):
            return False
        effort = Effort.EXACT if self._is_root else Effort.CHEAPEST
        result = self._price(point, self.pricing.stages(effort)[-1])
        self._stabiliser.priced(solution, result.estimate, mispriced=False)
        return result.added > 0

    def _climb(self) -> bool:
        """Price at the volume algorithm's duals, if it has had a turn."""
        solution, climber, proof = self.solution, self.climber, self.best_proof
        if not (climber and solution and solution.cost_weight and proof) or self.is_pruned:
            return False
        if (turn := climber.turn(solution, proof[0])) is None:
            return False
        centre, added = turn
        result = self._price(centre, Effort.CHEAPEST)
        self._stabiliser.priced(solution, result.estimate, mispriced=False)
        if not (self.is_pruned or self.is_near_optimum):
            added += climber.add_nearest(result.duals)
        return added + result.added > 0

    def _price_in_stages(self, duals: Floats, stages: Sequence[Effort]) -> Round:
        for stage in stages:
            result = self._price(duals, stage)
            if result.added or result.settled:
                break
        if result.added and stage is not stages[0]:
            self._needed_exact = self._run.plugins.stabilisation is AdaptiveSmoothing
        return result

    def _price(self, duals: Floats, stage: Effort) -> Round:
        solution = self.solution
        assert solution is not None
        result = self.pricing.price(solution, duals, stage)
        if duals is solution.row_duals:
            self.last_round = result
        if solution.cost_weight == 0:
            bound = math.inf if result.bound > solution.infeasibility else -math.inf
        else:
            bound = self._run.scale.round_up(result.bound)
            if result.bound > (self.best_proof[1] if self.best_proof else -math.inf):
                self.best_proof = result.duals, result.bound
        if bound > self.bound and self._confirmation:
            bound = self._confirmation.of_duals(bound, result.duals, solution.cost_weight, result)
            self.is_unconfirmed = bound == -math.inf
        self.raise_bound(bound)
        return result
