"""Counted work, by which the engine shares out its effort. Unlike time, it repeats exactly.

A step is about a nanosecond, as for pricers. The figures only need to be right within a factor of
two or three.
"""

from dataclasses import dataclass

SECOND = 10**9
ROUND, CALL, COLUMN = 400_000, 100_000, 15_000
"""The engine's own work: on a solve of the master, on a call of a pricer, and on a new column."""
UNCOUNTED_CALL = 2_000_000
"""What a call is taken to cost if the pricer counts no work."""


def of_simplex(iterations: int, rows: int) -> int:
    return iterations * (5_000 + 300 * rows)


def of_scip(nodes: int, iterations: int, rows: int, columns: int) -> int:
    return of_simplex(iterations, rows) + (40_000 + 1000 * nodes + 10 * iterations) * columns


@dataclass
class Work:
    """What one thread has spent."""

    total: int = 0
