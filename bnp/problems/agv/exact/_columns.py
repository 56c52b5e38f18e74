"""Routes as columns, and the rows that keep them apart.

A column counts one key for each slot and resource that it holds, up to its last move. From then on
it holds one area for ever, which it states in a few `parked` keys, as an entry of a Fenwick tree
does: of a row's `parked` keys it has one if it is parked by the row's slot, and otherwise none.
So every slot has a row that can be added later, and there is no horizon.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bnp import Column, Node, Row
from bnp.problems.agv._limits import MOST_SLOTS, TooLarge
from bnp.problems.agv._network import Network
from bnp.problems.agv._routes import Reservations, Route
from pricing.agv import FOREVER

PARKED, DONE, TASK, SERVES = "parked", "done", "task", "serves"
_LAST_BLOCK = 2**31
_VIOLATED = 1 + 2e-6


def require_few_slots(routes: Sequence[Route]) -> None:
    if sum(route.steps[-1][0] for route in routes if route.steps) > MOST_SLOTS:
        raise TooLarge(
            f"branch-and-price holds routes of at most {MOST_SLOTS:,} ticks in all: "
            "set a longer tick"
        )


class Columns:
    """The key of a slot is the number `slot * resources + resource`. All others are tuples."""

    def __init__(self, network: Network, reservations: Reservations) -> None:
        self._network, self._reservations = network, reservations

    def of(self, route: Route) -> Column:
        require_few_slots([route])
        network, vehicle, width = self._network, route.vehicle, self._network.resources
        *passed, (area, parked_at, _, _) = self._reservations.of(route).tolist()
        keys: list[Any] = [(DONE, vehicle, route.completion)]
        for resource, since, until, _ in passed:
            keys += range(since * width + resource, until * width, width)
        block = parked_at + 1
        while block <= _LAST_BLOCK:
            keys.append((PARKED, area, block))
            block += block & -block
        for task in route.order:
            keys += [(TASK, task), (SERVES, vehicle, task)]
        cost = float(route.completion * network.tick)
        return Column(cost, dict.fromkeys(keys, 1), route, vehicle)

    def conflict_row(self, resource: int, slot: int) -> Row:
        """Row (7) of Matsushita et al. for an area, and the same against swaps for a border."""
        terms: dict[Any, float] = {slot * self._network.resources + resource: 1}
        block = slot + 1 if resource < len(self._network.names) else 0
        while block:
            terms[PARKED, resource, block] = 1
            block -= block & -block
        return Row(terms, upper=1)

    def violated_rows(self, node: Node) -> Iterator[Row]:
        """For each span in which a resource is overused, the rows of its first and last slot."""
        routes = [column.data for column, _ in node.solution]
        table, owner = self._reservations.stacked(routes)
        amounts = np.array([amount for _, amount in node.solution])[owner]
        end = max(route.completion for route in routes)
        marks = table[:, :1] * 2 * FOREVER + np.minimum(table[:, 1:3], end)
        points, place = np.unique(marks.T.ravel(), return_inverse=True)
        use = np.bincount(place, np.concatenate([amounts, -amounts])).cumsum()
        for span in np.flatnonzero(use > _VIOLATED).tolist():
            resource, since = divmod(int(points[span]), 2 * FOREVER)
            for slot in {since, since + int(points[span + 1] - points[span]) - 1}:
                yield self.conflict_row(resource, slot)
