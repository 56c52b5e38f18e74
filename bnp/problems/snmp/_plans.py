"""From the master's columns to a plan, and from a plan to the result's solution."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from bnp import Column
from bnp.problems.snmp._circuit import Circuit

_PACKING_CELLS = 20_000_000


def assignment(
    circuit: Circuit, groups: Sequence[Sequence[int]], columns: Iterable[Column]
) -> tuple[np.ndarray, np.ndarray]:
    """Each request's vehicle (-1 if no column serves it) and lap.

    A ride goes to the next unserved member of its request's group. A ride too many is dropped,
    which never adds to the cost: that is why the master may cover rather than partition.
    """
    waiting = {}
    for group in groups:
        waiting.update(dict.fromkeys(group, iter(group)))
    vehicle = np.full(circuit.count, -1, dtype=np.int64)
    lap = np.zeros(circuit.count, dtype=np.int64)
    for number, column in enumerate(columns):
        for ride in column.data:
            request = next(waiting[int(circuit.rides.request[ride])], None)
            if request is not None:
                vehicle[request], lap[request] = number, circuit.rides.lap[ride]
    return vehicle, lap


def solution(
    circuit: Circuit, vehicle: np.ndarray, lap: np.ndarray, packed: bool = True
) -> dict[str, Any]:
    """The plan in the result format. If `packed`, services that fit together share a vehicle."""
    board = circuit.origin + lap * circuit.stations
    services: dict[int, list[int]] = {}
    for request in np.argsort(board, kind="stable").tolist():
        if vehicle[request] >= 0:
            services.setdefault(int(vehicle[request]), []).append(request)
    listed = list(services.values())
    vehicles = []
    for service in _packed(circuit, listed, board) if packed else listed:
        rides = [{"request": r, "lap": int(lap[r])} for r in sorted(service, key=board.item)]
        vehicles.append({"requests": rides})
    return {"vehicles": vehicles}


def _packed(circuit: Circuit, services: list[list[int]], board: np.ndarray) -> list[list[int]]:
    """Put services that fit together on one vehicle, first fit. That never adds to the cost."""
    positions = len(circuit.stop_cost)
    if len(services) ** 2 * positions > _PACKING_CELLS:
        return services
    loads = np.zeros((len(services), positions), dtype=np.int64)
    packed: list[list[int]] = []
    for service in services:
        change = np.zeros(positions, dtype=np.int64)
        np.add.at(change, board[service], circuit.load[service])
        np.add.at(change, board[service] + circuit.length[service], -circuit.load[service])
        load = change.cumsum()
        place = int(((loads[: len(packed) + 1] + load).max(axis=1) <= circuit.capacity).argmax())
        if place == len(packed):
            packed.append([])
        packed[place] += service
        loads[place] += load
    return packed
