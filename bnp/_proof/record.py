"""The proof of a search, as it grows."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from bnp._engine.state.tree_node import Path
from bnp._model.constraints import Constraint
from bnp._model.prover import Prover


class ProofRecord:
    """For each node: its best confirmed bound with the evidence, and how it was split."""

    def __init__(self, prover: Prover) -> None:
        self._prover = prover
        self._bounds: dict[Path, tuple[float, Any]] = {}
        self._branches: dict[Path, tuple[int, Any]] = {}

    def confirmed(self, path: Path, bound: float, evidence: Any) -> None:
        if bound > self._own_bound(path):
            self._bounds[path] = bound, evidence

    def split(self, path: Path, children: Sequence[Sequence[Constraint]]) -> None:
        step = self._prover.branch(children) if len(children) > 1 else None
        self._branches[path] = len(children), step

    def certificate(self, solution: Any, objective: float, own_bound: float) -> bytes:
        """It claims what the record supports, or the problem's `own_bound` if that is as good."""
        below: dict[Path, float] = {}
        for path in sorted({*self._bounds, *self._branches}, key=len, reverse=True):
            children = (below.get(child, -math.inf) for child in self._children(path))
            below[path] = max(self._own_bound(path), min(children, default=-math.inf))
        bound = min(objective, max(own_bound, below.get((), -math.inf)))
        steps = self._steps(bound) if bound > own_bound else ()
        return self._prover.certificate(steps, solution, bound)

    def saved(self) -> dict[str, Any]:
        """Plain data for a checkpoint. Other threads may go on recording meanwhile."""
        bounds, branches = self._bounds.copy(), self._branches.copy()
        return {
            "bounds": [[list(p), None if b == math.inf else b, e] for p, (b, e) in bounds.items()],
            "branches": [[list(path), *entry] for path, entry in branches.items()],
        }

    def restore(self, data: dict[str, Any]) -> None:
        for path, bound, evidence in data["bounds"]:
            self.confirmed(tuple(path), math.inf if bound is None else bound, evidence)
        self._branches |= {tuple(path): (count, step) for path, count, step in data["branches"]}

    def _steps(self, bound: float) -> Iterator[Any]:
        """The smallest tree that proves `bound`: it ends wherever a node's own evidence does."""
        pending: list[Path] = [()]
        while pending:
            path = pending.pop()
            if self._own_bound(path) >= bound:
                yield self._bounds[path][1]
                continue
            count, step = self._branches[path]
            if count > 1:
                yield step
            pending += reversed(self._children(path))

    def _own_bound(self, path: Path) -> float:
        return self._bounds.get(path, (-math.inf,))[0]

    def _children(self, path: Path) -> list[Path]:
        return [(*path, child) for child in range(self._branches.get(path, (0,))[0])]
