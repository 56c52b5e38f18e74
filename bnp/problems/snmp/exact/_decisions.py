"""The branching decisions of the stop number problem."""

from __future__ import annotations

from dataclasses import dataclass

from bnp import Column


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
