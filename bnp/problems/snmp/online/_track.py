"""The loop in time: a discrete-event simulation of the vehicles that a dispatcher directs.

The track is one lane at one speed, so nobody overtakes on it. Each station has a loading area
beside the track. Vehicles leave it in the order in which they came, and yield to those that pass.
"""

from __future__ import annotations

import heapq
import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bnp import InputError
from bnp.parts import checked_number
from bnp.problems.snmp.online._arrivals import Arrival
from bnp.problems.snmp.online._dispatcher import Dispatcher, Stop

_DWELL_SHAPE = 9.0
"""Of the gamma distribution: a dwell's standard deviation is a third of its mean."""
_REACH, _LEAVE = range(2)


@dataclass(frozen=True)
class Timing:
    leg_seconds: float
    dwell_seconds: float
    headway_seconds: float

    def require_room(self, stations: int, vehicles: int) -> None:
        checked_number(self.leg_seconds, "the seconds of a leg", 0.001, 86_400)
        checked_number(self.dwell_seconds, "the seconds of a dwell", 0, 86_400)
        checked_number(self.headway_seconds, "the seconds of the headway", 0, self.leg_seconds / 2)
        if 2 * self.headway_seconds * vehicles > stations * self.leg_seconds:
            raise InputError(
                f"{vehicles} vehicles leave no gap to merge into: the loop must take at least "
                "two headways for each"
            )


class Passage(NamedTuple):
    """A vehicle drives on from a station."""

    vehicle: int
    station: int
    reached: float
    left: float
    stop: Stop | None


@dataclass
class Journey:
    """What happened to a rider who was accepted."""

    first: np.ndarray
    """For each vehicle: the position of the rider's first chance."""
    place: tuple[int, int] = (-1, -1)
    boarded: float = math.nan
    arrived: float = math.nan


@dataclass
class Track:
    """`passages` runs it until the last accepted rider has arrived."""

    dispatcher: Dispatcher
    arrivals: Sequence[Arrival]
    timing: Timing
    rng: np.random.Generator
    journeys: dict[int, Journey] = field(default_factory=dict)
    decision_seconds: float = 0.0

    def passages(self) -> Iterator[Passage]:
        stations, leg = self.dispatcher.stations, self.timing.leg_seconds
        self._events: list[tuple[float, int, int]] = []
        """Time, kind, and the vehicle that reaches a station or the station that one leaves."""
        self._coming: list[deque[float]] = [deque() for _ in range(stations)]
        self._loading: list[deque[Passage]] = [deque() for _ in range(stations)]
        self._last_left = [-math.inf] * stations
        self._asked = self._arrived = 0
        fleet = self.dispatcher.vehicles
        # Evenly spread in time: each is some way before the station that it reaches next.
        for vehicle in reversed(range(fleet)):
            ahead = (vehicle * stations % fleet) / fleet
            self._send(vehicle, self.arrivals[0].seconds + (1 - ahead) * leg)
        while self._asked < len(self.arrivals) or self._arrived < len(self.journeys):
            now, kind, who = heapq.heappop(self._events)
            self._ask_until(now)
            passage = self._reach(who, now) if kind == _REACH else self._merge(who, now)
            if passage:
                self._last_left[passage.station] = now
                self._send(passage.vehicle, now + leg)
                yield passage
        # Those who are still in a loading area have stopped too.
        for waiting in self._loading:
            yield from (passage._replace(left=math.inf) for passage in waiting)

    def _ask_until(self, now: float) -> None:
        while self._asked < len(self.arrivals) and self.arrivals[self._asked].seconds <= now:
            started = time.perf_counter()
            answer = self.dispatcher.request(*self.arrivals[self._asked][1:])
            self.decision_seconds += time.perf_counter() - started
            self._asked += 1
            if answer:
                self.journeys[answer.rider] = Journey(self.dispatcher._waiting[answer.rider].first)

    def _send(self, vehicle: int, due: float) -> None:
        self._coming[self.dispatcher.next_station(vehicle)].append(due)
        heapq.heappush(self._events, (due, _REACH, vehicle))

    def _reach(self, vehicle: int, now: float) -> Passage | None:
        position = self.dispatcher._next_position(vehicle)
        station, stop = position % self.dispatcher.stations, self.dispatcher.advance(vehicle)
        self._coming[station].popleft()
        if stop is None:
            return Passage(vehicle, station, now, now, None)
        for rider in stop.leaving:
            self.journeys[rider].arrived = now
        for rider in stop.boarding:
            self.journeys[rider].place, self.journeys[rider].boarded = (vehicle, position), now
        self._arrived += len(stop.leaving)
        moving = sum(self.arrivals[rider].load for rider in (*stop.leaving, *stop.boarding))
        dwell = self.timing.dwell_seconds * math.sqrt(moving)
        ready = now + dwell * self.rng.gamma(_DWELL_SHAPE, 1 / _DWELL_SHAPE)
        if not self._loading[station]:
            heapq.heappush(self._events, (ready, _LEAVE, station))
        self._loading[station].append(Passage(vehicle, station, now, ready, stop))
        return None

    def _merge(self, station: int, now: float) -> Passage | None:
        """The first vehicle of a loading area is ready. It needs a headway on either side."""
        headway, waiting = self.timing.headway_seconds, self._loading[station]
        coming, free = self._coming[station], self._last_left[station] + headway
        if free > now or (coming and coming[0] < now + headway):
            # The one that comes may yet turn in to stop, so look again once it is here.
            heapq.heappush(self._events, (free if free > now else coming[0], _LEAVE, station))
            return None
        passage = waiting.popleft()._replace(left=now)
        if waiting:
            heapq.heappush(self._events, (max(now, waiting[0].left), _LEAVE, station))
        return passage
