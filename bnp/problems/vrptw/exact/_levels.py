"""The objective `vehicles` in one tree: branching on the fleet, then on the deadline.

The latest return is a maximum, which no sum over columns gives. So the master prices vehicles
alone, and each node has a range for both levels. Under a fixed fleet and deadline it asks whether
any plan exists, and is pruned once its LP needs more vehicles than it has.

A least fleet is a row on a variable of its own, and not on the columns. Otherwise the LP would have
the same value at every node, and could guide neither cuts nor branching.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bnp import Branching, Column, Node, Row, Use, Variable
from bnp.parts import WithoutArcs
from bnp.problems.vrptw._network import Network
from bnp.problems.vrptw.exact._columns import Deadline, deadline_of

_WHOLE = 1e-6
_NARROW = 0.01
"""A range of deadlines is halved until it is this share of the latest return."""


class _Range(NamedTuple):
    fewest: int
    most: int
    first: int
    last: int
    """The latest return lies from `first` to `last`, in ticks."""


class Levels:
    """The branching rule, and the variables and rows that it needs."""

    name = "levels"
    decisions = (Deadline,)

    def __init__(self, network: Network) -> None:
        self._network = network
        self._fleet, self._latest = self.variables = Variable(0, {}), Variable(1, {})
        self.rows = self._at_least(network.least_vehicles), self._not_before(network.first_return())

    def to_variables(self, columns: Sequence[Column]) -> list[float]:
        latest = max(column.data.back for column in columns)
        return [len(columns), self._network.value(0, latest)]

    def __call__(self, node: Node) -> Iterator[Branching]:
        network, (fewest, most, first, last) = self._network, self._range(node)
        if fewest < most:
            fleet = min(most, max(fewest, math.ceil(node.totals[Use()] - _WHOLE)))
            parts = [(fewest, fleet - 1), (fleet, fleet), (fleet + 1, most)]
            parts = [(low, high) for low, high in parts if low <= high]
            yield Branching(
                [[self._at_least(low), Row(Use(), upper=high)] for low, high in parts],
                bounds=[network.value(low, first) for low, _ in parts],
            )
        elif (deadline := self._deadline(node, most, first, last)) is None:
            return
        elif deadline < first:
            # No plan here beats the incumbent, but rounding a huge bound has hidden that.
            yield Branching([[Deadline(deadline)]], bounds=[math.inf])
        else:
            yield Branching(
                [[Deadline(deadline)], [self._not_before(deadline + 1)]],
                bounds=[None, network.value(most, deadline + 1)],
            )

    def settled(self, node: Node) -> bool:
        """Whether the node is ready for cuts, which pay only under a fixed fleet and deadline."""
        return next(self(node), None) is None

    def target(self, node: Node) -> float:
        """The LP value above which the node is pruned."""
        _, most, first, _ = self._range(node)
        return self._network.value(most, first)

    def _deadline(self, node: Node, fleet: int, first: int, last: int) -> int | None:
        """Just before the incumbent's return; then, at the top of the tree, halfway there."""
        if len(node.incumbent) != fleet:
            return None
        best: int = max(column.data.back for column in node.incumbent)
        if last >= best:
            return best - 1
        on_top = all(type(decision) is not WithoutArcs for decision in node.decisions)
        if on_top and last == best - 1 and last - first > _NARROW * best:
            return (first + last) // 2
        return None

    def _range(self, node: Node) -> _Range:
        network = self._network
        sides: dict[object, list[Row]] = {self._fleet: [], self._latest: [], Use(): []}
        for row in node.rows:
            if len(row.terms) == 1 and row.terms[0][1] == 1:
                sides.get(row.terms[0][0], []).append(row)
        latest = max(row.lower for row in sides[self._latest])
        return _Range(
            fewest=int(max(row.lower for row in sides[self._fleet])),
            most=int(min([network.fleet, *(row.upper for row in sides[Use()])])),
            first=round(latest * network.scale) - network.departure,
            last=deadline_of(network, node.decisions),
        )

    def _at_least(self, vehicles: int) -> Row:
        return Row(self._fleet, lower=vehicles)

    def _not_before(self, back: int) -> Row:
        return Row(self._latest, lower=self._network.value(0, back))
