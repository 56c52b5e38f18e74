"""Testing recent proofs on the pool, which also holds the columns that turned up after them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnp._engine.colgen.faults import missed, slack_of
from bnp._model.constraints import Decision
from bnp._model.errors import SolveError
from master import Floats, Pool, RowSet, Use

_MASTERS_KEPT = 12
_SUSPECTS = 100
"""Most columns below a proof are forbidden by its decisions. Only this many are looked at."""


@dataclass(frozen=True)
class Proof:
    """At these duals, no column that the decisions allow is below its subproblem's `least`."""

    pool: Pool
    row_duals: Floats
    cost_weight: float
    decisions: tuple[Decision, ...]
    least: Mapping[Any, tuple[float, str]]
    """For each subproblem the reduced cost, its own dual included, and the pricer's name."""


class PastProofs:
    """Keeps the last proof of each recent master. It costs one product with the pool for each.

    A wrong proof is seldom caught when it is made, since the master asks only for columns that
    nobody knows yet. But a pricer or a heuristic may come up with the missed column later.
    """

    def __init__(self) -> None:
        self._proofs: dict[RowSet, Proof] = {}

    def add(self, rows: RowSet, proof: Proof) -> None:
        self._proofs[rows] = proof
        if len(self._proofs) > _MASTERS_KEPT:
            self._test(next(iter(self._proofs)))

    def retest(self) -> None:
        """Raise `SolveError` if a known column refutes one of the proofs."""
        for rows in list(self._proofs):
            self._test(rows)

    def _test(self, rows: RowSet) -> None:
        proof = self._proofs.pop(rows)
        reduced = rows.pool_reduced_costs(proof.row_duals, proof.cost_weight)
        noise = np.abs(proof.row_duals).max(initial=0) * 1e-9
        below = np.flatnonzero(reduced < max(least for least, _ in proof.least.values()) - noise)
        duals = None
        for number in below[::-1][:_SUSPECTS].tolist():
            column = proof.pool.columns[number]
            if not all(decision.allows(column) for decision in proof.decisions):
                continue
            least, pricer = proof.least[column.subproblem]
            duals = duals or rows.duals(proof.row_duals, proof.cost_weight)
            if reduced[number] < least - slack_of(column, duals):
                claimed = least + duals[Use(column.subproblem)]
                raise SolveError(f"pricer {pricer!r} {missed(column, claimed, duals)}")
