"""CVRPLIB's solution files: a line `Route #1: 21 31 19` for each route, and `Cost 784`."""

import re
from decimal import Decimal
from typing import Any

from bnp import InputError, InvalidPlan
from bnp.problems.vrptw._instance import Instance
from bnp.problems.vrptw.formats._rounding import ROUNDINGS, Rounding, distances
from bnp.problems.vrptw.formats._text import filled_lines, number

_ROUTE = re.compile(r'"?route\s{0,9}#?\s{0,9}\d{0,9}\s{0,9}:(.*)', re.I)
_COST = re.compile(r'"?cost[\s:=;,]+([^"]*)"?', re.I)
_VISIT = re.compile(r'[^\s,;"]+')


def parse_solution(instance: Instance, text: str) -> dict[str, Any] | None:
    """The plan in the instance's own numbers, or None if no line of the text is a route.

    The file counts the customers from 1, whatever their numbers in the instance's file.
    """
    lines = list(filled_lines(text))
    if not any(_ROUTE.match(content) for _, content in lines):
        return None
    routes: list[list[int]] = []
    costs = []
    for line, content in lines:
        if route := _ROUTE.match(content):
            routes.append([_customer(instance, word, line) for word in _VISIT.findall(route[1])])
        elif cost := _COST.fullmatch(content):
            costs.append((number(cost[1], line), cost[1], line))
        elif content.lower().startswith("route") or (routes and content[0].isdigit()):
            raise InputError(f"expected Route #N: customers, not {content[:30]!r}", line=line)
    solution: dict[str, Any] = {
        "routes": [{"visits": [instance.places[c].number for c in route]} for route in routes]
    }
    for value, written, line in costs:
        if not _reads_as(_length(instance.travel, routes), written):
            _require_same_rounding(instance, routes, written, line)
            solution["distance"] = value  # The checker refutes it, after the plan's other faults.
    return solution


def _customer(instance: Instance, word: str, line: int) -> int:
    customer, last = number(word, line), len(instance.places) - 1
    if not isinstance(customer, int) or not 1 <= customer <= last:
        raise InvalidPlan(
            f"line {line} visits {word}, but a solution file counts the customers from 1 to "
            f"{last}, and leaves the depot out"
        )
    return customer


def _length(travel: Any, routes: list[list[int]]) -> float:
    return float(sum(travel[[0, *route], [*route, 0]].sum() for route in routes))


def _reads_as(length: float, written: str) -> bool:
    """Whether rounding the length, or cutting it off, gives the digits that are written."""
    cost = Decimal(written.replace(",", ".").replace("−", "-"))
    last_digit = 10.0 ** min(0, int(cost.as_tuple().exponent))
    excess = length - float(cost)
    return abs(excess) < 1e-4 or -last_digit / 2 <= excess < last_digit - 1e-6


def _require_same_rounding(
    instance: Instance, routes: list[list[int]], written: str, line: int
) -> None:
    """A solution file does not say how it rounds, and published ones differ in that."""
    if instance.rounding is None or instance.places[0].position is None:
        return
    whole = written.isdigit()
    for name in ["nearest"] if whole else ROUNDINGS:
        if _reads_as(_length(distances(instance.places, Rounding(name)), routes), written):
            raise InputError(
                f"the cost {written} fits distances that are {Rounding(name)}. The instance's "
                f"are {instance.rounding}: give --rounding {name}",
                line=line,
            )
