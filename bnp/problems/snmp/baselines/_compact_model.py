"""The compact ILP (1)-(7) of Pimenta et al. (2016), as plain data for any solver."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from bnp import Budget, InputError
from bnp.problems.snmp._circuit import Circuit

MAX_COEFFICIENTS = 1_000_000
_LARGE_CAPACITY, _BASE = 100_000, 1000
"""A solver's tolerances are relative. From about 10^8, SCIP has called plans optimal that are not,
so the integer model states a large capacity digit by digit."""

Terms = list[tuple[int, int]]
"""Pairs of variable and coefficient."""


@dataclass
class IntegerProgram:
    """Minimise over variables from 0 to their upper bounds."""

    costs: list[float] = field(default_factory=list)
    uppers: list[int] = field(default_factory=list)
    rows: list[tuple[float, Terms, float]] = field(default_factory=list)
    """Lower side, terms, upper side."""
    takes: dict[int, tuple[int, int]] = field(default_factory=dict)
    """The paper's Z: each variable's vehicle and ride."""
    stops: dict[int, int] = field(default_factory=dict)
    """The paper's T: each variable's position."""

    def variable(self, cost: float, upper: int) -> int:
        self.costs.append(float(cost))
        self.uppers.append(upper)
        return len(self.costs) - 1

    def at_most(self, terms: Iterable[tuple[int, int]], upper: int = 0) -> None:
        self.rows.append((-math.inf, list(terms), upper))

    def spread(self) -> int:
        """The largest coefficient. Loads are whole, so a difference of 1 matters beside it."""
        return max((abs(weight) for _, terms, _ in self.rows for _, weight in terms), default=0)


def build(
    circuit: Circuit, budget: Budget, *, relaxed: bool, station_rows: bool = False
) -> IntegerProgram | None:
    """None if time ran out.

    Vehicles are numbered by their first request, which removes symmetry and no plan. In the
    `relaxed` model one vehicle stands for the sum of all: averaging keeps an LP solution optimal.
    """
    vehicles = 1 if relaxed else circuit.fleet
    _require_size(circuit, vehicles)
    model = IntegerProgram()
    for number in range(vehicles):
        if budget.expired():
            return None
        _add_vehicle(model, circuit, number, relaxed)
    serving: list[Terms] = [[] for _ in range(circuit.count)]
    for take, (_, ride) in model.takes.items():
        serving[circuit.rides.request[ride]].append((take, 1))
    model.rows += [(1, terms, 1) for terms in serving]
    if station_rows:
        stopping: list[Terms] = [[] for _ in range(circuit.stations)]
        for stop, position in model.stops.items():
            stopping[position % circuit.stations].append((stop, 1))
        counts = zip(circuit.least_stops, stopping, strict=True)
        model.rows += [(least, terms, math.inf) for least, terms in counts if least]
    return model


def _add_vehicle(model: IntegerProgram, circuit: Circuit, number: int, relaxed: bool) -> None:
    copies, capacity = circuit.fleet if relaxed else 1, circuit.capacity
    in_digits = not relaxed and capacity > _LARGE_CAPACITY
    own = np.flatnonzero(circuit.rides.request >= number)
    request, lap, board, leave, load = (array[own] for array in circuit.rides)
    used = model.variable(circuit.vehicle_cost, copies) if circuit.vehicle_cost else None
    laps = len(circuit.lap_cost) - 1
    last_lap = model.variable(circuit.lap_cost[1], laps * copies) if circuit.lap_cost[-1] else None
    stops = {p: model.variable(circuit.stop_cost[p], copies) for p in np.union1d(board, leave)}
    model.stops.update({stop: int(position) for position, stop in stops.items()})
    takes = np.array([model.variable(cost, 1) for cost in lap * circuit.waiting_cost[request]])
    for place, take in enumerate(takes.tolist()):
        model.takes[take] = number, int(own[place])
        for switch in (stops[board[place]], stops[leave[place]], used):
            if switch is not None:
                model.at_most([(take, 1), (switch, -1)])
        if last_lap is not None and lap[place]:
            model.at_most([(take, int(lap[place])), (last_lap, -1)])
    for position in np.unique(board):
        crossing = (board <= position) & (position < leave)
        terms = list(zip(takes[crossing].tolist(), load[crossing].tolist(), strict=True))
        for loads, room in _digits(model, terms, capacity) if in_digits else [(terms, capacity)]:
            if used is None:
                model.at_most(loads, room * copies)
            else:
                model.at_most([*loads, (used, -room)])


def _digits(model: IntegerProgram, loads: Terms, room: int) -> Iterator[tuple[Terms, int]]:
    """Rows with small numbers that hold exactly if the loads fit, as in written addition.

    Each digit may pass its excess on to the next through a whole carry.
    """
    carried: Terms = []
    while room >= _BASE:
        carry = model.variable(0, len(loads))
        lowest = [(take, load % _BASE) for take, load in loads if load % _BASE]
        yield [*lowest, *carried, (carry, -_BASE)], room % _BASE
        loads = [(take, load // _BASE) for take, load in loads]
        carried, room = [(carry, 1)], room // _BASE
    yield [*((take, load) for take, load in loads if load), *carried], room


def _require_size(circuit: Circuit, vehicles: int) -> None:
    rides = circuit.rides
    boardings = np.unique(rides.board)
    legs = np.searchsorted(boardings, rides.leave) - np.searchsorted(boardings, rides.board)
    size = int(((legs + 5) * np.minimum(rides.request + 1, vehicles)).sum())
    if size > MAX_COEFFICIENTS:
        raise InputError(
            f"the compact model would have {size:,} coefficients, above the limit of "
            f"{MAX_COEFFICIENTS:,}: set a smaller fleet, or use branch-and-price"
        )
