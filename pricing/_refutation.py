"""Proving in whole numbers that an integer program has no solution above a limit.

The floating-point search only proposes a tree, and multipliers for each leaf. They are rounded to
multiples of 1/`denominator`, and the leaf's Lagrangean bound is computed again in 64-bit integers.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pricing._kernels import kernel_step
from pricing._simplex import Basis, Floats, Ints, Program

_ROOM = 2.0**61
"""A leaf whose terms could add up to this is not closed. Sums then stay clear of 2^63."""
_END_OF_LEAF = -1


class Refutation(NamedTuple):
    wanted: bool
    objective: Ints
    """In multiples of 1/`denominator`, as is `limit`, which a leaf's bound must stay below."""
    limit: int
    denominator: int
    factor: float
    """From the search's multipliers to whole ones."""
    reach: Floats
    """By row: the most that one unit of its multiplier adds to any sum."""
    reduced: Ints
    log: Ints
    """Pairs, depth first: (variable, floor) for a branch, whose upper child comes first; for a
    leaf, (-2 - row, multiplier) for each of its rows, and then `_END_OF_LEAF`."""
    length: Ints
    """Of the log. It counts on when the log is full."""

    @classmethod
    def of(cls, program: Program, most: int, log: int) -> tuple[Refutation, Program, float] | None:
        """To show that a program with a whole objective is worth `most` at best; with it, the
        program and the cutoff that the search is to use. None if the numbers are too large."""
        rows = np.repeat(np.arange(len(program.sides)), np.diff(program.starts))
        terms = np.abs(program.values) * program.upper[program.columns]
        reach = np.abs(program.sides) + np.bincount(rows, terms, len(program.sides))
        # At most n + 1 multipliers are rounded, which then moves a bound by less than half a unit.
        denominator = 1 + int(np.sort(reach)[-len(program.upper) - 1 :].sum())
        if denominator * (np.abs(program.objective) @ program.upper + most + 1) >= _ROOM:
            return None
        size = max(1.0, float(np.abs(program.objective).max()))
        proof = cls(
            wanted=True,
            objective=program.objective.astype(np.int64) * denominator,
            limit=(most + 1) * denominator,
            denominator=denominator,
            factor=size * denominator,
            reach=reach,
            reduced=np.zeros(len(program.upper), dtype=np.int64),
            log=np.empty((log, 2), dtype=np.int64),
            length=np.zeros(1, dtype=np.int64),
        )
        return proof, program._replace(objective=program.objective / size), (most + 0.5) / size

    @classmethod
    def unwanted(cls) -> Refutation:
        none = np.zeros(1, dtype=np.int64)
        return cls(False, none, 0, 0, 0.0, np.zeros(1), none, np.empty((0, 2), np.int64), none)

    def nodes(self) -> Iterator[tuple[int, int] | dict[int, int]]:
        """The log: a branch as (variable, floor), and a leaf as {row: multiplier}."""
        leaf: dict[int, int] = {}
        for what, value in self.log[: self.length[0]].tolist():
            if what >= 0:
                yield what, value
            elif what == _END_OF_LEAF:
                yield leaf
                leaf = {}
            else:
                leaf[-2 - what] = value


@kernel_step
def note(proof: Refutation, what: int, value: int) -> None:
    if proof.length[0] < len(proof.log):
        proof.log[proof.length[0], 0], proof.log[proof.length[0], 1] = what, value
    proof.length[0] += 1


@kernel_step
def close_leaf(p: Program, basis: Basis, proof: Refutation) -> bool:
    """Whether the latest multipliers, rounded, keep the node's bound below the limit."""
    reduced, bound, reach = proof.reduced, 0, 0.0
    for variable in range(len(reduced)):
        reduced[variable] = proof.objective[variable]
    for row in range(len(p.sides)):
        rounded = np.rint(basis.weights[row] * proof.factor)
        if rounded > 0:
            reach += rounded * max(1.0, proof.reach[row])
            if not reach < _ROOM:
                return False
            multiplier = int(rounded)
            note(proof, -2 - row, multiplier)
            bound += multiplier * int(p.sides[row])
            for entry in range(p.starts[row], p.starts[row + 1]):
                reduced[p.columns[entry]] -= multiplier * int(p.values[entry])
    for variable in range(len(reduced)):
        best = basis.high[variable] if reduced[variable] > 0 else basis.low[variable]
        bound += reduced[variable] * int(best)
    note(proof, _END_OF_LEAF, 0)
    return bound < proof.limit
