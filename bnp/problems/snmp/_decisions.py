"""The branching decisions of the stop number problem, and the separator that forbids repeats.

Pricing is much cheaper when a service may take a request in several laps, and equal requests share
one row. Both only relax the master, and `Once` undoes them for just the requests where it matters.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bnp import Column, Node


@dataclass(frozen=True)
class Once:
    """A service takes this request at most once, and it stands for no equal request."""

    request: int

    def allows(self, column: Column) -> bool:
        return column.entries.get(self.request, 0) <= 1


@dataclass(frozen=True)
class Together:
    """Pairs of rides, one for each lap: a service takes both rides of a pair, or neither.

    -1 stands for a ride that does not exist, which closes its partner.
    """

    pairs: tuple[tuple[int, int], ...]

    def allows(self, column: Column) -> bool:
        rides = column.data
        return all((a in rides) == (b in rides) for a, b in self.pairs)


@dataclass(frozen=True)
class Apart:
    """Pairs of rides, one for each lap: no service takes both rides of a pair."""

    pairs: tuple[tuple[int, int], ...]

    def allows(self, column: Column) -> bool:
        rides = column.data
        return not any(a in rides and b in rides for a, b in self.pairs)


class NoRepeats:
    """A separator: `Once` for each request, alone in its row, that a service in use repeats."""

    name = "no-repeats"
    decisions = (Once,)

    def __init__(self, groups: Sequence[Sequence[int]]) -> None:
        self._alone = {group[0] for group in groups if len(group) == 1}

    def __call__(self, node: Node) -> Iterator[Once]:
        repeated = {
            key
            for column, _ in node.solution
            for key, count in column.entries.items()
            if count > 1 and key in self._alone
        }
        return map(Once, sorted(repeated))
