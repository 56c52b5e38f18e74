"""The subproblem of guided vehicles: one vehicle's cheapest timed route under tolls."""

from pricing.agv._subproblem import (
    ENTERS_MOVING,
    FINISHED,
    FOREVER,
    LEAVES_MOVING,
    PARKED,
    START,
    WORK,
    Roads,
    Stages,
    TimedRouteSubproblem,
    Tolls,
)

Subproblem = TimedRouteSubproblem
"""Its name in earlier releases."""

__all__ = [
    "ENTERS_MOVING", "FINISHED", "FOREVER", "LEAVES_MOVING", "PARKED", "START", "WORK", "Roads",
    "Stages", "Subproblem", "TimedRouteSubproblem", "Tolls",
]  # fmt: skip
