"""An instance of the stop number problem, and the limits on its size."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from bnp import InputError
from bnp.parts import checked_number, checked_whole

MAX_POSITIONS = 20_000
MAX_REQUESTS = 50_000
MAX_RIDES = 200_000
MAX_CAPACITY = 10**9
MAX_COST = 10**12
MAX_COST_STEPS = 10**6
LEAST_STEP = Fraction(1, 10_000)

Cost = int | float | Fraction


@dataclass(frozen=True)
class Request:
    """A group that rides together from one station to another."""

    origin: int
    """The station at which it boards, counted from 0."""
    destination: int
    """The station at which it leaves, the next time that the vehicle passes there."""
    load: int = 1
    """The number of riders in the group."""
    first_lap: int = 0
    """The first lap in which it may board, counted from 0."""
    last_lap: int | None = None
    """The last lap in which it may board. None stands for the instance's last lap."""
    name: str | None = field(default=None, compare=False, repr=False)
    """The user's id. Requests that differ only in it are equal."""


@dataclass(frozen=True)
class Costs:
    """What a vehicle's service costs. A float counts as its first 15 digits: 0.1 + 0.2 is 0.3."""

    stop: Cost | Sequence[Cost] = 1
    """For each stop: one cost, or one for each of `stations * (waiting_laps + 2)` positions."""
    vehicle: Cost = 0
    """For each vehicle that runs."""
    waiting: Cost | Sequence[Cost] = 0
    """For each lap that a request waits: one cost, or one for each request."""
    last_lap: Cost = 0
    """Each vehicle pays this times the last lap in which someone boards it, counted from 0."""


@dataclass(frozen=True)
class Instance:
    """Requests on a one-way loop of stations.

    Raises:
        InputError: If a value is wrong, or a size is above its limit.
    """

    stations: int
    """The number of stations. They count from 0, in the direction of travel."""
    requests: Sequence[Request]
    """The requests. A tuple such as `(origin, destination, load)` will do for one."""
    capacity: int
    """The greatest load that a vehicle carries between two stations."""
    waiting_laps: int = 0
    """The last lap in which a request may board. With 0, nobody waits."""
    vehicles: int | None = None
    """The most vehicles that may run. None is no limit."""
    costs: Costs = Costs()
    """The objective. By default it counts the stops."""
    options: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The options that `bnp.read` applied to the file."""
    station_names: Sequence[str] | None = field(default=None, repr=False)
    """A different name for each station, in their order round the loop, or None."""
    notes: Sequence[str] = field(default=(), compare=False, repr=False)
    """What `bnp.read` left out or rounded, for people."""

    def __post_init__(self) -> None:
        requests = tuple(r if isinstance(r, Request) else Request(*r) for r in self.requests)
        require_sizes(self.stations, self.waiting_laps, self.vehicles, len(requests), self.capacity)
        if self.station_names is not None:
            object.__setattr__(self, "station_names", _names(self.station_names, self.stations))
        for number, request in enumerate(requests):
            try:
                require_request(request, self.stations, self.waiting_laps, self.capacity)
            except InputError as error:
                raise InputError(f"request {request.name or number}: {error.cause}") from None
        # NumPy's integers would reach JSON results, and overflow where Python's do not.
        object.__setattr__(self, "requests", tuple(map(_with_plain_integers, requests)))
        for name in ("stations", "capacity", "waiting_laps", "vehicles"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, int(getattr(self, name)))
        costs = self._all_costs()
        if self._step < LEAST_STEP or max(costs) > MAX_COST_STEPS * self._step:
            raise InputError(
                f"the costs are too fine to prove an optimum: they must be multiples of a step of "
                f"{float(LEAST_STEP)} or more, and at most {MAX_COST_STEPS:,} steps each "
                "(give a third as Fraction(1, 3))"
            )

    def station_name(self, station: int) -> str:
        """The user's name for the `station` with this number, or else the number."""
        return str(station) if self.station_names is None else self.station_names[station]

    def request_name(self, index: int) -> str:
        """The user's id for the request at this `index`, or else the index, counted from 0."""
        return self.requests[index].name or str(index)

    @property
    def _positions(self) -> int:
        return self.stations * (self.waiting_laps + 2)

    @cached_property
    def _stop_costs(self) -> list[Fraction]:
        return _each(self.costs.stop, self._positions, "stop", "position")

    @cached_property
    def _waiting_costs(self) -> list[Fraction]:
        return _each(self.costs.waiting, len(self.requests), "waiting", "request")

    @cached_property
    def _vehicle_cost(self) -> Fraction:
        return _exact(self.costs.vehicle, "vehicle")

    @cached_property
    def _last_lap_cost(self) -> Fraction:
        return _exact(self.costs.last_lap, "last_lap")

    @cached_property
    def _step(self) -> Fraction:
        """The greatest common divisor of all costs."""
        costs = self._all_costs()
        denominator = math.lcm(*(cost.denominator for cost in costs))
        return Fraction(math.gcd(*(int(c * denominator) for c in costs)) or 1, denominator)

    def _laps_of(self, request: Request) -> range:
        last = self.waiting_laps if request.last_lap is None else request.last_lap
        return range(request.first_lap, min(last, self.waiting_laps) + 1)

    def _all_costs(self) -> set[Fraction]:
        return {*self._stop_costs, *self._waiting_costs, self._vehicle_cost, self._last_lap_cost}


