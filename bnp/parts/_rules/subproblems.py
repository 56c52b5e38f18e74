"""Branching on which subproblem an item goes to."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from bnp._model.constraints import Branching
from bnp._model.errors import InputError
from bnp._model.node import Node
from bnp.parts._branching import AtMost, whole_sum
from bnp.parts._items import items_in_use, require_at_most_once
from master import Floats, Key, Use


class SubproblemBranching:
    """Branch on which subproblem has an item: the machine of a job, or the site of a customer.

    The first candidates are the subproblems that are used a fractional number of times, with rows
    on their `Use`. Next come the items that several subproblems share. The subproblems are split
    into two sets with about equal shares of the item, and each child forbids the item in one set.
    Last come optional items that are served in part.

    The rule is complete if each subproblem is used at most once. Otherwise list another rule
    after it, such as `RyanFoster`.

    Args:
        items: Keys that a plan has at most once. Each needs a row such as `Row(item, 1, 1)`.
    """

    name = "subproblems"
    """Its name in settings and statistics."""
    decisions = (AtMost,)
    """The classes of the decisions that pricers must obey."""

    def __init__(self, items: Iterable[Key]) -> None:
        self._items = list(dict.fromkeys(items))

    def __call__(self, node: Node) -> Iterator[Branching]:
        require_at_most_once("branching on an item's subproblem", self._items, node.problem)
        names = [subproblem.name for subproblem in node.problem.subproblems]
        places = {name: place for place, name in enumerate(names)}
        counts, amounts = items_in_use(self._items, node)
        owners = np.zeros((len(names), len(amounts)))
        owners[[places[c.subproblem] for c, _ in node.solution], np.arange(len(amounts))] = amounts
        if ((counts != 0) & (counts != 1)).any():
            _require_whole(counts, self._items)
        shares, least = owners @ counts, 2 * node.tolerance
        yield from self._whole_totals(list(map(Use, names)), owners.sum(axis=1), least)
        elsewhere = (shares.sum(axis=0) - shares.max(axis=0)).round(9)
        for place in np.argsort(-elsewhere, kind="stable")[: (elsewhere > least).sum()].tolist():
            item = self._items[place]
            halves = _halves(names, shares[:, place], _open_to(item, names, node))
            yield Branching([[AtMost({item: 0}, half)] for half in halves], (self.name, item))
        yield from self._whole_totals(self._items, shares.sum(axis=0), least)

    def _whole_totals(
        self, keys: Sequence[Key], totals: Floats, least: float
    ) -> Iterator[Branching]:
        distance = np.abs(totals - totals.round()).round(9)
        for place in np.argsort(-distance, kind="stable")[: (distance > least).sum()].tolist():
            key = keys[place]
            yield whole_sum({key: 1.0}, math.floor(totals[place]), (self.name, "total", key))


def _require_whole(counts: Floats, items: Sequence[Key]) -> None:
    """Parts of an item could lie in both sets of subproblems, and such a plan fits no child."""
    for place in np.flatnonzero(((counts < 0) | (counts % 1 != 0)).any(axis=0))[:1].tolist():
        raise InputError(
            "branching on an item's subproblem would cut off plans: columns must count "
            f"{items[place]!r} in whole numbers of 0 or more"
        )


def _open_to(item: Key, names: Sequence[Hashable], node: Node) -> list[bool]:
    """For each subproblem, whether earlier branches on the item have left it open."""
    closed: set[Hashable] = set()
    for decision in node.decisions:
        if isinstance(decision, AtMost) and decision.limits == ((item, 0),):
            closed.update(decision.subproblems or ())
    return [name not in closed for name in names]


def _halves(names: Sequence[Hashable], shares: Floats, is_open: list[bool]) -> list[list[Hashable]]:
    """Two sets of about equal share and size. The second has the largest share."""
    halves: list[list[Hashable]] = [[], []]
    totals = [0.0, 0.0]
    for place in np.argsort(-shares, kind="stable").tolist():
        if shares[place] > 0 or is_open[place]:
            sizes = totals if shares[place] > 0 else [len(half) for half in halves]
            side = int(sizes[1] <= sizes[0])
            halves[side].append(names[place])
            totals[side] += shares[place]
    return halves
