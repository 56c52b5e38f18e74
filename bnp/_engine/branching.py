"""Choosing among a rule's candidates: pseudo-costs and strong branching."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from bnp._engine.frontier import Origin, TreeNode
from bnp._engine.node import Branching, Constraint, Node
from bnp._engine.run import Run
from bnp._engine.statistics import timed
from bnp._engine.toolkit import Toolkit, name_of
from bnp._engine.worker import SolvedNode
from bnp._errors import SolveError
from master import Row

_CANDIDATES = 100
_LEAST_GAIN = 1e-3
"""In steps. Without a floor, a child that gains nothing would hide its sibling's gain."""


@dataclass
class _Candidate:
    branching: Branching
    distances: list[float]
    children: list[TreeNode]
    parent_value: float


class Brancher:
    """Splits nodes, and remembers what each branch gained."""

    def __init__(self, run: Run, toolkit: Toolkit) -> None:
        self._run, self._rules = run, toolkit.branching
        self._tuning = run.settings.tuning
        self._unit = float(run.scale.step or _LEAST_GAIN)
        self._gains: dict[tuple[Hashable, int], tuple[float, int]] = {}

    def split(self, solved: SolvedNode) -> Sequence[TreeNode] | None:
        """The children by the first rule that gains enough, or else by the one that gains most.

        None if no rule has a candidate.
        """
        view, chosen = solved.view(), None
        enough = self._tuning.enough_gain * self._unit
        with timed(self._run.statistics, "branching_seconds"):
            for rule in self._rules:
                if branchings := list(islice(rule(view), _CANDIDATES)):
                    best = self._choose(solved, view, branchings)
                    if not all(best.distances):
                        raise SolveError(
                            f"branching rule {name_of(rule)!r} made a child that does not cut off "
                            "the node's solution, so the search would never end"
                        )
                    if chosen is None or self._score(best) > self._score(chosen[1]):
                        chosen = rule, best
                    if self._score(best) >= enough or not self._tuning.strong_branching:
                        break
        if chosen is None:
            return None
        self._run.statistics.branchings[name_of(chosen[0])] += 1
        return chosen[1].children

    def learn(self, solved: SolvedNode) -> None:
        """Record how much the branch that made this node raised the LP value."""
        origin = solved.node.origin
        if origin is not None and not self._run.stop.requested():
            value = solved.solution.value if solved.solution else math.inf
            self._record(origin, value)

    def _choose(self, solved: SolvedNode, view: Node, branchings: list[Branching]) -> _Candidate:
        assert solved.solution is not None
        tuning, value = self._tuning, solved.solution.value
        parent = replace(solved.inherited(), depth=solved.node.depth + 1, estimate=value)
        shortlist = [
            self._candidate(view, parent, branching)
            for branching in self._shortlist(view, branchings, max(1, tuning.strong_branching))
        ]
        if not tuning.strong_branching:
            return shortlist[0]
        for candidate in shortlist:
            self._probe(solved, candidate)
        shortlist.sort(key=self._score, reverse=True)
        finalists = shortlist[: tuning.priced_branching]
        if not finalists or not (
            self._tuning.own or any(c.decisions != parent.decisions for c in finalists[0].children)
        ):
            return shortlist[0]
        for candidate in finalists:
            self._price(solved, candidate)
        return max(finalists, key=self._score)

    def _shortlist(self, view: Node, branchings: list[Branching], size: int) -> list[Branching]:
        """Half by pseudo-cost, where there is a record; the rest in the rule's own order."""
        if len(branchings) <= size or not self._tuning.pseudo_costs:
            return branchings[:size]
        known = []
        for place, branching in enumerate(branchings):
            records = [self._gains.get((branching.key, i)) for i in range(len(branching.children))]
            if branching.key is not None and all(records):
                gains = [
                    record[0] / record[1] * sum(map(view.violation, child))
                    for record, child in zip(records, branching.children, strict=True)
                    if record
                ]
                known.append((-self._product(gains), place))
        places = [place for _, place in sorted(known)[: (size + 1) // 2]]
        places += [place for place in range(len(branchings)) if place not in places]
        return [branchings[place] for place in places[:size]]

    def _candidate(self, view: Node, parent: TreeNode, branching: Branching) -> _Candidate:
        distances = [sum(map(view.violation, child)) for child in branching.children]
        children = [
            parent.under(child, origin=Origin(branching.key, i, distances[i], parent.estimate))
            for i, child in enumerate(branching.children)
        ]
        return _Candidate(branching, distances, children, parent.estimate)

    def _probe(self, solved: SolvedNode, candidate: _Candidate) -> None:
        """Estimate each child on the restricted LP as it stands."""
        for i, constraints in enumerate(candidate.branching.children):
            estimate = _probed(solved, constraints)
            candidate.children[i] = replace(candidate.children[i], estimate=estimate)

    def _price(self, solved: SolvedNode, candidate: _Candidate) -> None:
        """Estimate each child with a few rounds of cheap pricing. The child keeps the columns."""
        for i, child in enumerate(candidate.children):
            generation = solved.worker.generation(child)
            solution = generation.estimate(self._tuning.priced_rounds)
            if solution is not None:
                kept = self._tuning.columns_kept * len(generation.master.rows)
                candidate.children[i] = replace(
                    child,
                    estimate=solution.value,
                    bound=generation.bound,
                    start=generation.master.warm_start(kept or None),
                )
                assert child.origin is not None
                self._record(child.origin, solution.value)

    def _score(self, candidate: _Candidate) -> float:
        return self._product(
            [self._gain(candidate.parent_value, child.estimate) for child in candidate.children]
        )

    def _gain(self, parent_value: float, value: float) -> float:
        """A child is pruned only once, so gains beyond the incumbent are cut off."""
        ceiling = min(self._run.objective, parent_value + max(1.0, abs(parent_value)))
        return max(0.0, min(value, ceiling) - parent_value)

    def _product(self, gains: Sequence[float]) -> float:
        least = _LEAST_GAIN * self._unit
        return math.prod(max(gain, least) for gain in gains) ** (1 / max(1, len(gains)))

    def _record(self, origin: Origin, value: float) -> None:
        if origin.distance > 0:
            total, count = self._gains.get((origin.key, origin.child), (0.0, 0))
            gain = self._gain(origin.parent_value, value) / origin.distance
            self._gains[origin.key, origin.child] = (total + gain, count + 1)


def _probed(solved: SolvedNode, constraints: Sequence[Constraint]) -> float:
    rows = [c for c in constraints if isinstance(c, Row)]
    decisions = [c for c in constraints if not isinstance(c, Row)]
    allows = (lambda column: all(d.allows(column) for d in decisions)) if decisions else None
    return solved.generation.master.probe(rows, allows)
