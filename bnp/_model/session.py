"""What a family's own methods and bounds get to work with."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Any, Protocol

from bnp._model.problem import Plan, Problem
from bnp._model.settings import Settings
from master import Column
from pricing import Budget


class _Run(Protocol):
    """As much of the engine's run as a session needs."""

    problem: Problem
    settings: Settings
    obstacles: dict[str, str]

    def standing(self) -> tuple[float, float | None, float | None]: ...
    def budget(self) -> Budget: ...
    def offer_solution(self, solution: Any) -> bool: ...
    def offer(self, plan: Plan, source: str) -> bool: ...
    def prove(self, bound: float | Fraction) -> None: ...
    def count_nodes(self, nodes: int) -> None: ...
    def compiling(self) -> AbstractContextManager[None]: ...


class Session:
    """A method offers plans and proves bounds. The status of the result follows from those.

    The engine makes the session, and calls the method with it.

    Args:
        run: The engine's own state.
        instance: What is being solved.

    Attributes:
        instance: What is being solved.
        problem: Its formulation.
        parameters: The family's own parameters.
        budget: The time limit and the random generator.
        seed: The run's seed.
        node_limit: The most nodes that the user allows, or None.
    """

    def __init__(
        self,
        run: _Run,
        instance: Any,
        _search: Callable[[], None],
        _relax: Callable[[Problem], bool],
    ) -> None:
        self._run, self._search, self._relax = run, _search, _relax
        self.instance = instance
        self.problem = run.problem
        self.parameters = run.settings.parameters
        self.budget: Budget = run.budget()
        self.seed = run.settings.seed
        self.node_limit = run.settings.node_limit

    @property
    def objective(self) -> float | None:
        """The best plan's objective."""
        return self._run.standing()[1]

    def offer(self, solution: Any) -> bool:
        """Check a `solution`, keep it if it is the best so far, and say whether it was."""
        return self._run.offer_solution(solution)

    def offer_columns(self, columns: Sequence[Column]) -> bool:
        """The same as `offer`, for a plan that is given as its `columns`."""
        return self._run.offer(Plan(columns), "the method")

    def prove(self, bound: float | Fraction) -> None:
        """Record a proved `bound` on the objective. An infinite one proves infeasibility."""
        self._run.prove(-bound if self._run.problem.maximise else bound)

    def explain(self, reason: str) -> None:
        """Give the `reason` that the result states if the method ends without a proof."""
        self._run.obstacles[reason] = reason

    def count_nodes(self, nodes: int) -> None:
        """Report how many `nodes` the method's own search has solved so far."""
        self._run.count_nodes(nodes)

    def compiling(self) -> AbstractContextManager[None]:
        """A `with` block that does not count against the time limit, for compiling kernels."""
        return self._run.compiling()

    def branch_and_price(self) -> None:
        """Run the engine's tree search on the session's problem."""
        self._search()

    def relax(self, problem: Problem | None = None) -> bool:
        """Prove the root's LP bound, and say whether column generation converged.

        Args:
            problem: A formulation of the instance. The default is the session's own.
        """
        return self._relax(problem or self.problem)
