"""How a problem confirms bounds in exact arithmetic, and writes them as a certificate."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from bnp._model.constraints import Constraint, Decision
from master import Row
from pricing import Budget


@dataclass(frozen=True)
class Claim:
    """A node's bound as floating point has it. It counts only once a `Prover` confirms it."""

    bound: float
    """A multiple of the step, as minimised. It is infinite if the node is to hold no plan."""
    rows: Sequence[tuple[Row, float]]
    """The rows whose dual is not 0, each with that dual and only the side that it refers to."""
    decisions: tuple[Decision, ...] = ()
    """The node's decisions."""
    cost_weight: float = 1.0
    """1, or 0 if the duals are a ray."""
    least_reduced_cost: float = 0.0
    """The bound on the reduced costs that was proved in floating point."""
    pricer: str | None = None
    """The name of the pricer that proved it."""
    recorded: bool = False
    """Whether the evidence will go into a certificate."""


class Prover(Protocol):
    """A problem's exact arithmetic. Evidence and branches are plain JSON data.

    Once a problem has a prover, a bound of the tree counts only if it is confirmed.
    """

    def confirm(self, claim: Claim, budget: Budget) -> Any:
        """Evidence for the `claim`, or None if it cannot be confirmed within the `budget`."""

    def branch(self, children: Sequence[Sequence[Constraint]]) -> Any:
        """What a certificate says of a node that is split into these two or more `children`."""

    def certificate(self, steps: Iterable[Any], solution: Any, bound: float) -> bytes:
        """The certificate's file.

        Args:
            steps: The answers of `confirm` and `branch`, each branch before its children.
            solution: The best plan, or None.
            bound: What the steps prove. Without any step, it is the problem's own bound.
        """
