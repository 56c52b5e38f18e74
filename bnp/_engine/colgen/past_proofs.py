"""Testing recent proofs on the pool, which also holds the columns that turned up after them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnp._engine.colgen.faults import missed, slack_of
from bnp._model.constraints import Decision
from bnp._model.errors import SolveError
from master import Column, Floats, Pool, RowSet, Use, tolerances

_EARLY_KEPT, _MASTERS_KEPT = 30, 12
_SUSPECTS = 100
"""Most columns below a proof are forbidden by its decisions. Only this many are looked at."""


@dataclass(frozen=True)
class Proof:
    """At these duals, no column that the decisions allow is below its subproblem's `least`."""

    pool: Pool
    rows: RowSet
    row_duals: Floats
    cost_weight: float
    decisions: tuple[Decision, ...]
    least: Mapping[Any, tuple[float, str]]
    """For each subproblem the reduced cost, its own dual included, and the pricer's name."""


class PastProofs:
    """Keeps the first master's early proofs, and the last proof of each recent master.

    A wrong proof is seldom caught when it is made, since the master asks only for columns that
    nobody knows yet. But a pricer or a heuristic may come up with the missed column later. Each
    test costs one product with the pool.
    """

    def __init__(self, several_pricers: bool) -> None:
        self._several_pricers = several_pricers
        self._early: list[Proof] = []
        self._latest: dict[RowSet, Proof] = {}

    def add(self, proof: Proof) -> None:
        if len(self._early) < _EARLY_KEPT and (
            not self._early or self._early[0].rows is proof.rows
        ):
            self._early.append(proof)
            return
        self._latest[proof.rows] = proof
        if len(self._latest) > _MASTERS_KEPT:
            _test(self._latest.pop(next(iter(self._latest))), self._several_pricers)

    def retest(self) -> None:
        """Raise `SolveError` if a known column refutes one of the proofs."""
        proofs, self._early, self._latest = [*self._early, *self._latest.values()], [], {}
        for proof in proofs:
            _test(proof, self._several_pricers)


def _test(proof: Proof, several_pricers: bool) -> None:
    pool, rows = proof.pool, proof.rows
    uses = {pool.keys[Use(name)]: least for name, (least, _) in proof.least.items()}
    by_key = np.zeros(len(pool.keys))
    by_key[list(uses)] = list(uses.values())
    # Each column counts its subproblem's `Use` once, so the product gives it that one's claim.
    lead = pool.matrix() @ by_key - rows.pool_reduced_costs(proof.row_duals, proof.cost_weight)
    below = np.flatnonzero(lead > tolerances.LP * np.abs(proof.row_duals).max(initial=0))
    duals = None
    for number in below[::-1][:_SUSPECTS].tolist():
        column = pool.columns[number]
        if several_pricers and _overcovers(column, rows):
            continue
        if all(decision.allows(column) for decision in proof.decisions):
            duals = duals or rows.duals(proof.row_duals, proof.cost_weight)
            least, pricer = proof.least[column.subproblem]
            claimed = least + duals[Use(column.subproblem)]
            if duals.reduced_cost(column) < claimed - slack_of(column, duals):
                raise SolveError(f"pricer {pricer!r} {missed(column, claimed, duals)}")


def _overcovers(column: Column, rows: RowSet) -> bool:
    """Whether it alone exceeds a demand. One pricer may allow such a column, and another not."""
    return any(
        0 < lower < sum(weight * column.entries.get(key, 0) for key, weight in terms)
        for terms, lower in zip(rows.terms, rows.lower.tolist(), strict=True)
    )
