"""Choosing among a rule's candidates: pseudo-costs, then strong branching."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import islice, product

from bnp._engine.colgen.loop import improve_cheaply
from bnp._engine.state import work
from bnp._engine.state.plugins import name_of
from bnp._engine.state.run import Run
from bnp._engine.state.statistics import timed
from bnp._engine.state.tree_node import Origin, TreeNode
from bnp._engine.tree.active_node import ActiveNode
from bnp._model.constraints import Branching, Constraint
from bnp._model.errors import SolveError
from bnp._model.node import Node
from master import Row

_CANDIDATES = 50
_PRICED_ROUNDS = 5
_LEVELS_PER_CANDIDATE, _MOST_LEVELS = 2, 100
"""One more candidate is priced for every so many levels that the subtree is expected to have."""
_LEAST_GAIN = 1e-3
"""In steps. Without a floor, a child that gains nothing would hide its sibling's gain."""


class Brancher:
    """Splits nodes, and remembers what each branch gained."""

    def __init__(self, run: Run) -> None:
        self._run, self._rules = run, run.plugins.branching
        self._tuning = run.settings.tuning
        self.gains: dict[tuple[Hashable, int], tuple[float, int]] = {}
        self._all_gains = 0.0, 0

    def split(self, active: ActiveNode) -> Sequence[TreeNode] | None:
        """The children by the first rule that has a candidate, or None if none has."""
        view = active.view()
        with timed(self._run.statistics, "branching_seconds"):
            for rule in self._rules:
                proposed = (b for b in rule(view) or () if not _repeats(b, active, view))
                if candidates := list(islice(proposed, _CANDIDATES)):
                    for listener, candidate in product(self._run.listeners, candidates):
                        listener.branching_proposed(name_of(rule), candidate)
                    self._run.statistics.branchings[name_of(rule)] += 1
                    branching, estimates = self._choose(active, view, candidates)
                    if self._run.proof:
                        self._run.proof.split(active.node.path, branching.children)
                    return _children(active, view, branching, estimates, name_of(rule))
        return None

    def learn_from(self, active: ActiveNode) -> None:
        """Record how much the branch that made this node raised the LP value."""
        origin, active.node = active.node.origin, replace(active.node, origin=None)
        if origin is not None and not self._run.stop.requested():
            value = active.solution.value if active.solution else math.inf
            total, count = self.gains.get((origin.key, origin.child), (0.0, 0))
            gain = self._gain(origin.parent_value, value) / origin.distance
            self.gains[origin.key, origin.child] = (total + gain, count + 1)
            self._all_gains = self._all_gains[0] + gain * origin.distance, self._all_gains[1] + 1

    def _choose(
        self, active: ActiveNode, view: Node, candidates: list[Branching]
    ) -> tuple[Branching, list[float]]:
        """Strong branching in phases: the best candidate, and estimates for its children.

        Pseudo-costs choose a shortlist, and the restricted LP ranks it. Where the tree below
        promises to be large, the list is longer and its best also get some rounds of pricing.
        """
        assert active.solution is not None
        value, size = active.solution.value, max(1, self._tuning.strong_branching)
        priced = 0
        if size > 1 and self._tuning.priced_branching:
            levels = self._levels_below(value) // _LEVELS_PER_CANDIDATE
            priced = int(min(self._tuning.priced_branching, levels))
            size *= max(1, priced)
        shortlist = self._shortlist(view, candidates, size)
        if len(shortlist) == 1:
            return shortlist[0], [value] * len(shortlist[0].children)

        def score(pair: tuple[Branching, list[float]]) -> float:
            return self._score([self._gain(value, v) for v in pair[1]])

        ranked = [(b, [_probed(active, child) for child in b.children]) for b in shortlist]
        ranked.sort(key=score, reverse=True)
        if priced > 1:
            ranked = [(b, [_priced(active, c) for c in b.children]) for b, _ in ranked[:priced]]
        return max(ranked, key=score)

    def _levels_below(self, value: float) -> float:
        """The depth of the subtree, if each branch gains what they have on average."""
        total, count = self._all_gains
        gap = self._run.scale.gap_above(value, self._run.objective)
        return min(gap * count / total, _MOST_LEVELS) if total else _MOST_LEVELS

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
        unit = self._run.scale.unit(0)
        ceiling = min(self._run.objective, parent_value + max(unit, abs(parent_value)))
        return max(0.0, min(value, ceiling) - parent_value)

    def _score(self, gains: Sequence[float]) -> float:
        scale = self._run.scale
        least = _LEAST_GAIN * float(scale.step or _LEAST_GAIN * scale.unit(0))
        return math.prod(max(gain, least) for gain in gains) ** (1 / max(1, len(gains)))


def _repeats(branching: Branching, active: ActiveNode, view: Node) -> bool:
    """Whether a child only has rows that the node has, which a rounding error violates."""
    rows = active.lp.master.rows
    return any(
        all(isinstance(c, Row) and rows.implies(c) for c in child)
        and any(map(view.violation, child))
        for child in branching.children
    )


def _probed(active: ActiveNode, constraints: Sequence[Constraint]) -> float:
    rows = [c for c in constraints if isinstance(c, Row)]
    decisions = [c for c in constraints if not isinstance(c, Row)]
    master, before = active.lp.master, active.lp.master.iterations
    value = master.probe(rows, decisions)
    active.worker.work.total += work.ROUND + work.of_simplex(
        master.iterations - before, len(master.rows)
    )
    return value


def _priced(active: ActiveNode, constraints: Sequence[Constraint]) -> float:
    """The child's LP value after some rounds of the cheapest pricer."""
    lp = active.worker.node_lp(active.inherited().under(constraints))
    lp.solve()
    improve_cheaply(lp, _PRICED_ROUNDS)
    return math.inf if lp.solution is None or lp.is_pruned else lp.solution.value


def _children(
    active: ActiveNode, view: Node, branching: Branching, estimates: list[float], rule: str
) -> list[TreeNode]:
    assert active.solution is not None
    parent = replace(active.inherited(), depth=active.node.depth + 1)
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
        origin = Origin(branching.key, place, distance, active.solution.value)
        path = (*parent.path, place)
        child = parent.under(constraints, origin=origin, estimate=estimates[place], path=path)
        if branching.bounds is not None and (known := branching.bounds[place]) is not None:
            scale = active.run.scale
            child = replace(child, bound=max(child.bound, scale.round_up(scale.sign * known)))
        children.append(child)
    return children
