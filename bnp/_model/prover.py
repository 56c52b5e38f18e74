"""Bounds that a problem confirms in exact arithmetic, and the record of them for a certificate."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from bnp._model.node import Constraint, Decision
from master import Row
from pricing import Budget

Path = tuple[int, ...]
"""A node's place in the tree: which child to take at each level."""


@dataclass(frozen=True)
class Claim:
    """A node's bound as floating point has it. It counts only once a `Prover` confirms it."""

    bound: float
    """A multiple of the step, as minimised. It is infinite if the node is to hold no plan."""
    rows: Sequence[tuple[Row, float]]
    """The rows whose dual is not 0, each with that dual and only the side that it refers to."""
    decisions: tuple[Decision, ...] = ()
    cost_weight: float = 1.0
    """1, or 0 if the duals are a ray."""
    least_reduced_cost: float = 0.0
    pricer: str | None = None
    """The name of the pricer that proved it."""
    recorded: bool = False
    """Whether the evidence will go into a certificate."""


class Prover(Protocol):
    """A problem's exact arithmetic. Evidence and branches are plain JSON data."""

    def confirm(self, claim: Claim, budget: Budget) -> Any:
        """Evidence for the claim, or None if it cannot be confirmed."""

    def branch(self, children: Sequence[Sequence[Constraint]]) -> Any:
        """What a certificate says of a node that is split into these two or more children."""

    def certificate(self, steps: Iterable[Any], solution: Any, bound: float) -> bytes:
        """The file. `steps` is the tree, each branch before its children. Without any step, the
        `bound` is the problem's own."""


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
