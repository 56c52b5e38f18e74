"""The data of the stop-number subproblem."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._kernel.arrays import Floats, Ints

Service = Sequence[int]
"""The numbers of the rides that one vehicle takes. A ride taken for two riders stands twice."""


class Rides(NamedTuple):
    """Every ride: a request that boards in one particular lap.

    The fields are arrays by ride number. Rides are numbered in the order of boarding.
    """

    request: Ints
    """The number of the ride's request."""
    lap: Ints
    """The lap in which it boards."""
    board: Ints
    """The position at which it boards: its origin + its lap × the number of stations."""
    leave: Ints
    """The position at which it leaves."""
    load: Ints
    """The size of its group."""


@dataclass(frozen=True)
class ServiceSubproblem:
    """A stop-number pricer's task: find the service of least reduced cost.

    A service is a list of ride numbers, and is not empty. Its reduced cost is what the vehicle
    pays, less the profits of its rides. The duals and the cost weight are already counted in.
    """

    rides: Rides
    """All rides of the instance."""
    capacity: int
    """The greatest load between two stations."""
    profit: Floats
    """For each ride: its request's dual, less its waiting cost."""
    stop_cost: Floats
    """For each position: the price of stopping there, which is its cost less its duals."""
    lap_cost: Floats
    """For each lap: paid once, for the last lap in which someone boards."""
    fixed_cost: float
    """Paid once by every service."""
    copies: Ints
    """For each ride: how many equal riders it stands for. With 0 it is closed."""
    once: NDArray[np.bool_]
    """For each request: a service takes it in one lap at most. Its rides have one copy at most.

    No plan takes any request in two laps. Letting the others do so only relaxes the subproblem,
    and a pricer is free not to."""
    together: tuple[tuple[int, int], ...] = ()
    """Pairs of rides, each with one copy at most: a service takes both or neither."""
    apart: tuple[tuple[int, int], ...] = ()
    """Pairs of rides, each with one copy at most: no service takes both."""
    hints: Sequence[Service] = ()
    """The services in the master's solution."""
    period: int = 0
    """If not 0: a lap's length. Any service can then run a lap earlier at no greater cost,
    and the decisions treat all laps alike."""
    task: Any = field(default=None, repr=False)
    """The `bnp.PricingProblem` that this was made from. It has the duals of your own keys."""
    _further: Callable[[Service], bool] | None = field(default=None, repr=False)

    @property
    def costs_are_monotone(self) -> bool:
        """Whether no price is below zero, so that fewer rides never make a vehicle pay more.

        It always holds in the unchanged problem. A row of your own can break it."""
        steps = np.diff(self.lap_cost, prepend=0.0)
        return bool(min(self.fixed_cost, self.stop_cost.min(), steps.min()) >= 0)

    def reduced_cost(self, service: Service) -> float:
        """The reduced cost of `service`, without the duals of any tally."""
        if len(service) == 0:
            return 0.0
        taken, rides = np.asarray(service), self.rides
        stops = np.union1d(rides.board[taken], rides.leave[taken])
        paid = self.fixed_cost + self.lap_cost[rides.lap[taken].max()] + self.stop_cost[stops].sum()
        return float(paid - self.profit[taken].sum())

    def allows(self, service: Service) -> bool:
        """Whether `service` keeps to the capacity, the copies and all decisions, yours too."""
        rides = self.rides
        change = np.zeros(len(self.stop_cost) + 1, dtype=np.int64)
        served: Counter[int] = Counter()
        taken = Counter(service)
        for ride, count in taken.items():
            if count > self.copies[ride]:
                return False
            served[int(rides.request[ride])] += count
            change[rides.board[ride]] += count * rides.load[ride]
            change[rides.leave[ride]] -= count * rides.load[ride]
        return (
            change.cumsum().max() <= self.capacity
            and not any(count > 1 and self.once[request] for request, count in served.items())
            and all((a in taken) == (b in taken) for a, b in self.together)
            and not any(a in taken and b in taken for a, b in self.apart)
            and (self._further is None or not taken or self._further(service))
        )

    @property
    def splittable(self) -> bool:
        """Whether two parts of a service that share no stop cost no more on two vehicles."""
        return self.fixed_cost == 0 and self.lap_cost[-1] == 0

    @cached_property
    def _most(self) -> Ints:
        """For each ride: how many copies can be taken. A closed ride closes its whole group."""
        most = np.minimum(self.copies, self.capacity // self.rides.load)
        if self.together:
            most[(self._group >= 0) & np.isin(self._group, self._group[most == 0])] = 0
        return most

    @cached_property
    def _group(self) -> Ints:
        """For each ride: a number shared by those that must go together, or else -1."""
        members: dict[int, list[int]] = {}
        for a, b in self.together:
            joined = sorted({*members.get(a, [a]), *members.get(b, [b])})
            members.update(dict.fromkeys(joined, joined))
        group = np.full(len(self.profit), -1, dtype=np.int64)
        group[list(members)] = [joined[0] for joined in members.values()]
        return group

    @cached_property
    def _apart(self) -> Ints:
        return np.array(self.apart, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def _useful(self) -> Ints:
        """The rides that some best service is made of.

        Dropping a ride without profit never hurts, nor does dropping all rides at a position that
        costs more than they bring. A ride that must go together with another is never dropped.
        """
        rides, size = self.rides, len(self.stop_cost)
        worth = np.where(self._group >= 0, np.inf, self.profit)
        useful = np.flatnonzero((worth > 0) & (self._most > 0))
        while True:
            board, leave = rides.board[useful], rides.leave[useful]
            total = worth[useful] * self._most[useful]
            pays = (
                np.bincount(board, total, size) + np.bincount(leave, total, size) > self.stop_cost
            )
            kept = pays[board] & pays[leave]
            if kept.all():
                return useful
            useful = useful[kept]


Subproblem = ServiceSubproblem
"""The name under which earlier releases pickled it."""