def require_sizes(
    stations: int, waiting_laps: int, vehicles: int | None, requests: int, capacity: int
) -> None:
    require_whole("the number of stations", stations, 1, MAX_POSITIONS // 2)
    require_whole("the number of waiting laps", waiting_laps, 0, MAX_POSITIONS // 2)
    require_whole("the number of vehicles", 0 if vehicles is None else vehicles, 0, 10**18)
    require_whole("the number of requests", requests, 0, MAX_REQUESTS)
    require_whole("the capacity", capacity, 1, MAX_CAPACITY)
    if stations * (waiting_laps + 2) > MAX_POSITIONS:
        raise InputError(f"stations × (waiting laps + 2) is above the limit of {MAX_POSITIONS:,}")
    if requests * (waiting_laps + 1) > MAX_RIDES:
        raise InputError(f"requests × (waiting laps + 1) is above the limit of {MAX_RIDES:,}")


def require_request(request: Request, stations: int, waiting_laps: int, capacity: int) -> None:
    for name, station in (("origin", request.origin), ("destination", request.destination)):
        if not _is_whole(station) or not 0 <= station < stations:
            raise InputError(
                f"the {name} {station!r} is an unknown station: they run from 0 to {stations - 1}"
            )
    if request.origin == request.destination:
        raise InputError(f"the origin and the destination are the same station, {request.origin}")
    require_whole("the load", request.load, 1)
    if request.load > capacity:
        raise InputError(f"the load {request.load} is above the capacity {capacity}")
    require_whole("the first lap", request.first_lap, 0, waiting_laps)
    if request.last_lap is not None:
        require_whole("the last lap", request.last_lap, request.first_lap)
    if not isinstance(request.name, str | None):
        raise InputError(f"the name must be text, not {request.name!r}")


def require_whole(name: str, value: Any, least: int, most: float = math.inf) -> None:
    """For callers that go on to use `value` as it is, so 3.0 will not do."""
    checked_whole(value, name, least, most)
    if not isinstance(value, int | numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")


def _with_plain_integers(request: Request) -> Request:
    last_lap = None if request.last_lap is None else int(request.last_lap)
    return Request(
        int(request.origin),
        int(request.destination),
        int(request.load),
        int(request.first_lap),
        last_lap,
        request.name,
    )


def _names(given: Iterable[str], stations: int) -> tuple[str, ...]:
    names = () if isinstance(given, str) else tuple(given)
    if len(names) != stations or not all(isinstance(n, str) and n.strip() for n in names):
        raise InputError(f"station_names must be a list of {stations} names, one for each station")
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(f"{times} stations have the name {name!r}")
    return names


def _is_whole(value: Any) -> bool:
    return type(value) is int or (isinstance(value, numbers.Integral) and type(value) is not bool)


def _each(costs: Cost | Iterable[Cost], count: int, name: str, owner: str) -> list[Fraction]:
    if not isinstance(costs, Iterable) or isinstance(costs, str):
        return [_exact(costs, name)] * count
    exact = [_exact(cost, name) for cost in costs]
    if len(exact) != count:
        raise InputError(f"there are {len(exact)} {name} costs for {count} {owner}s")
    return exact


def _exact(cost: Any, name: str) -> Fraction:
    checked_number(cost, f"a {name} cost", 0, MAX_COST)
    return Fraction(str(cost) if isinstance(cost, numbers.Rational) else f"{cost:.15g}")
