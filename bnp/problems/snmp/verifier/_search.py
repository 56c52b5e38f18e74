"""No service gains: by a given tree of Lagrangean bounds on the pricing problem as an ILP.

For rows A x <= b and any multipliers m >= 0, every x within its bounds that meets the rows has

    c x  <=  m b + (the greatest value of (c - m A) x within the bounds).
"""

import base64
from collections.abc import Container, Iterator
from typing import Any

from bnp import InvalidProof
from bnp.problems.snmp.verifier._pricing import Pricing, Ride
from bnp.problems.snmp.verifier._reading import listed, require, whole

MAX_RIDES = 1500

Row = tuple[dict[str, int], int]
"""Terms, and the side that their sum does not exceed."""
Box = dict[str, tuple[int, int]]
"""Each variable's least and greatest value."""


def require_no_gain(problem: Pricing, hint: dict[str, Any]) -> None:
    require(len(problem.rides) <= MAX_RIDES, f"a search is limited to {MAX_RIDES:,} rides")
    denominator = whole(hint.get("denominator"), "the denominator", 1)
    objective, box = _variables(problem)
    objective = {name: denominator * value for name, value in objective.items()}
    valid = _rows(problem)
    variables = _named(hint.get("variables"), "variable", box)
    rows = [valid[name] for name in _named(hint.get("rows"), "row", valid)]

    owed, numbers = [box], _numbers(hint.get("tree"))
    while owed:
        box = owed.pop()
        if place := whole(next(numbers), "a pricing variable", 0, len(variables)):
            name = variables[place - 1]
            low, high = box[name]
            floor = whole(next(numbers), "a branching value", low, high - 1)
            require(len(owed) < MAX_RIDES, "the pricing tree is too deep")
            owed += [box | {name: (low, floor)}, box | {name: (floor + 1, high)}]
        else:
            # The objective is whole, so below `vehicle + 1` it pays for the vehicle at best.
            closed = _bound(objective, box, rows, numbers) < denominator * (problem.vehicle + 1)
            require(closed, "a leaf of the pricing tree leaves room for a service to gain")


def _bound(objective: dict[str, int], box: Box, rows: list[Row], numbers: Iterator[int]) -> int:
    """Read a leaf's multipliers, and compute their bound."""
    reduced, bound, place = dict(objective), 0, -1
    shift = whole(next(numbers), "a shift", 0, 64)
    while distance := next(numbers):
        place, multiplier = place + distance, next(numbers) << shift
        require(place < len(rows), "the pricing tree names a row that it does not list")
        terms, side = rows[place]
        bound += multiplier * side
        for name, coefficient in terms.items():
            reduced[name] -= multiplier * coefficient
    return bound + sum(value * box[name][value > 0] for name, value in reduced.items())


def _named(given: Any, kind: str, known: Container[str]) -> list[str]:
    names = listed(given, f"the list of pricing {kind}s")
    for name in names:
        require(isinstance(name, str) and name in known, f"{str(name)[:40]!r} is no pricing {kind}")
    return names


def _numbers(text: Any) -> Iterator[int]:
    """Base 64 of numbers of 0 or more: seven bits to a byte, and a set top bit means "more"."""
    try:
        data = base64.b64decode(text, validate=True)
    except (TypeError, ValueError):
        data = b""
    number = shift = 0
    for byte in data:
        number, shift = number | (byte & 127) << shift, shift + 7
        if byte < 128:
            yield number
            number = shift = 0
        elif shift > 64:
            break
    raise InvalidProof("the pricing tree is unreadable, or lacks a leaf")


def _variables(problem: Pricing) -> tuple[dict[str, int], Box]:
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
