"""The branching decisions of the stop number problem."""

from dataclasses import dataclass

from bnp import Column


@dataclass(frozen=True)
class Once:
    """A decision: a service takes this request at most once, and not for an equal request."""

    request: int
    """The request's number."""

    def allows(self, column: Column) -> bool:
        """Whether the service of `column` keeps to this decision."""
        return column.entries.get(self.request, 0) <= 1


@dataclass(frozen=True)
class RidesTogether:
    """A decision: a service takes both rides of each pair, or neither."""

    pairs: tuple[tuple[int, int], ...]
    """Pairs of ride numbers. -1 is a ride that does not exist, so no service takes its partner."""

    _stored_name = "Together"

    def allows(self, column: Column) -> bool:
        """Whether the service of `column` keeps to this decision."""
        rides = column.data
        return all((a in rides) == (b in rides) for a, b in self.pairs)


@dataclass(frozen=True)
class RidesApart:
    """A decision: no service takes both rides of a pair."""

    pairs: tuple[tuple[int, int], ...]
    """Pairs of ride numbers."""

    _stored_name = "Apart"

    def allows(self, column: Column) -> bool:
        """Whether the service of `column` keeps to this decision."""
        rides = column.data
        return not any(a in rides and b in rides for a, b in self.pairs)


DECISIONS = (RidesTogether, RidesApart, Once)
