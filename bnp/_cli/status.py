"""Exit statuses."""

from enum import IntEnum


class Exit(IntEnum):
    OK = 0
    REFUTED = 1
    USAGE = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    FAULT = 5
    INTERRUPTED = 130
