"""The proof's tree: its branches cover all plans, and each leaf's duals reach the bound."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import accumulate
from typing import Any, NamedTuple

from bnp import InvalidPlan, InvalidProof
from bnp.problems.snmp._checker import check
from bnp.problems.snmp._instance import Instance
from bnp.problems.snmp.verifier import _search, _sweep
from bnp.problems.snmp.verifier._pricing import Leaf, Pair, Prices, pricing_problem, step_of
from bnp.problems.snmp.verifier._reading import FORMAT, lines, listed, mapping, require, whole

MAX_DEPTH = 1000
VEHICLES = frozenset({("vehicle", 1)})


class Count(NamedTuple):
    """`sign * (the weighted count) >= sign * side`: at least the side with 1, at most with -1."""

    terms: frozenset[tuple[str, int]]
    sign: int
    side: int


def verify(
    read: Callable[[Mapping[str, Any]], Instance], path: str | os.PathLike[str]
) -> dict[str, Any]:
    """What the file proves of the instance that `read` gives. Raises `InvalidProof`.

    All that is quick is checked first, for the whole file. The second pass adds the pricing.
    """
    for with_pricing in (False, True):
        source = lines(path)
        _, header = next(source, (1, {}))
        known = header.get("certificate") == FORMAT and header.get("problem") == "snmp"
        require(known, f"line 1: this is no stop-number certificate of format {FORMAT}")
        instance = read(mapping(header.get("options"), "line 1: the table of options"))
        objective, bound = _claim(instance, header)
        leaves = _tree(instance, source, bound, with_pricing)
    if objective is None:
        status = "infeasible" if bound is None else "unknown"
    else:
        status = "optimal" if bound == objective else "feasible"
    figures = {"objective": objective, "lower_bound": bound, "leaves": leaves}
    return {"status": status, **figures, "options": dict(instance.options)}


def _claim(instance: Instance, header: dict[str, Any]) -> tuple[Fraction | None, Fraction | None]:
    """The plan's cost and the claimed bound. A bound of None claims that there is no plan."""
    claim, solution = header.get("lower_bound", ""), header.get("solution")
    readable = isinstance(claim, str) and re.fullmatch(r"[0-9]{1,30}(/[1-9][0-9]{0,30})?", claim)
    require(claim is None or readable, "line 1: the lower bound is no fraction, and not null")
    try:
        objective = None if solution is None else check(instance, solution)
    except InvalidPlan as error:
        raise InvalidProof(f"line 1: the plan is invalid: {error}") from None
    bound = None if claim is None else Fraction(claim)
    if objective is not None:
        require(bound is not None and bound <= objective, "line 1: the plan beats the bound")
    return objective, bound


def _tree(
    instance: Instance,
    source: Iterator[tuple[int, dict[str, Any]]],
    bound: Fraction | None,
    with_pricing: bool,
) -> int:
    """Each line takes up the first case that is still owed: it splits it, or closes it."""
    step, known, leaves = step_of(instance), _true_of_all_plans(instance), 0
    owed: list[tuple[Count | Pair, ...]] = [()]
    for number, line in source:
        try:
            require(owed, "it comes after the last leaf")
            case = owed.pop()
            if "branch" in line:
                require(len(case) < MAX_DEPTH, f"the tree is deeper than {MAX_DEPTH:,}")
                owed += [(*case, child) for child in reversed(_branch(instance, line["branch"]))]
                continue
            leaf, leaves = _leaf(instance, line, case, known, bound, step), leaves + 1
            if with_pricing:
                hint = mapping(line.get("pricing"), "the pricing hint")
                method = _search if hint.get("method") == "search" else _sweep
                method.require_no_gain(pricing_problem(instance, leaf, line.get("groups")), hint)
        except InvalidProof as error:
            raise InvalidProof(f"line {number}: {error}") from None
    require(not owed, f"the proof ends, and {len(owed)} of its cases have no leaf")
    return leaves


def _branch(instance: Instance, given: Any) -> list[Count | Pair]:
    """Two conditions, of which every plan meets exactly one."""
    first, second = (_condition(instance, c) for c in listed(given, "the branch", 2))
    if isinstance(first, Count):
        opposite: Count | Pair = Count(first.terms, -first.sign, first.side - first.sign)
    else:
        opposite = first._replace(together=not first.together)
    same_kind = type(second) is type(opposite)
    require(same_kind and second == opposite, "the branch's two cases overlap or leave a gap")
    return [first, second]


