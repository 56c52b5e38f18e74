"""Ending a node by an integer solve among its columns of least reduced cost.

Let duals prove the bound L, and list the columns whose reduced cost is below g. A plan either has
only those, or costs at least L + g. So the best plan among them gives a bound, and is often the
node's best. If g is the whole gap to the incumbent, the node is done.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from bnp._engine.state import work
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._engine.tree.active_node import ActiveNode
from bnp._engine.tree.enumeration import Listed, listed
from bnp._engine.tree.primal import Primal
from bnp._model.plans import feasible, within_bounds
from bnp._model.problem import Plan
from master import Column, Floats, IntegerAnswer, solve_integer
from pricing import Budget

_LEAST_WORK = work.SECOND
"""A solve may take this much work, or as much as the search has spent."""
_SETBACK = 0.5
"""After SCIP has given up, the next listing that it gets must be this much smaller."""
RETRY_SHARE = 0.9
"""A node gets another try when its gap has fallen to this share of what it was."""
_GUESSES = 7
"""Tries at the widest gap whose columns are few enough."""
_GUESS_SHARE = 0.25
"""The most of the effort that goes into solves that leave their node open."""


class IntegerFinish:
    """SCIP's proof counts only where its tolerances are harmless: see `IntegerAnswer.proved`."""

    def __init__(self, run: Run, primal: Primal) -> None:
        self._run, self._primal = run, primal
        self._most = run.settings.tuning.integer_columns if run.scale.step else 0
        self._wasted = 0
        self._guessed_at: set[tuple[int, bool]] = set()

    def try_on(self, node: ActiveNode, duals: Floats, bound: float, has_its_cuts: bool) -> None:
        """The `duals` prove the `bound`. Before its cuts, only the root gets a try: a small one."""
        run, counted, before = self._run, node.worker.work, node.worker.work.total
        most, occasion = (
            self._most if has_its_cuts else self._most // 3,
            (node.number, has_its_cuts),
        )
        if not most or (not has_its_cuts and (node.node.depth or occasion in self._guessed_at)):
            return
        gap = run.scale.gap_above(bound, run.objective)
        found = listed(node, duals, gap, most, sifted=True) if gap < node.solved_gap else None
        if has_its_cuts:
            node.solved_gap = RETRY_SHARE * gap
        may_guess = self._wasted <= _GUESS_SHARE * before and occasion not in self._guessed_at
        self._guessed_at.add(occasion)
        if found is None and may_guess:
            found, gap = self._widest(node, duals, bound, gap, most)
        if found is not None:
            objective = run.objective
            proved = self._solve(node, found.columns(), has_its_cuts)
            if not node.worker.pricers.tools.off_step and not node.worker.budget.expired():
                beyond = bound + gap - run.scale.noise(bound)
                is_whole = gap >= run.scale.gap_above(bound, run.objective)
                proved = proved if is_whole else min(proved, beyond)
                node.lp.raise_bound(min(run.scale.round_up(proved), objective))
        if has_its_cuts and not node.is_pruned:
            self._wasted += counted.total - before

    def _widest(
        self, node: ActiveNode, duals: Floats, bound: float, too_wide: float, most: int
    ) -> tuple[Listed | None, float]:
        """Bisect, from the gap that would raise the bound by one step."""
        scale, best, fitting = self._run.scale, None, 0.0
        step = float(scale.step or 0)
        gap = min(scale.gap_above(bound, node.bound + step), too_wide / 2)
        for _ in range(_GUESSES):
            if (found := listed(node, duals, gap, most, sifted=True)) is None:
                too_wide = gap
            else:
                best, fitting = found, gap
                if found.size > _SETBACK * most:
                    break
            if best is None and gap < step / 4:
                break
            gap = min(2 * gap + step, (fitting + too_wide) / 2)
        return best, fitting

    def _solve(self, node: ActiveNode, columns: Sequence[Column], is_full_size: bool) -> float:
        """Offer the best plan of these columns, and return the bound that SCIP proved for them."""
        run, problem = self._run, self._run.problem
        run.statistics.integer_solves += 1
        allowed = max(
            _LEAST_WORK // (1 if is_full_size else 4), node.worker.work.total - self._wasted
        )
        spent = partial(work.of_scip, rows=len(node.node.rows), columns=len(columns))
        with timed(run.statistics, "integer_seconds"):
            answer: IntegerAnswer = solve_integer(
                node.node.rows,
                problem.variables,
                columns,
                sign=run.scale.sign,
                cutoff=run.scale.cutoff(run.objective),
                node_limit=1,
                optimize=partial(_within_work, node.worker.budget, spent, allowed),
                step=float(run.scale.step or 0),
            )
        node.worker.work.total += spent(answer.nodes, answer.iterations)
        if answer.uses is not None:
            uses = zip(columns, answer.uses, strict=True)
            if plan := feasible(problem, Plan.of(uses, within_bounds(problem, answer.values))):
                self._primal.offer("integer solve", plan)
        if answer.proved == -math.inf and is_full_size:
            self._most = min(self._most, int(_SETBACK * len(columns)))
        return answer.proved


def _within_work(
    budget: Budget, spent: Callable[[int, int], int], allowed: int, model: Any
) -> None:
    """SCIP has no limit on its simplex iterations. So it goes on for a few nodes at a time."""
    budget.optimize(model)
    while model.getStatus() == "totalnodelimit":
        if spent(model.getNTotalNodes(), model.getNLPIterations()) > allowed:
            return
        model.setParam("limits/totalnodes", 5 + model.getNTotalNodes() * 5 // 4)
        budget.optimize(model)
