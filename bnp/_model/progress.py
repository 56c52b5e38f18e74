"""The snapshots of a run that observers get."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """A run at one moment."""

    phase: str
    """`compiling`, `solving` or `done`."""
    seconds: float
    """Wall time so far, without compiling."""
    objective: float | None
    """The best plan's value."""
    bound: float | None
    """The proved lower bound, or the upper bound when maximising."""
    gap: float | None
    """`|objective - bound| / |objective|`."""
    nodes: int
    """The nodes that have been taken up."""
    open_nodes: int
    """The nodes that wait."""
    columns: int
    """The columns that have entered a master."""
    improved: bool
    """Whether the objective or the bound changed since the previous snapshot."""


Observer = Callable[[Progress], None]
"""Called at every new plan or bound, and a few times a second in between."""
