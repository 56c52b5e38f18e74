"""Proving in whole numbers that an integer program has no solution above a limit.

The floating-point search only proposes a tree, and multipliers for each leaf. They are rounded to
multiples of 1/`denominator`, and the leaf's Lagrangean bound is computed again in 64-bit integers.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._integer.simplex import Basis, Program
from pricing._kernel.arrays import Floats, Ints
from pricing._kernel.decorators import kernel_step

_MAGNITUDE_LIMIT = 2.0**61
"""A leaf whose terms could add up to this is not closed. Sums then stay clear of 2^63."""
_SHORT_PRECISIONS = (7, 10, 13)
"""For the log, multipliers are first tried with only this many binary digits."""


class Refutation(NamedTuple):
    enabled: bool
    objective: Ints
    """In multiples of 1/`denominator`, as is `limit`, which a leaf's bound must stay below."""
    limit: int
    denominator: int
    factor: float
    """From the search's multipliers to whole ones."""
    reach: Floats
    """By row: the most that one unit of its multiplier adds to any sum."""
    reduced: Ints
    log: NDArray[np.uint8]
    """Numbers, depth first. A branch is 1 + its variable and its floor, and its upper child comes
    first. A leaf is 0, its shift, the distance to each next row with its multiplier, and 0."""
    length: Ints
    """Of the log. It counts on when the log is full."""

    @classmethod
    def of(cls, program: Program, most: int, log: int) -> tuple[Refutation, Program, float] | None:
        """An empty proof that a program with a whole objective is worth at most `most`.

        It comes with the scaled program and the threshold that the search is to use, and with `log`
        bytes for its log. None if the numbers are too large.
        """
        rows = np.repeat(np.arange(len(program.sides)), np.diff(program.starts))
        terms = np.abs(program.values) * program.upper[program.columns]
        sums: Any = np.bincount(rows, terms, len(program.sides))
        reach = np.abs(program.sides) + sums
        # At most n + 1 multipliers are rounded, which then moves a bound by less than half a unit.
        denominator = 1 + int(np.sort(reach)[-len(program.upper) - 1 :].sum())
        if denominator * (np.abs(program.objective) @ program.upper + most + 1) >= _MAGNITUDE_LIMIT:
            return None
        size = max(1.0, float(np.abs(program.objective).max()))
        proof = cls(
            enabled=True,
            objective=program.objective.astype(np.int64) * denominator,
            limit=(most + 1) * denominator,
            denominator=denominator,
            factor=size * denominator,
            reach=reach,
            reduced=np.zeros(len(program.upper), dtype=np.int64),
            log=np.empty(log, dtype=np.uint8),
            length=np.zeros(1, dtype=np.int64),
        )
        return proof, program._replace(objective=program.objective / size), (most + 0.5) / size

    @classmethod
    def disabled(cls) -> Refutation:
        none = np.zeros(1, dtype=np.int64)
        return cls(False, none, 0, 0, 0.0, np.zeros(1), none, np.empty(0, np.uint8), none)


@kernel_step
def log_number(proof: Refutation, number: int | np.int64) -> None:
    """Append to the log, seven bits to a byte, the lowest first. A set top bit means "more"."""
    while True:
        if proof.length[0] < len(proof.log):
            proof.log[proof.length[0]] = number & 127 | (128 if number > 127 else 0)
        proof.length[0] += 1
        number >>= 7
        if number == 0:
            return


@kernel_step
def close_leaf(lp: Program, basis: Basis, proof: Refutation) -> bool:
    """Whether the latest multipliers, rounded, keep the node's bound below the limit."""
    start = proof.length[0]
    for digits in _SHORT_PRECISIONS:
        shift = max(0, int(np.log2(proof.factor)) - digits)
        if len(proof.log) and _closes(lp, basis, proof, shift):
            return True
        proof.length[0] = start
    return _closes(lp, basis, proof, np.int64(0))  # type: ignore[arg-type]


@kernel_step
def _closes(lp: Program, basis: Basis, proof: Refutation, shift: int) -> bool:
    """The same, with multipliers that are multiples of 2^shift."""
    reduced, bound, reach, previous = proof.reduced, 0, 0.0, -1
    for variable in range(len(reduced)):
        reduced[variable] = proof.objective[variable]
    log_number(proof, np.int64(0))
    log_number(proof, shift)
    for row in range(len(lp.sides)):
        rounded = np.rint(basis.weights[row] * proof.factor / (1 << shift))
        if rounded > 0:
            reach += rounded * (1 << shift) * max(1.0, proof.reach[row])
            if not reach < _MAGNITUDE_LIMIT:
                return False
            log_number(proof, row - previous)
            log_number(proof, int(rounded))
            multiplier, previous = int(rounded) << shift, row
            bound += multiplier * int(lp.sides[row])
            for entry in range(lp.starts[row], lp.starts[row + 1]):
                reduced[lp.columns[entry]] -= multiplier * int(lp.values[entry])
    for variable in range(len(reduced)):
        best = basis.high[variable] if reduced[variable] > 0 else basis.low[variable]
        bound += reduced[variable] * int(best)
    log_number(proof, np.int64(0))
    return bound < proof.limit
