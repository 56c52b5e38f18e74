"""The fewest vehicles in polynomial time, where every request takes one seat in one given lap.

The rides are then intervals, and a seat is a colour. Interval graphs are perfect, so the greedy
colouring needs as many seats as there are rides on the busiest leg (Pimenta et al., 2016, 3.1).
"""

import heapq
import math

import numpy as np

from bnp import InputError, Session
from bnp.problems.snmp import _plans
from bnp.problems.snmp._circuit import Circuit


def colouring(session: Session) -> None:
    circuit, instance = Circuit(session.instance), session.instance
    if circuit.stop_cost.any() or circuit.lap_cost.any():
        raise InputError("colouring needs --objective vehicles or --objective feasibility")
    if len(set(circuit.load.tolist())) > 1 or len(circuit.rides.request) > circuit.count:
        raise InputError("colouring needs equal loads, and no request with a choice of laps")
    seat = np.zeros(circuit.count, dtype=np.int64)
    seats: list[tuple[int, int]] = []  # Each one's (position at which it falls free, number).
    for request, _, board, leave, _ in np.column_stack(circuit.rides).tolist():
        free = seats and seats[0][0] <= board
        seat[request] = number = heapq.heappop(seats)[1] if free else len(seats)
        heapq.heappush(seats, (leave, number))
    per_vehicle = circuit.capacity // int(circuit.load.max(initial=1))
    vehicles = -(-len(seats) // per_vehicle)
    if vehicles > circuit.fleet:
        session.prove(math.inf)
        return
    session.offer(_plans.solution(circuit, seat // per_vehicle, circuit.first_lap))
    waits = zip(circuit.first_lap.tolist(), instance._waiting_costs, strict=True)
    session.prove(vehicles * instance._vehicle_cost + sum(lap * cost for lap, cost in waits))
