"""What branches and cuts are made of."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from master import Column, Row


class Decision(Protocol):
    """An immutable restriction on columns. Every pricer in use must obey its class."""

    def allows(self, column: Column) -> bool:
        """Whether a plan may use this `column`."""


Constraint = Row | Decision
"""A row reaches pricers through the duals alone; a decision reaches them as it is."""


@dataclass(frozen=True)
class Branching:
    """One way to split a node."""

    children: Sequence[Sequence[Constraint]]
    """Each child as a list of rows and decisions. Every plan of the node must fit some child."""
    key: Hashable = None
    """What is branched on. The engine remembers how well each key did."""
    bounds: Sequence[float | None] | None = None
    """For each child, a bound on its plans that is known without solving it, or None. Children
    with `bounds` need not cut off the node's solution, if each adds a constraint that is new."""

    def __post_init__(self) -> None:
        children = tuple(self.children)
        if not children or not all(isinstance(child, Iterable) for child in children):
            raise ValueError("a branching needs children, each a list of rows and decisions")
        object.__setattr__(self, "children", tuple(map(tuple, children)))
        if self.bounds is not None and len(self.bounds) != len(children):
            raise ValueError("a branching needs as many bounds as children")