def _condition(instance: Instance, given: Any) -> Count | Pair:
    condition = mapping(given, "a condition")
    if "count" in condition:
        return _count(instance, condition)
    together = "together" in condition
    first, second, laps = listed(condition.get("together" if together else "apart"), "a pair", 3)
    first, second = (whole(r, "a request", 0, len(instance.requests) - 1) for r in (first, second))
    require(first != second, "a pair names one request twice")
    return Pair(first, second, whole(laps, "a pair's laps"), together)


def _count(instance: Instance, given: dict[str, Any]) -> Count:
    """Whole weights on whole counts: so the total is whole in every plan."""
    terms = mapping(given.get("count"), "a count")
    limits = {"stop": instance.stations, "position": instance._positions}
    for key, weight in terms.items():
        match = re.fullmatch(r"(stop|position) (0|[1-9][0-9]{0,8})", key)
        exists = key == "vehicle" or (match and int(match[2]) < limits[match[1]])
        require(exists, f"there is no {key[:30]!r} to count")
        whole(weight, "a weight")
    sign = 1 if "at_least" in given else -1
    side = whole(given.get("at_least" if sign == 1 else "at_most"), "a count's side")
    return Count(frozenset(terms.items()), sign, side)


def _leaf(
    instance: Instance,
    line: dict[str, Any],
    case: tuple[Count | Pair, ...],
    known: dict[tuple[frozenset[tuple[str, int]], int], int],
    bound: Fraction | None,
    step: Fraction,
) -> Leaf:
    """See that the duals prove the bound for this case, provided that no service gains."""
    sides = dict(known)
    for count in (condition for condition in case if isinstance(condition, Count)):
        before = sides.get((count.terms, count.sign), count.side)
        sides[count.terms, count.sign] = (max if count.sign == 1 else min)(before, count.side)

    scale = whole(line.get("scale"), "the scale", 0)
    duals = listed(line.get("requests"), "the list of request duals", len(instance.requests))
    value = sum(whole(dual, "a request's dual") for dual in duals)
    worth: Counter[str] = Counter()
    for given in listed(line.get("rows"), "the list of rows"):
        row, dual = _count(instance, mapping(given, "a row")), whole(given.get("dual"), "a dual")
        name = f"the row on {', '.join(sorted(key for key, _ in row.terms))[:60]}"
        side = sides.get((row.terms, row.sign))
        implied = side is not None and row.sign * side >= row.sign * row.side
        require(implied, f"{name} follows neither from the instance nor from a branch")
        require(row.sign * dual >= 0, f"{name} has a dual of the wrong sign")
        value += dual * row.side
        for key, weight in row.terms:
            worth[key] += dual * weight

    if scale == 0:
        require(value > 0, "the ray's value is not positive")
    else:
        reached = -(-value // scale) * step
        require(bound is not None and reached >= bound, f"the duals prove only {reached}")
    pairs = [condition for condition in case if isinstance(condition, Pair)]
    return Leaf(Prices(scale / step, duals, worth), pairs)


def _true_of_all_plans(instance: Instance) -> dict[tuple[frozenset[tuple[str, int]], int], int]:
    """The sides of the rows that need no branch: the fleet, the fewest vehicles, the stations."""
    stations, capacity, laps = instance.stations, instance.capacity, instance.waiting_laps + 1
    boarding, leaving, change = [0] * stations, [0] * stations, [0] * (2 * stations)
    for request in instance.requests:
        boarding[request.origin] += request.load
        leaving[request.destination] += request.load
        change[request.origin] += request.load
        change[request.origin + (request.destination - request.origin) % stations] -= request.load
    leg_load, fewest = list(accumulate(change)), 0
    for direct, wrapped in zip(leg_load[:stations], leg_load[stations:], strict=True):
        for load, passes in ((direct, laps), (wrapped, laps), (direct + wrapped, laps + 1)):
            fewest = max(fewest, -(-load // (capacity * passes)))

    most = len(instance.requests)
    most = most if instance.vehicles is None else min(most, instance.vehicles)
    sides = {(VEHICLES, 1): fewest, (VEHICLES, -1): most}
    for station in range(stations):
        load = max(boarding[station], leaving[station])
        sides[frozenset({(f"stop {station}", 1)}), 1] = -(-load // capacity)
    return sides
