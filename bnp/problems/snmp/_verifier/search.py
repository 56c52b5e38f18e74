"""No service gains: by a given tree of Lagrangean bounds on the pricing problem as an ILP.

For rows A x <= b and any multipliers m >= 0, every x within its bounds that meets the rows has

    c x  <=  m b + (the greatest value of (c - m A) x within the bounds).
"""

from __future__ import annotations

from typing import Any

from bnp.problems.snmp._verifier.pricing import Pricing, Ride
from bnp.problems.snmp._verifier.reading import listed, require, whole

MAX_RIDES = 1500

Row = tuple[dict[str, int], int]
"""Terms, and the side that their sum does not exceed."""


def require_no_gain(problem: Pricing, hint: dict[str, Any]) -> None:
    require(len(problem.rides) <= MAX_RIDES, f"a search is limited to {MAX_RIDES:,} rides")
    denominator = whole(hint.get("denominator"), "the denominator", 1)
    objective, box = _variables(problem)
    objective = {name: denominator * value for name, value in objective.items()}
    valid, names = _rows(problem), listed(hint.get("rows"), "the list of pricing rows")
    for name in names:
        require(isinstance(name, str) and name in valid, f"no pricing row is {str(name)[:40]!r}")
    rows = [valid[name] for name in names]

    owed = [box]
    for place, given in enumerate(listed(hint.get("nodes"), "the list of nodes")):
        require(owed, "the pricing tree goes on after its last leaf")
        box, node = owed.pop(), listed(given, "a node of the pricing tree")
        if len(node) == 2 and isinstance(node[0], str):
            require(node[0] in box, f"no pricing variable is {node[0][:40]!r}")
            low, high = box[node[0]]
            floor = whole(node[1], "a branching value", low, high - 1)
            require(len(owed) < 10 * MAX_RIDES, "the pricing tree is too deep")
            owed += [box | {node[0]: (low, floor)}, box | {node[0]: (floor + 1, high)}]
        else:
            # The objective is whole, so below `vehicle + 1` it pays for the vehicle at best.
            closed = _bound(objective, box, rows, node) < denominator * (problem.vehicle + 1)
            require(closed, f"node {place} of the pricing tree leaves room for a service to gain")
    require(not owed, "the pricing tree lacks a leaf")


def _bound(
    objective: dict[str, int], box: dict[str, tuple[int, int]], rows: list[Row], node: list[Any]
) -> int:
    require(len(node) % 2 == 0, "a row of the pricing tree has no multiplier")
    reduced, bound = dict(objective), 0
    for number, multiplier in zip(node[::2], node[1::2], strict=True):
        terms, side = rows[whole(number, "a pricing row", 0, len(rows) - 1)]
        bound += whole(multiplier, "a multiplier", 0) * side
        for name, coefficient in terms.items():
            reduced[name] -= multiplier * coefficient
    return bound + sum(value * box[name][value > 0] for name, value in reduced.items())


def _variables(problem: Pricing) -> tuple[dict[str, int], dict[str, tuple[int, int]]]:
    """The copies taken of each ride, whether each position is a stop, and each lap reached."""
    objective = {_name(ride): ride.profit for ride in problem.rides}
    objective |= {f"stop {p}": -price for p, price in _positions(problem).items()}
    objective |= {f"lap {lap}": -problem.lap for lap in range(1, problem.laps)}
    box = dict.fromkeys(objective, (0, 1)) | {_name(r): (0, r.copies) for r in problem.rides}
    return objective, box


def _rows(problem: Pricing) -> dict[str, Row]:
    """Every service meets all of these."""
    rides, capacity = problem.rides, problem.capacity
    rows: dict[str, Row] = {}
    for ride in rides:
        name = _name(ride)
        rows[f"{name} boards"] = {name: 1, f"stop {ride.board}": -ride.copies}, 0
        rows[f"{name} leaves"] = {name: 1, f"stop {ride.leave}": -ride.copies}, 0
        if ride.lap:
            rows[f"{name} is late"] = {name: 1, f"lap {ride.lap}": -ride.copies}, 0
        rows.setdefault(f"request {ride.request}", ({}, ride.riders))[0][name] = 1
    for p in _positions(problem):
        stop = {f"stop {p}": -capacity}
        rows[f"boarding {p}"] = {_name(r): r.load for r in rides if r.board == p} | stop, 0
        rows[f"leaving {p}"] = {_name(r): r.load for r in rides if r.leave == p} | stop, 0
        rows[f"load {p}"] = {_name(r): r.load for r in rides if r.board <= p < r.leave}, capacity
    for lap in range(2, problem.laps):
        rows[f"lap {lap} follows"] = {f"lap {lap}": 1, f"lap {lap - 1}": -1}, 0
    for a, b in (map(_name, pair) for pair in problem.apart):
        rows[f"{a} excludes {b}"] = {a: 1, b: 1}, 1
    for a, b in (map(_name, pair) for pair in problem.together):
        rows[f"{a} needs {b}"] = {a: 1, b: -1}, 0
        rows[f"{b} needs {a}"] = {b: 1, a: -1}, 0
    return rows


def _positions(problem: Pricing) -> dict[int, int]:
    return {p: problem.stop[p] for ride in problem.rides for p in (ride.board, ride.leave)}


def _name(ride: Ride) -> str:
    return f"{ride.request}/{ride.lap}"
