"""Branching on which subproblem an item goes to."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from bnp._model.constraints import Branching
from bnp._model.errors import InputError
from bnp._model.node import Node
from bnp.parts._branching import AtMost, whole_sum
from bnp.parts._items import columns_only, items_in_use, require_at_most_once
from master import Floats, Key, Use


class SubproblemBranching:
    """Branch on which subproblem has an item: the machine of a job, or the site of a customer.

    The first candidates are the subproblems that are used a fractional number of times, with rows
    on their `Use`. Next come the items that several subproblems share. One child forbids the item
    in the subproblem that has most of it, and the other child forbids it in all the rest.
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
        yield from self._whole_totals(list(map(Use, names)), owners.sum(axis=1), node)
        elsewhere = (shares.sum(axis=0) - shares.max(axis=0)).round(9)
        for place in np.argsort(-elsewhere, kind="stable")[: (elsewhere > least).sum()].tolist():
            item = self._items[place]
            largest = int(shares[:, place].argmax())
            sides = [names[largest]], names[:largest] + names[largest + 1 :]
            label = self.name, item, names[largest]
            yield Branching([[AtMost({item: 0}, side)] for side in sides], label)
        yield from self._whole_totals(self._items, shares.sum(axis=0), node)

    def _whole_totals(self, keys: Sequence[Key], totals: Floats, node: Node) -> Iterator[Branching]:
        distance, least = np.abs(totals - totals.round()).round(9), 2 * node.tolerance
        for place in np.argsort(-distance, kind="stable")[: (distance > least).sum()].tolist():
            terms, label = (
                columns_only(keys[place], node.problem),
                (self.name, "total", keys[place]),
            )
            yield whole_sum(terms, math.floor(totals[place]), label)


def _require_whole(counts: Floats, items: Sequence[Key]) -> None:
    """Parts of an item could lie in several subproblems, and such a plan fits no child."""
    for place in np.flatnonzero(((counts < 0) | (counts % 1 != 0)).any(axis=0))[:1].tolist():
        raise InputError(
            "branching on an item's subproblem would cut off plans: columns must count "
            f"{items[place]!r} in whole numbers of 0 or more"
        )
