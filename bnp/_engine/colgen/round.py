"""What column generation needs of a round of pricing, whichever way the pricers are called."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from master import Floats, Indices, LpSolution


class Effort(Enum):
    """How far down the list of pricers to go."""

    CHEAPEST = auto()
    HEURISTIC = auto()
    EXACT = auto()


@dataclass(frozen=True)
class Estimate:
    """The Lagrangean function at a point, or a guess at it. For stabilisation only."""

    point: Floats
    value: float
    subgradient: Callable[[], Floats]


@dataclass(frozen=True)
class Round:
    added: int
    """Columns that entered the master."""
    bound: float
    """Proved for the node, unrounded; minus infinity if nothing was. Of phase one, if in it."""
    duals: Floats
    """The row duals that prove the bound: those that were priced, or better ones near them."""
    settled: bool
    """Whether there was a column, or a proof that there is none."""
    least: float
    """The least reduced cost that went into the bound, and the `pricer` that proved it."""
    pricer: str | None
    estimate: Estimate | None


class NodePricing(Protocol):
    """The pricers at one master, under the decisions of its node."""

    def stages(self, effort: Effort) -> Sequence[Effort]:
        """The rounds that make up this effort, the cheapest first."""

    def price(self, solution: LpSolution, row_duals: Floats, stage: Effort) -> Round:
        """Price at `row_duals`, and add the columns that improve `solution`."""

    def propose(self, row_duals: Floats, totals: Floats) -> Indices:
        """Good columns for a plan whose rows have these `totals` so far. It proves nothing."""
