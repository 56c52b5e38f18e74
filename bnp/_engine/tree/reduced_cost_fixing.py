"""Learning decisions from proved duals: columns that are too dear for any better plan.

By the formula in `lagrangean.py`, a plan with the column c costs at least the bound that the duals
prove, plus c's reduced cost. The other columns' worst case is in that bound already.
"""

from __future__ import annotations

import math
from dataclasses import replace

from bnp._engine.colgen.loop import ColumnGeneration
from bnp._engine.state.objective import noise
from bnp._engine.state.run import Run
from bnp._model.node import Decision
from bnp._model.problem import PricingProblem
from master import Use
from pricing import Budget

_WORTHWHILE = 0.8
"""A node is searched again once the room has shrunk to this share."""


class Elimination:
    """Puts one node's proofs to the problem's eliminators."""

    def __init__(self, run: Run, budget: Budget) -> None:
        self._run, self._budget = run, budget
        self._room = math.inf

    def learn(
        self, generation: ColumnGeneration, decisions: tuple[Decision, ...]
    ) -> list[Decision]:
        """Decisions that every plan of the node meets, if it is better than the incumbent."""
        run, problem = self._run, self._run.problem
        if not problem.eliminators or generation.proof is None:
            return []
        row_duals, bound = generation.proof
        room = run.scale.cutoff(run.objective) - bound + 2 * noise(bound)
        if not 0 < room < _WORTHWHILE * self._room:
            return []
        self._room = room
        duals = generation.master.rows.duals(row_duals, 1.0)
        learned: list[Decision] = []
        for subproblem in problem.subproblems:
            task = PricingProblem(duals, decisions, subproblem.name, (), problem.instance)
            budget = replace(self._budget, threshold=duals[Use(subproblem.name)] + room)
            given = problem.to_subproblem(task) if problem.to_subproblem else task
            found = [d for eliminate in problem.eliminators for d in eliminate(given, budget) or ()]
            if budget.expired():
                return []
            if run.debugger:
                run.debugger.eliminated(task, found, budget.threshold)
            learned += found
        return learned
