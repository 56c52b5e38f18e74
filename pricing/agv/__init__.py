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
    Subproblem,
    Tolls,
)

__all__ = [
    "ENTERS_MOVING", "FINISHED", "FOREVER", "LEAVES_MOVING", "PARKED", "START", "WORK", "Roads",
    "Stages", "Subproblem", "Tolls",
]  # fmt: skip
