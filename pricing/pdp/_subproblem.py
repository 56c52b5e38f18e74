"""The plain data of the pricing problem.

With n tasks, stop r is the pickup of task r, stop n + r its delivery, and stop 2n the depot.
A route is a tuple of stops, without the depot.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._kernel.arrays import Floats


class Network(NamedTuple):
    """Every limit includes its allowance for rounding."""

    tasks: int
    place: NDArray[np.int64]
    """Of each stop. The two matrices are over places, since stops may share one."""
    distance: Floats
    time: Floats
    """Infinite where there is no leg."""
    earliest: Floats
    latest: Floats
    """Always finite, so that an infinite time is always too late."""
    service: Floats
    load: Floats
    """What a stop adds to the load. It is negative at a delivery, as is the next."""
    claim: Floats
    """A task claims 1 of a vehicle's n berths, or all of them if it must travel alone."""
    capacity: float
    working_time: float
    mileage: float
    vehicle_cost: float
    distance_cost: float
    load_cost: float


class Shortcuts(NamedTuple):
    """Lower bounds that hold whatever a route visits in between."""

    distance: Floats
    time: Floats
    """Both by the shortest path between two places."""
    latest: Floats
    """The last start at a stop that leaves time to deliver its task and return."""
    toll: Floats
    """The most that leaving a stop out can add to a route's distance: 0 under the triangle
    inequality, and infinite if it can add to the time."""


@dataclass(frozen=True)
class ElementaryRouteProblem:
    """A route's reduced cost is its cost in `network`, less its tasks' prizes, plus penalties."""

    network: Network
    shortcuts: Shortcuts
    prizes: Floats
    together: Sequence[tuple[int, int]] = ()
    apart: Sequence[tuple[int, int]] = ()
    cuts: Sequence[tuple[Sequence[int], float]] = ()
    """Some tasks, and a penalty of 0 or more for every second one of them that a route serves."""
    task: Any = None
    """What these arrays were made from, for a user's pricer."""
