"""Rounding a claim's duals to integers that still prove it.

Every dual is lowered by a margin, which takes half of what the claim has to spare. That raises
the reduced cost of every service, by more than floating point can have been off.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from bnp import Claim, Row, Use
from bnp.problems.snmp._circuit import Circuit
from bnp.problems.snmp.exact._columns import VEHICLE

_MARGIN = 3
"""In units of the rounded duals. Rounding down takes up to one more."""


@dataclass(frozen=True)
class Count:
    """A row over whole-numbered or fractional weights, with its rounded dual."""

    terms: Mapping[Any, int | Fraction]
    side: int | Fraction
    dual: int


@dataclass(frozen=True)
class WholeDuals:
    scale: int
    """Units to one step of the objective. With 0, costs do not count: the duals are a ray."""
    requests: list[int]
    """A plan serves each request exactly once, so these stand for all the covering rows."""
    counts: list[Count]

    @property
    def value(self) -> int | Fraction:
        return sum(self.requests) + sum(count.side * count.dual for count in self.counts)


def rounded(claim: Claim, circuit: Circuit, finest: float) -> WholeDuals | None:
    """With at most `finest` units to a step; None if the claim has nothing to spare."""
    step = float(circuit.instance._step) if claim.cost_weight else 1.0
    needed = round(claim.bound / step) - 1 if claim.cost_weight else 0
    rows = [(row, row.lower if dual > 0 else row.upper, dual / step) for row, dual in claim.rows]
    charge = -claim.least_reduced_cost / step
    spare = sum(side * dual for _, side, dual in rows) - circuit.fleet * charge - needed
    if not spare > 0:
        return None

    # The least reduced cost is made up for by each vehicle or, where that is as cheap, by each
    # request. A vehicle that costs nothing lets pricing look at the parts of a service alone.
    extra = (circuit.count - circuit.fleet) * charge
    by_request = extra <= spare / 2
    spare -= extra if by_request else 0
    size = circuit.count + circuit.fleet + sum(_exposure(row, s, circuit) for row, s, _ in rows)
    scale = max(1, math.ceil(min(2 * (_MARGIN + 1) * size / spare, finest)))

    worth, counts = [0.0] * circuit.count, []
    for row, side, dual in rows:
        if _covers(row, side, circuit):
            for request, weight in row.terms:
                worth[request] += weight * dual  # type: ignore[call-overload]
        elif whole := _lowered(dual, scale):
            terms = {VEHICLE if key == Use() else key: _exact(w) for key, w in row.terms}
            counts.append(Count(terms, _exact(side), whole))
    if by_request:
        worth = [max(0.0, value - charge) if value > 0 else value for value in worth]
    else:
        counts.append(Count({VEHICLE: 1}, circuit.fleet, _lowered(-charge, scale)))
    requests = [_lowered(value, scale) for value in worth]
    return WholeDuals(scale if claim.cost_weight else 0, requests, counts)


def _covers(row: Row, side: float, circuit: Circuit) -> bool:
    """Whether the row only says that requests are served."""
    on_requests = all(type(key) is int and 0 <= key < circuit.count for key, _ in row.terms)
    return on_requests and side == sum(weight for _, weight in row.terms)


def _exposure(row: Row, side: float, circuit: Circuit) -> float:
    """What the bound can lose when the row's dual is lowered by one."""
    negative = -sum(weight for _, weight in row.terms if weight < 0)
    return abs(side) + negative * circuit.fleet * (circuit.instance.waiting_laps + 2)


def _lowered(dual: float, scale: int) -> int:
    """It keeps its sign, or becomes 0."""
    whole = math.floor(dual * scale) - _MARGIN
    return whole if dual < 0 else max(0, whole)


def _exact(number: float) -> int | Fraction:
    return int(number) if number == int(number) else Fraction(number)
