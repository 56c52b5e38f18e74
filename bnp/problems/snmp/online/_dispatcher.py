"""The dispatcher: the state of a fleet under way, and the rules that every policy must keep."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bnp import InputError, InvalidPlan
from bnp.parts import checked_number
from bnp.problems.snmp._instance import Request, require_request, require_sizes, require_whole

MAX_CELLS = 2_000_000
"""Vehicles × stations × (waiting laps + 2)."""

Policy = Callable[["Dispatcher", int], object]


class Assignment(NamedTuple):
    """The place of a rider."""

    rider: int
    """The number of the request, counted from 0."""
    vehicle: int
    """The number of the vehicle, counted from 0."""
    lap: int
    """The vehicle's own lap, counted from 0, in which the rider boards."""


class Places(NamedTuple):
    """The places in which a rider fits, as arrays with an entry for each place."""

    vehicle: np.ndarray
    """The number of the vehicle."""
    lap: np.ndarray
    """The vehicle's own lap in which the rider would board."""
    added_stops: np.ndarray
    """How many stops the rider would add: 0, 1 or 2."""
    distance: np.ndarray
    """How many stations the vehicle passes before it picks the rider up."""


class Stop(NamedTuple):
    """What happens when a vehicle stops at a station."""

    leaving: tuple[int, ...]
    """The riders who get off."""
    boarding: tuple[int, ...]
    """The riders who get on."""


@dataclass
class Ticket:
    """A rider who has not boarded. Positions count stations along the unrolled loop."""

    origin: int
    length: int
    load: int
    first: np.ndarray
    """For each vehicle: its first passage of the origin after the request was made."""
    vehicle: int = -1
    board: int = -1


