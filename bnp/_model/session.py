"""What a family's own methods and bounds get to work with."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Any

from bnp._engine.state.plugins import Toolkit
from bnp._engine.state.run import Run
from bnp._engine.tree.relaxation import solve_relaxation
from bnp._engine.tree.search import branch_and_price
from bnp._model.problem import Problem
from master import Column
from pricing import Budget


class Session:
    """A method offers plans and proves bounds. The status of the result follows from those."""

    def __init__(self, run: Run, instance: Any) -> None:
        self._run = run
        self.instance = instance
        self.problem = run.problem
        self.parameters = run.settings.parameters
        self.budget: Budget = run.budget()
        self.seed = run.settings.seed
        self.node_limit = run.settings.node_limit

    @property
    def objective(self) -> float | None:
        """The incumbent's objective."""
        return self._run.scale.outward(self._run.objective)

    def offer(self, solution: Any) -> bool:
        """Check a solution, and keep it if it is the best so far."""
        return self._run.offer(solution)

    def offer_columns(self, columns: Sequence[Column]) -> bool:
        """The same, for a plan that is given as its columns."""
        return self._run.offer_columns(columns)

    def prove(self, bound: float | Fraction) -> None:
        """Record a proved bound on the objective. An infinite one proves infeasibility."""
        self._run.prove(self._run.scale.sign * bound)

    def count_nodes(self, nodes: int) -> None:
        """Set the node count of a search that the method runs itself."""
        self._run.statistics.nodes = self._run.earlier_nodes + nodes
        self._run.report()

    def compiling(self) -> AbstractContextManager[None]:
        """A block that runs off the clock, for compiling kernels before the work starts."""
        return self._run.compiling()

    def branch_and_price(self) -> None:
        run = self._run
        toolkit = Toolkit.of(run.problem, run.settings)
        self._prepare(toolkit)
        branch_and_price(run, self._watched(toolkit))

    def relax(self, problem: Problem | None = None) -> bool:
        """Prove the root LP of a formulation of the instance; say whether it converged."""
        run = self._run
        run.problem = problem or self.problem
        toolkit = Toolkit.of(run.problem, run.settings, branches=False)
        self._prepare(toolkit)
        return solve_relaxation(run, self._watched(toolkit))

    def _prepare(self, toolkit: Toolkit) -> None:
        with self.compiling():
            for prepare in (self._run.problem.prepare, *(p.prepare for p in toolkit.pricers)):
                if prepare:
                    prepare()

    def _watched(self, toolkit: Toolkit) -> Toolkit:
        debugger = self._run.debugger
        return debugger.watching(toolkit) if debugger else toolkit
