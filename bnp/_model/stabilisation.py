"""The protocol of a rule that damps the swings of the duals."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from master import Floats, Row


class Stabiliser(Protocol):
    """Chooses the duals to price at, for one master. It cannot make a bound wrong.

    All duals here are NumPy arrays with one value for each row. They and the values are those of
    the minimised objective, so a higher value is a better one even if the problem maximises.

    A rule may also have a method `sloped(subgradient)`, which is called after each `priced`. Its
    argument is a function without parameters. That gives a subgradient of the Lagrangean function
    at the point just priced, or an estimate of one from the best columns that were found.
    """

    def points(self, duals: Floats) -> Iterable[Floats]:
        """The points to price at in this round, before the master's own `duals`.

        The engine tries them in turn, until one gives a column that improves the master.
        """

    def priced(self, point: Floats, value: float, mispriced: bool) -> None:
        """Hear what pricing gave, at one of the rule's points or at the master's own duals.

        Args:
            point: The duals that were priced.
            value: The Lagrangean bound there, if the pricers proved one. Otherwise it is an
                estimate of that bound, from the best columns that they found.
            mispriced: True if this was the rule's point, and no column improved the master.
        """


Stabilisation = Callable[[Sequence[Row]], Stabiliser]
"""Makes a `Stabiliser` from a master's rows, in the order of the duals. It is usually a class."""
