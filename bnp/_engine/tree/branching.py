"""Choosing among a rule's candidates: pseudo-costs, then strong branching."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import islice

from bnp._engine.state.plugins import Toolkit, name_of
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._engine.tree.node import SolvedNode
from bnp._engine.tree.open_nodes import Origin, TreeNode
from bnp._model.errors import SolveError
from bnp._model.node import Branching, Constraint, Node
from master import Row

_CANDIDATES = 50
_LEAST_GAIN = 1e-3
"""In steps. Without a floor, a child that gains nothing would hide its sibling's gain."""


class Brancher:
    """Splits nodes, and remembers what each branch gained."""

    def __init__(self, run: Run, toolkit: Toolkit) -> None:
        self._run, self._rules = run, toolkit.branching
        self._tuning = run.settings.tuning
        self._least_gain = _LEAST_GAIN * float(run.scale.step or _LEAST_GAIN)
        self.gains: dict[tuple[Hashable, int], tuple[float, int]] = {}

    def split(self, solved: SolvedNode) -> Sequence[TreeNode] | None:
        """The children by the first rule that has a candidate, or None if none has."""
        view = solved.view()
        with timed(self._run.statistics, "branching_seconds"):
            for rule in self._rules:
                if candidates := list(islice(rule(view), _CANDIDATES)):
                    self._run.statistics.branchings[name_of(rule)] += 1
                    branching, estimates = self._choose(solved, view, candidates)
                    if self._run.proof:
                        self._run.proof.split(solved.node.path, branching.children)
                    return _children(solved, view, branching, estimates, name_of(rule))
        return None

    def learn(self, solved: SolvedNode) -> None:
        """Record how much the branch that made this node raised the LP value."""
        origin = solved.node.origin
        if origin is not None and not self._run.stop.requested():
            value = solved.solution.value if solved.solution else math.inf
            total, count = self.gains.get((origin.key, origin.child), (0.0, 0))
            gain = self._gain(origin.parent_value, value) / origin.distance
            self.gains[origin.key, origin.child] = (total + gain, count + 1)

    def _choose(
        self, solved: SolvedNode, view: Node, candidates: list[Branching]
    ) -> tuple[Branching, list[float]]:
        """The best candidate on the restricted LP, and its children's values there."""
        assert solved.solution is not None
        value = solved.solution.value
        shortlist = self._shortlist(view, candidates, max(1, self._tuning.strong_branching))
        if len(shortlist) == 1:
            return shortlist[0], [value] * len(shortlist[0].children)
        probed = [(b, [_probed(solved, child) for child in b.children]) for b in shortlist]
        return max(probed, key=lambda pair: self._score([self._gain(value, v) for v in pair[1]]))

    def _shortlist(self, view: Node, candidates: list[Branching], size: int) -> list[Branching]:
        """Half by pseudo-cost, where there is a record; the rest in the rule's own order."""
        if len(candidates) <= size or not self._tuning.pseudo_costs:
            return candidates[:size]
        known = []
        for place, branching in enumerate(candidates):
            records = [self.gains.get((branching.key, i)) for i in range(len(branching.children))]
            if branching.key is not None and all(records):
                gains = [
                    record[0] / record[1] * sum(map(view.violation, child))
                    for record, child in zip(records, branching.children, strict=True)
                    if record
                ]
                known.append((-self._score(gains), place))
        places = [place for _, place in sorted(known)[: (size + 1) // 2]]
        places += [place for place in range(len(candidates)) if place not in places]
        return [candidates[place] for place in places[:size]]

    def _gain(self, parent_value: float, value: float) -> float:
        """A child is pruned only once, so gains beyond the incumbent are cut off."""
        ceiling = min(self._run.objective, parent_value + max(1.0, abs(parent_value)))
        return max(0.0, min(value, ceiling) - parent_value)

    def _score(self, gains: Sequence[float]) -> float:
        return math.prod(max(gain, self._least_gain) for gain in gains) ** (1 / max(1, len(gains)))


def _probed(solved: SolvedNode, constraints: Sequence[Constraint]) -> float:
    rows = [c for c in constraints if isinstance(c, Row)]
    decisions = [c for c in constraints if not isinstance(c, Row)]
    allows = (lambda column: all(d.allows(column) for d in decisions)) if decisions else None
    return solved.generation.master.probe(rows, allows)


def _children(
    solved: SolvedNode, view: Node, branching: Branching, estimates: list[float], rule: str
) -> list[TreeNode]:
    assert solved.solution is not None
    parent = replace(solved.inherited(), depth=solved.node.depth + 1)
    children = []
    for place, constraints in enumerate(branching.children):
        distance = sum(map(view.violation, constraints))
        if not distance and branching.bounds is not None:
            distance = any(c not in (*parent.rows, *parent.decisions) for c in constraints)
        if not distance:
            raise SolveError(
                f"branching rule {rule!r} made a child that does not cut off the node's solution, "
                "so the search would never end"
            )
        origin = Origin(branching.key, place, distance, solved.solution.value)
        path = (*parent.path, place)
        child = parent.under(constraints, origin=origin, estimate=estimates[place], path=path)
        if branching.bounds is not None and (known := branching.bounds[place]) is not None:
            scale = solved.worker.run.scale
            child = replace(child, bound=max(child.bound, scale.round_up(scale.sign * known)))
        children.append(child)
    return children
