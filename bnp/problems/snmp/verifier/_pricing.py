"""A leaf's pricing problem. A service's gain is its reduced cost with the sign turned."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import Any, NamedTuple

from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp.verifier._reading import listed, require, whole


class Pair(NamedTuple):
    """Whether `second` rides the same vehicle as `first`, boarding `laps` laps later."""

    first: int
    second: int
    laps: int
    together: bool


class Prices(NamedTuple):
    per_cost: Fraction
    """The duals' units that make one unit of cost. Any cost times this is whole."""
    requests: list[int]
    worth: Counter[str]
    """What the rows' duals pay for a vehicle, or a stop at a station or at a position."""


class Leaf(NamedTuple):
    prices: Prices
    pairs: list[Pair]


class Ride(NamedTuple):
    """A request in one lap, for up to `copies` of its `riders`, each of whom brings `profit`."""

    board: int
    leave: int
    request: int
    lap: int
    load: int
    copies: int
    riders: int
    profit: int


class Pricing(NamedTuple):
    """gain = the rides' profits - the stops' prices - vehicle - lap * (the last boarding lap)."""

    rides: list[Ride]
    """In the order of boarding."""
    capacity: int
    stop: list[int]
    vehicle: int
    lap: int
    laps: int
    together: list[tuple[Ride, Ride]]
    apart: list[tuple[Ride, Ride]]
    in_parts: bool
    """Whether vehicles and laps are free, so that a service gains what its parts gain."""
    starts_before: int
    """If any service gains, then one does that starts before this position."""


def step_of(instance: Instance) -> Fraction:
    """Every plan's cost is a multiple of this."""
    costs = {*instance._stop_costs, *instance._waiting_costs}
    costs |= {instance._vehicle_cost, instance._last_lap_cost}
    denominator = math.lcm(*(cost.denominator for cost in costs))
    return Fraction(math.gcd(*(int(cost * denominator) for cost in costs)) or 1, denominator)


def pricing_problem(instance: Instance, leaf: Leaf, groups: Any) -> Pricing:
    (per_cost, duals, worth), stations = leaf.prices, instance.stations
    stop = [
        int(per_cost * cost) - worth[f"stop {p % stations}"] - worth[f"position {p}"]
        for p, cost in enumerate(instance._stop_costs)
    ]
    vehicle = int(per_cost * instance._vehicle_cost) - worth["vehicle"]
    require(min(*stop, vehicle) >= 0, "the duals make a stop or a vehicle cost less than nothing")

    rides: dict[tuple[int, int], Ride] = {}
    for number, riders in _riders(instance, leaf, groups).items():
        request, waiting = instance.requests[number], per_cost * instance._waiting_costs[number]
        length = (request.destination - request.origin) % stations
        copies = min(riders, instance.capacity // request.load)
        for lap in instance._laps_of(request):
            board, profit = request.origin + lap * stations, duals[number] - lap * int(waiting)
            rides[number, lap] = Ride(
                board, board + length, number, lap, request.load, copies, riders, profit
            )
    together, apart = _paired(rides, leaf.pairs)
    useful = _useful(sorted(rides.values()), {ride for pair in together for ride in pair}, stop)
    present = set(useful)
    apart = [pair for pair in apart if present.issuperset(pair)]

    from_lap_zero = all(request.first_lap == 0 for request in instance.requests)
    no_cheaper_later = all(a <= b for a, b in zip(stop, stop[stations:], strict=False))
    lap, laps = int(per_cost * instance._last_lap_cost), instance.waiting_laps + 1
    in_parts = vehicle == 0 and lap == 0
    start = stations if in_parts and from_lap_zero and no_cheaper_later else len(stop)
    capacity = instance.capacity
    return Pricing(useful, capacity, stop, vehicle, lap, laps, together, apart, in_parts, start)


def _riders(instance: Instance, leaf: Leaf, groups: Any) -> dict[int, int]:
    """Of requests that nothing tells apart, the first stands for all."""
    riders = dict.fromkeys(range(len(instance.requests)), 1)
    taken = {request for pair in leaf.pairs for request in pair[:2]}

    def traits(number: int) -> tuple[Any, ...]:
        r, waiting = instance.requests[number], instance._waiting_costs[number]
        laps = instance._laps_of(r)
        return r.origin, r.destination, r.load, laps, waiting, leaf.prices.requests[number]

    for group in listed(groups, "the list of groups"):
        members = listed(group, "a group")
        for member in members:
            whole(member, "a group's request", 0, len(instance.requests) - 1)
            require(member not in taken, f"request {member} is in a group, and elsewhere too")
            require(traits(member) == traits(members[0]), f"request {member} is unlike its group")
            taken.add(member)
            del riders[member]
            riders[members[0]] = len(members)
    return riders


def _paired(
    rides: dict[tuple[int, int], Ride], pairs: list[Pair]
) -> tuple[list[tuple[Ride, Ride]], list[tuple[Ride, Ride]]]:
    """The pairs, ride by ride. A ride whose partner cannot come along is removed from `rides`."""
    ties = [(a, b, laps) for a, b, laps, together in pairs if together]
    ties += [(b, a, -laps) for a, b, laps in ties]
    doubtful = list(rides) if ties else []
    while doubtful:
        request, lap = doubtful.pop()
        partners = [(b, lap + laps) for a, b, laps in ties if a == request]
        if (request, lap) in rides and not all(partner in rides for partner in partners):
            del rides[request, lap]
            doubtful += partners
    found: dict[bool, list[tuple[Ride, Ride]]] = {True: [], False: []}
    for a, b, laps, together in pairs:
        for (request, lap), ride in rides.items():
            if request == a and (b, lap + laps) in rides:
                found[together].append((ride, rides[b, lap + laps]))
    return found[True], found[False]


def _useful(rides: list[Ride], tied: set[Ride], stop: list[int]) -> list[Ride]:
    """A service gains no less without a ride that brings nothing, or without all its rides at a
    position that costs as much as all rides there bring. Tied rides cannot be left out."""
    rides = [ride for ride in rides if ride.profit > 0 or ride in tied]
    while True:
        brings: Counter[int] = Counter()
        for ride in rides:
            for position in (ride.board, ride.leave):
                brings[position] += (
                    stop[position] + 1 if ride in tied else ride.profit * ride.copies
                )
        kept = [r for r in rides if all(brings[p] > stop[p] for p in (r.board, r.leave))]
        if len(kept) == len(rides):
            return rides
        rides = kept
