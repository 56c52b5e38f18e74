"""The pricing problem as plain arrays. Vertex 0 is the depot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._kernel.arrays import Ints

UNLIMITED = 2**62


class Graph(NamedTuple):
    """What makes a route feasible. Nothing assumes the triangle inequality."""

    leg: Ints
    """From the start of service at the tail to the arrival at the head."""
    opens: Ints
    closes: Ints
    """The last start of service. The depot opens at 0, and closes at the latest return."""
    demand: Ints
    capacity: int
    max_length: int = UNLIMITED
    """The most that a route's legs may add up to."""

    def mirrored(self) -> Graph:
        """The graph of the routes driven backwards, on a clock that runs back from the deadline."""
        end = self.closes[0]
        leg = np.ascontiguousarray(self.leg.T)
        return self._replace(leg=leg, opens=end - self.closes, closes=end - self.opens)


@dataclass(frozen=True)
class NgRouteProblem:
    """Find the route of least cost: that of its arcs, plus the penalties of its marks.

    A *mark* is one bit of a route's state. A visit to a vertex first clears the marks that the
    vertex does not keep, and then flips those that it flips. Flipping a mark off costs its penalty.

    - The ng-memory of a customer (Baldacci, Mingozzi and Roberti, 2011) is a mark that the customer
      flips and its neighbours keep, with an infinite penalty.
    - A subset-row cut with limited memory (Pecin et al., 2017) is a mark that its three customers
      flip and its memory keeps, with the cut's dual as the penalty.

    A route pays the same in both directions, and every cycle must take time or cost infinity.
    """

    graph: Graph
    cost: NDArray[np.float64]
    """Each arc's reduced cost; infinite if it is closed."""
    keeps: NDArray[np.bool_]
    """Vertices by marks, as is `flips`. A vertex keeps the marks that it flips."""
    flips: NDArray[np.bool_]
    penalty: NDArray[np.float64]
    """Zero or more."""
    routes: Sequence[tuple[int, ...]] = ()
    """Those in the master's solution."""
    task: Any = None
    """What these arrays were made from, for a user's pricer."""