class Dispatcher:
    """Answers one request at a time with a vehicle and a lap.

    Vehicles start evenly spread round the loop. The dispatcher is not thread-safe.

    Args:
        stations: The number of stations on the loop.
        vehicles: The size of the fleet.
        capacity: The seats of a vehicle.
        waiting_laps: How often a rider lets any one vehicle pass at most.
        policy: `first-vehicle`, `insertion`, `insertion-rr`, `rolling-exact`, or a function of the
            dispatcher and the new rider. A policy may move riders who wait. It can neither drop
            them nor move a rider who has boarded.
        waiting_cost: What the built-in policies charge for a lap of waiting, in stops.
        seed: The seed of `rng`, the NumPy generator that policies draw from.

    Raises:
        InputError: If an argument is wrong, or vehicles × stations × (waiting laps + 2) is above
            2,000,000.
    """

    def __init__(
        self,
        stations: int,
        vehicles: int,
        capacity: int,
        waiting_laps: int = 1,
        *,
        policy: str | Policy = "insertion",
        waiting_cost: float = 0.0,
        seed: int = 0,
    ) -> None:
        from bnp.problems.snmp.online._policies import prepared

        require_sizes(stations, waiting_laps, vehicles, 0, capacity)
        require_whole("the number of stations", stations, 2)
        require_whole("the number of vehicles", vehicles, 1)
        require_whole("the seed", seed, 0)
        checked_number(waiting_cost, "the waiting cost", 0, 1000)
        if vehicles * stations * (waiting_laps + 2) > MAX_CELLS:
            raise InputError(
                f"vehicles × stations × (waiting laps + 2) is above the limit of {MAX_CELLS:,}"
            )
        self.stations, self.vehicles, self.capacity = int(stations), int(vehicles), int(capacity)
        self.waiting_laps, self.waiting_cost = int(waiting_laps), float(waiting_cost)
        self.rng = np.random.default_rng(seed)
        """For policies: a seeded NumPy generator."""
        self._policy = prepared(policy)
        self._position = np.arange(vehicles) * stations // vehicles
        # Both by vehicle, and by distance from the position that it reaches next.
        self._load, self._stops = np.zeros((2, vehicles, stations * (waiting_laps + 2)), np.int32)
        self._waiting: dict[int, Ticket] = {}
        self._boarding: dict[tuple[int, int], set[int]] = {}
        self._leaving: dict[tuple[int, int], list[int]] = {}
        self._before: dict[int, tuple[int, int]] | None = None
        """While the policy runs: the earlier place of each rider that it has moved."""
        self._count, self._under_way = 0, False

    def request(self, origin: int, destination: int, load: int = 1) -> Assignment | None:
        """Answer a new request. Requests are numbered from 0, the rejected ones included.

        Args:
            origin: The station at which the rider boards, counted from 0.
            destination: The station at which the rider gets off.
            load: The size of the group that rides together.

        Returns:
            The rider's place, or None if the request is rejected.
        """
        self._require_deciding(False)
        require_request(Request(origin, destination, load), self.stations, 0, self.capacity)
        rider, self._count = self._count, self._count + 1
        first = self._position + (origin - self._position) % self.stations
        length = int(destination - origin) % self.stations
        self._waiting[rider] = ticket = Ticket(int(origin), length, int(load), first)
        before: dict[int, tuple[int, int]] = {}
        self._before = before
        try:
            self._policy(self, rider)
            for other in before:
                if other != rider and self._waiting[other].vehicle < 0:
                    raise InvalidPlan(f"the policy left rider {other} without a place")
        except BaseException:
            self._restore(before)
            raise
        finally:
            self._before = None
            if ticket.vehicle < 0:
                del self._waiting[rider]
        return self.assignment(rider)

    def advance(self, vehicle: int) -> Stop | None:
        """Move a vehicle on. Call it when the vehicle reaches its next station.

        Args:
            vehicle: The number of the vehicle, counted from 0.

        Returns:
            The riders who get off and on, or None if the vehicle does not stop.
        """
        self._require_deciding(False)
        here = vehicle, self._next_position(vehicle)
        leaving, boarding = self._leaving.pop(here, []), sorted(self._boarding.pop(here, ()))
        for rider in boarding:
            end = here[1] + self._waiting.pop(rider).length
            self._leaving.setdefault((vehicle, end), []).append(rider)
        for ahead in (self._load[vehicle], self._stops[vehicle]):
            ahead[:-1], ahead[-1] = ahead[1:], 0
        self._position[vehicle] += 1
        self._under_way = True
        return Stop(tuple(leaving), tuple(boarding)) if leaving or boarding else None

    def next_station(self, vehicle: int) -> int:
        """The station that the `vehicle` with this number reaches next."""
        return self._next_position(vehicle) % self.stations

    @property
    def waiting(self) -> list[int]:
        """The riders who have not boarded, oldest first."""
        return list(self._waiting)

    def assignment(self, rider: int) -> Assignment | None:
        """The current place of the `rider` with this number, or None if it is not waiting."""
        ticket = self._waiting.get(rider)
        if ticket is None or ticket.vehicle < 0:
            return None
        return Assignment(rider, ticket.vehicle, ticket.board // self.stations)

    def places(self, rider: int) -> Places:
        """For policies: the places in which a waiting `rider` fits. It must have no place yet."""
        ticket = self._ticket(rider)
        if ticket.vehicle >= 0:
            raise InvalidPlan(f"rider {rider} has a place: release it first")
        laps = np.arange(self.waiting_laps + 1) * self.stations
        distances = (ticket.first - self._position)[:, None] + laps
        vehicle, chance = np.nonzero(distances >= 0)
        distance = distances[vehicle, chance]
        legs = (vehicle * self._load.shape[1] + distance)[:, None] + np.arange(ticket.length)
        fits = self._load.take(legs).max(axis=1) <= self.capacity - ticket.load
        vehicle, distance = vehicle[fits], distance[fits]
        added = sum(self._stops[vehicle, distance + end] == 0 for end in (0, ticket.length))
        lap = (self._position[vehicle] + distance) // self.stations
        return Places(vehicle, lap, np.asarray(added), distance)

    def assign(self, rider: int, vehicle: int, lap: int) -> None:
        """For policies: give a waiting rider a place, or another one.

        Args:
            rider: The number of the request.
            vehicle: The number of the vehicle.
            lap: The vehicle's own lap in which the rider is to board.

        Raises:
            InvalidPlan: If the rider may not board in that lap, or the vehicle has no room.
        """
        self._require_deciding(True)
        ticket, position = self._ticket(rider), self._next_position(vehicle)
        require_whole("the lap", lap, 0)
        board = int(lap) * self.stations + ticket.origin
        if not position <= board <= ticket.first[vehicle] + self.waiting_laps * self.stations:
            raise InvalidPlan(f"rider {rider} cannot board vehicle {vehicle} in lap {lap}")
        old = ticket.vehicle, ticket.board
        self.release(rider)
        legs = self._load[vehicle, board - position : board - position + ticket.length]
        if legs.max() > self.capacity - ticket.load:
            self._book(rider, *old)
            raise InvalidPlan(f"vehicle {vehicle} has no room for rider {rider} in lap {lap}")
        self._book(rider, int(vehicle), board)

    def release(self, rider: int) -> None:
        """For policies: take a waiting `rider`'s place away. The policy must assign another."""
        self._require_deciding(True)
        ticket = self._ticket(rider)
        assert self._before is not None
        self._before.setdefault(rider, (ticket.vehicle, ticket.board))
        self._book(rider, -1, -1)

    def _book(self, rider: int, vehicle: int, board: int) -> None:
        ticket = self._waiting[rider]
        if ticket.vehicle >= 0:
            self._count_in(ticket, -1)
            self._boarding[ticket.vehicle, ticket.board].remove(rider)
        ticket.vehicle, ticket.board = vehicle, board
        if vehicle >= 0:
            self._count_in(ticket, 1)
            self._boarding.setdefault((vehicle, board), set()).add(rider)

    def _count_in(self, ticket: Ticket, sign: int) -> None:
        start = ticket.board - int(self._position[ticket.vehicle])
        self._load[ticket.vehicle, start : start + ticket.length] += sign * ticket.load
        for end in (start, start + ticket.length):
            self._stops[ticket.vehicle, end] += sign

    def _restore(self, before: dict[int, tuple[int, int]]) -> None:
        for rider in before:
            self._book(rider, -1, -1)
        for rider, place in before.items():
            self._book(rider, *place)

    def _ticket(self, rider: int) -> Ticket:
        if rider not in self._waiting:
            raise InvalidPlan(f"rider {rider} is not waiting, and cannot be moved")
        return self._waiting[rider]

    def _next_position(self, vehicle: int) -> int:
        require_whole("the vehicle", vehicle, 0, self.vehicles - 1)
        return int(self._position[vehicle])

    def _require_deciding(self, deciding: bool) -> None:
        if deciding != (self._before is not None):
            who = "only a policy may" if deciding else "a policy may not"
            raise InvalidPlan(f"{who} call this method of the dispatcher")
