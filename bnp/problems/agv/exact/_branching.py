"""Branching on who does a task and, as Lam et al. (2022) do, on completions and on areas."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from bnp import Branching, Column, Node, SumBranching
from bnp.problems.agv._network import Network
from bnp.problems.agv._routes import Reservations, Route
from bnp.problems.agv.exact._columns import SERVES

_FRACTIONAL = 2e-6


@dataclass(frozen=True)
class Avoids:
    """A decision: the vehicle is not in the area from tick `slot` to the next."""

    vehicle: int
    """The vehicle's position in the instance, from 0."""
    area: int
    """The area's position in the instance, from 0."""
    slot: int
    """The tick at which the time slot begins."""

    def allows(self, column: Column) -> bool:
        """Whether the route of `column` keeps to this decision."""
        route: Route = column.data
        return route.vehicle != self.vehicle or route.area_at(self.slot) != self.area


@dataclass(frozen=True)
class Holds:
    """A decision: the vehicle is in the area from tick `slot` to the next, and no other is."""

    vehicle: int
    """The vehicle's position in the instance, from 0."""
    area: int
    """The area's position in the instance, from 0."""
    slot: int
    """The tick at which the time slot begins."""

    def allows(self, column: Column) -> bool:
        """Whether the route of `column` keeps to this decision."""
        route: Route = column.data
        return (route.vehicle == self.vehicle) == (route.area_at(self.slot) == self.area)


@dataclass(frozen=True)
class FinishesAfter:
    """A decision: the vehicle's completion comes after this tick."""

    vehicle: int
    """The vehicle's position in the instance, from 0."""
    tick: int
    """A time, in ticks."""

    def allows(self, column: Column) -> bool:
        """Whether the route of `column` keeps to this decision."""
        route: Route = column.data
        return route.vehicle != self.vehicle or route.completion > self.tick


@dataclass(frozen=True)
class FinishesBy:
    """A decision: the vehicle's completion comes at this tick or before."""

    vehicle: int
    """The vehicle's position in the instance, from 0."""
    tick: int
    """A time, in ticks."""
    goal: int | None = None
    """The vehicle's goal, if it is given. No other vehicle is there from that tick on."""

    def allows(self, column: Column) -> bool:
        """Whether the route of `column` keeps to this decision."""
        route: Route = column.data
        if route.vehicle == self.vehicle:
            return route.completion <= self.tick
        return self.goal is None or not (
            route.area_at(self.tick) == self.goal
            or any(step[1] == self.goal and step[0] > self.tick for step in route.steps)
        )


DECISIONS = (Avoids, Holds, FinishesAfter, FinishesBy)


def assignment(node: Node) -> Iterator[Branching]:
    """On whether a vehicle does a task."""
    in_use = {(task, c.data.vehicle) for c, _ in node.solution for task in c.data.order}
    keys = [(SERVES, vehicle, task) for task, vehicle in sorted(in_use)]
    return SumBranching(keys, name="assignment")(node)


class CompletionBranching:
    """On a vehicle whose routes in use end at different ticks."""

    name = "completion"
    decisions = (FinishesAfter, FinishesBy)

    def __init__(self, network: Network) -> None:
        self._goals = network.goals

    def __call__(self, node: Node) -> Iterator[Branching]:
        shares: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for column, amount in node.solution:
            shares[column.data.vehicle][column.data.completion] += amount
        ranked = []
        for vehicle, share in shares.items():
            mean = sum(tick * amount for tick, amount in share.items())
            early = [tick for tick in share if tick <= mean]
            below = sum(share[tick] for tick in early)
            if _FRACTIONAL < below < 1 - _FRACTIONAL:
                spread = sum(share[tick] * (mean - tick) for tick in early)
                ranked.append((-round(spread, 6), vehicle, int(mean)))
        for _, vehicle, tick in sorted(ranked):
            by = FinishesBy(vehicle, tick, self._goals[vehicle])
            yield Branching([[FinishesAfter(vehicle, tick)], [by]], (self.name, vehicle))


class AreaBranching:
    """On a slot in which two routes in use meet. Where none do, any choice of them is a plan."""

    name = "area"
    decisions = (Avoids, Holds)

    def __init__(self, network: Network, reservations: Reservations) -> None:
        self._areas, self._reservations = len(network.names), reservations

    def __call__(self, node: Node) -> Iterator[Branching]:
        routes = [column.data for column, _ in node.solution]
        own = defaultdict(list)
        for column, amount in node.solution:
            own[column.data.vehicle].append((column.data, amount))
        places = set()
        for one, other, resource, slot in self._reservations.conflicts(routes).tolist():
            # A swap shows in the areas before and after it.
            for when in (slot,) if resource < self._areas else (max(slot - 1, 0), slot):
                places |= {(r.vehicle, r.area_at(when), when) for r in (routes[one], routes[other])}
        ranked = []
        for vehicle, area, slot in places:
            share = sum(amount for route, amount in own[vehicle] if route.area_at(slot) == area)
            if _FRACTIONAL < share < 1 - _FRACTIONAL:
                ranked.append((round(abs(share - 0.5), 1), slot, vehicle, area))
        for _, slot, vehicle, area in sorted(ranked):
            children = [Avoids(vehicle, area, slot)], [Holds(vehicle, area, slot)]
            yield Branching(children, (self.name, vehicle, area))
