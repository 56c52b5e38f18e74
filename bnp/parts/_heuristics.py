"""Primal heuristics that work for any problem. The engine runs them all by default."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bnp._model.node import Dive, Node
from bnp._model.plans import best_plan
from bnp._model.problem import Plan
from bnp.parts._items import item_counts, items_in_use
from master import Column, Floats
from pricing import Budget

_DIVE_PACE = 150
"""Each step of a dive rounds up one column, and one more for this many fractional columns."""
_PATIENCE = 5
"""Before a dive turns back, it prices this many times its usual rounds."""
_NOISE = 0.3
"""Later dives from a node add up to this much to each fraction, so that they go other ways."""
_FREED_SHARES = 0.15, 0.6
"""A neighbourhood frees a random share of the incumbent's columns, in this range."""


@dataclass(frozen=True)
class Rounding:
    """Takes the whole part of each column's amount, and fills the residual problem greedily."""

    first_node: int = 1
    """The node at which it first runs."""

    name = "rounding"
    """Its name in settings and statistics."""

    def __call__(self, node: Node, budget: Budget) -> list[Plan]:
        dive = node.dive()
        for column, amount in node.solution:
            if floor := int(amount + node.tolerance):
                dive.fix(column, floor)
        plan = dive.complete()
        return [plan] if plan else []


@dataclass(frozen=True)
class Diving:
    """Rounds up the column that is nearest to its ceiling, prices a little, and repeats.

    At a dead end it backtracks, with limited discrepancy (Sadykov et al., 2019).
    """

    first_node: int = 1
    """The node at which it first runs."""
    rounds: int = 10
    """Rounds of the cheapest pricer after each step."""
    discrepancies: int = 2
    """How often one path may pass over the best column. At 0, a dive never turns back."""

    name = "diving"
    """Its name in settings and statistics."""
    paced = True
    """It also runs whenever the heuristics are behind their share of the effort."""

    def __call__(self, node: Node, budget: Budget) -> Iterator[Plan]:
        noise = _NOISE if node.objective is not None and budget.work < 2**62 else 0.0
        return _search(node, node.dive(), self.rounds, self.discrepancies, noise, budget)


@dataclass(frozen=True)
class NeighbourhoodSearch:
    """Keeps most of the incumbent's columns, and dives on the problem that is left.

    The columns that it frees are ones that the master's solution would mix with each other.
    """

    rounds: int = 10
    """Rounds of the cheapest pricer after each step."""
    discrepancies: int = 1
    """As in `Diving`."""

    name = "neighbourhood"
    """Its name in settings and statistics."""
    paced = True
    """It runs whenever the heuristics are behind their share of the effort."""
    first_node = 2**62
    """It has no schedule besides."""

    def __call__(self, node: Node, budget: Budget) -> Iterator[Plan]:
        if len(node.incumbent) < 3:
            return
        dive, uses = node.dive(), dict.fromkeys(node.incumbent, 0)
        for column in node.incumbent:
            uses[column] += 1
        columns = [c for c in uses if all(decision.allows(c) for decision in node.decisions)]
        share = budget.rng.uniform(*_FREED_SHARES)
        freed = max(2, round(share * len(uses))) - (len(uses) - len(columns))
        for place in _by_relation(columns, node, budget.rng)[max(0, freed) :]:
            dive.fix(columns[place], uses[columns[place]])
        if start := dive.solve(_PATIENCE * self.rounds):
            yield from _search(start, dive, self.rounds, self.discrepancies, 0.0, budget)


@dataclass(frozen=True)
class IntegerMaster:
    """Lets SCIP choose the best plan among the columns that were last in use."""

    first_node: int = 100
    """The node at which it first runs."""
    columns: int = 1500
    """How many columns SCIP chooses from."""
    node_limit: int = 200
    """How many nodes SCIP may spend."""

    name = "integer-master"
    """Its name in settings and statistics."""

    def __call__(self, node: Node, budget: Budget) -> list[Plan]:
        columns = node.recent_columns(self.columns)
        plan = best_plan(node.problem, columns, node.cutoff, self.node_limit, budget)
        return [plan] if plan else []


class _Fork(NamedTuple):
    """A step of a dive, and the columns that it must not round up when it is taken again."""

    node: Node
    mark: Any
    tabu: frozenset[Column]
    discrepancies: int


def _search(
    start: Node, dive: Dive, rounds: int, discrepancies: int, noise: float, budget: Budget
) -> Iterator[Plan]:
    """Depth first. Backtracking may take as much work again as the first descent took."""
    forks: list[_Fork] = []
    node: Node | None = start
    tabu, left, allowance = frozenset[Column](), discrepancies, None
    # Where columns cancel each other, rounding up could go on for ever.
    steps = 100 + 2 * int(len(start.rows) + sum(x for _, x in start.solution))
    for _ in range(steps * (1 + discrepancies)):
        if node is not None and (plan := node.plan()):
            yield plan
        elif node is not None and (chosen := _to_round_up(node, tabu, noise, budget.rng)):
            if left:
                forks.append(_Fork(node, dive.mark(), tabu | {chosen[0]}, left - 1))
            for column, amount in node.solution:
                if floor := int(amount + node.tolerance) + (column in chosen):
                    dive.fix(column, floor)
            node = dive.solve(rounds)
            if node is None and discrepancies:
                node = dive.solve(_PATIENCE * rounds)
            continue
        allowance = allowance or 2 * dive.work
        if not forks or dive.work > allowance or budget.expired():
            return
        node, mark, tabu, left = forks.pop()
        dive.backtrack(mark)


def _to_round_up(
    node: Node, tabu: frozenset[Column], noise: float, rng: np.random.Generator
) -> list[Column]:
    amounts = np.array([amount for _, amount in node.solution])
    fractions = amounts - np.floor(amounts + node.tolerance)
    free = np.flatnonzero(fractions > node.tolerance)
    scores = fractions[free] + (noise * rng.random(len(free)) if noise else 0)
    ranked = (node.solution[place][0] for place in free[np.argsort(-scores, kind="stable")])
    return [column for column in ranked if column not in tabu][: 1 + len(free) // _DIVE_PACE]


def _by_relation(columns: list[Column], node: Node, rng: np.random.Generator) -> list[int]:
    """Their places: a random one first, and then always one that is close to those before it.

    Two columns are close if the columns of the master's solution share keys with both.
    """
    keys = list({key: None for column in columns for key in column.entries})
    own = item_counts(keys, columns) != 0
    counts, amounts = items_in_use(keys, node)
    shared = own.astype(np.float64) @ (counts != 0).T
    closeness: Floats = (shared * amounts) @ shared.T
    np.fill_diagonal(closeness, 0)
    pull, order = closeness.sum(axis=1), list[int]()
    is_left = np.ones(len(columns), dtype=np.bool_)
    for _ in columns:
        scores = (pull + 1e-3) * rng.random(len(columns))
        order.append(place := int(np.where(is_left, scores, -1).argmax()))
        is_left[place] = False
        pull = closeness[place] + (pull if len(order) > 1 else 0)
    return order
