"""Putting a node's bounds to the problem's prover."""

import math

import numpy as np

from bnp._engine.colgen.round import Round
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._engine.state.tree_node import TreeNode
from bnp._model.prover import Claim
from master import Floats, Row, RowSet


class Confirmation:
    """For one node. Each method returns the bound that holds: minus infinity if none does."""

    def __init__(self, run: Run, node: TreeNode, rows: RowSet) -> None:
        self._run, self._node, self._rows = run, node, rows

    def of_duals(self, bound: float, row_duals: Floats, cost_weight: float, round: Round) -> float:
        if self._run.prover is None:
            return bound
        if cost_weight:
            # No more is needed, and what is left over makes the exact proof easier.
            bound = min(bound, self._run.objective)
        numbers = np.flatnonzero(row_duals).tolist()
        rows = [self._side(number, float(row_duals[number])) for number in numbers]
        return self._ask(bound, rows, cost_weight, round.least, round.pricer)

    def of_contradiction(self) -> float:
        """Two rows on the same terms leave no value between them. Together they are a ray."""
        if self._run.prover is None:
            return math.inf
        number = int(np.argmax(self._rows.lower > self._rows.upper))
        sides = [self._side(number, 1.0), self._side(number, -1.0)]
        return self._ask(math.inf, sides, 0.0, 0.0, None)

    def _side(self, number: int, dual: float) -> tuple[Row, float]:
        rows, terms = self._rows, dict(self._rows.terms[number])
        if dual > 0:
            return Row(terms, lower=rows.lower[number]), dual
        return Row(terms, upper=rows.upper[number]), dual

    def _ask(
        self,
        bound: float,
        rows: list[tuple[Row, float]],
        cost_weight: float,
        least: float,
        pricer: str | None,
    ) -> float:
        run, node = self._run, self._node
        assert run.prover is not None
        claim = Claim(bound, rows, node.decisions, cost_weight, least, pricer, bool(run.proof))
        with timed(run.statistics, "confirming_seconds"):
            evidence = run.prover.confirm(claim, run.budget())
        if evidence is None:
            run.statistics.unconfirmed_bounds += not run.stop.requested()
            return -math.inf
        run.statistics.confirmed_bounds += 1
        if run.proof:
            run.proof.confirmed(node.path, bound, evidence)
        return bound
