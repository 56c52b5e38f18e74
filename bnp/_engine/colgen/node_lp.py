"""One node's restricted master, with the pricers that feed it and the bound that they prove."""

import math
from collections.abc import Callable

from bnp._engine.colgen.confirmation import Confirmation
from bnp._engine.colgen.pricing_round import Effort, Pricers, Round
from bnp._engine.colgen.stabilisation import SafeStabiliser
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._engine.state.tree_node import TreeNode
from master import Floats, LpSolution, RestrictedMaster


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
        self._run, self._decisions, self._on_bound = run, node.decisions, on_bound
        self._confirmation = Confirmation(run, node, master.rows) if on_bound else None
        self._stabiliser = SafeStabiliser(run.plugins.stabilisation, master.rows)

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
            counts.lp_iterations += master.iterations - before
        run.scale.note_cost(master.least_cost)
        self.solution, self.last_round = solution, None
        return solution

    def add_columns(self, duals: Floats, effort: Effort) -> bool:
        """Add improving columns from the cheapest source that has any, and say whether one had.

        The sources are the pool, the cheapest pricer at stabilised duals, the heuristic pricers
        at `duals`, and the exact pricers at `duals`.
        """
        assert self.solution is not None
        if self.master.add_from_pool(self.solution, self.pricers.columns_per_round):
            return True
        for point in self._stabiliser.points(duals, self.solution):
            result = self._price(point, self.pricers.stages(Effort.CHEAPEST)[0])
            self._stabiliser.priced(point, result.estimate, mispriced=not result.added)
            self._run.statistics.stabilised_pricings += 1
            self._run.statistics.mispricings += not result.added
            if result.added or self.is_pruned:
                return result.added > 0
        for stage in self.pricers.stages(effort):
            result = self._price(duals, stage)
            if result.added or result.settled:
                break
        self._stabiliser.priced(duals, result.estimate, mispriced=False)
        return result.added > 0

    def _price(self, duals: Floats, stage: Effort) -> Round:
        solution = self.solution
        assert solution is not None
        result = self.pricers.price(self.master, solution, duals, self._decisions, stage)
        if duals is solution.row_duals:
            self.last_round = result
        if solution.cost_weight == 0:
            bound = math.inf if result.bound > solution.infeasibility else -math.inf
        else:
            bound = self._run.scale.round_up(result.bound)
            if result.bound > (self.best_proof[1] if self.best_proof else -math.inf):
                self.best_proof = duals, result.bound
        if bound > self.bound and self._confirmation:
            bound = self._confirmation.of_duals(bound, duals, solution.cost_weight, result)
            self.is_unconfirmed = bound == -math.inf
        if bound > self.bound:
            self.bound = bound
            if self._on_bound:
                self._on_bound(bound)
        return result
