"""Exact pricing by branch-and-bound over the set of stops, for roomy vehicles.

Labels multiply with the capacity, while this search gets easier with it. Each node is bounded by
the LP relaxation of the pricing ILP. Once the stops are fixed that LP is a flow problem (for unit
loads and one lap), so the search rarely has to branch on a ride. Being an LP, the bound also covers
any loads, laps, merged riders and branching decisions, and takes no request in two laps.
"""

from __future__ import annotations

import base64
from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pricing._budget import Budget
from pricing._integer.branch_and_bound import maximise
from pricing._integer.refutation import Refutation
from pricing._integer.simplex import Program
from pricing._kernel.arrays import Floats, Ints
from pricing._protocol import Priced
from pricing.snmp._subproblem import ServiceSubproblem

_MAX_VARIABLES = 1500
"""The search keeps a dense basis inverse. Beyond this size it declines, and proves nothing."""
_MAX_CAPACITY = 10**6
"""Beyond this it declines too: one unit of load would be lost in the LP's tolerance."""
_MAX_LOG = 15_000_000
"""Bytes for a search tree that is to be written down."""


class _Model(NamedTuple):
    program: Program
    variables: Iterable[str]
    rows: Iterable[str]
    """The names that certificates use. They are only spelt out when asked for."""


def price_by_stop_sets(sub: ServiceSubproblem, budget: Budget) -> Priced:
    if len(sub._useful) == 0:
        return Priced(bound=0.0)
    if (model := _model(sub)) is None:
        return Priced()
    closing_cost = float(sub.fixed_cost + sub.lap_cost[0])
    least = closing_cost - min(0.0, budget.threshold)
    solutions, most, work = maximise(model.program, least, budget)
    return Priced(_services(sub, solutions), None if most is None else closing_cost - most, work)


def refute_by_stop_sets(
    sub: ServiceSubproblem, budget: Budget, tree: dict[str, Any] | None
) -> Priced:
    """For whole numbers: the bound 0, proved exactly, or none. It fills `tree` with the proof."""
    model, most = _model(sub), int(sub.fixed_cost + sub.lap_cost[0])
    made = model and Refutation.of(model.program, most, 0 if tree is None else _MAX_LOG)
    if not model or not made:
        return Priced()
    proof, program, cutoff = made
    solutions, bound, work = maximise(program, cutoff, budget, proof)
    if bound is None or (tree is not None and proof.length[0] > _MAX_LOG):
        return Priced(_services(sub, solutions), None, work)
    if tree is not None:
        tree.update(
            denominator=proof.denominator,
            variables=list(model.variables),
            rows=list(model.rows),
            tree=base64.b64encode(proof.log[: proof.length[0]].tobytes()).decode(),
        )
    return Priced((), 0.0, work)


def _services(sub: ServiceSubproblem, solutions: Ints) -> list[list[int]]:
    return [np.repeat(sub._useful, found[-len(sub._useful) :]).tolist() for found in solutions]


def _model(sub: ServiceSubproblem) -> _Model | None:
    """The variables are the stops, the laps that cost extra to reach, and last the rides."""
    useful = sub._useful
    request, lap, board, leave, load = (array[useful] for array in sub.rides)
    positions, most = np.union1d(board, leave), sub._most[useful]
    lap_steps = np.diff(sub.lap_cost, prepend=sub.lap_cost[0])
    dear_laps = np.flatnonzero(lap_steps > 0)
    switches = len(positions) + len(dear_laps)
    if len(useful) + switches > _MAX_VARIABLES or sub.capacity > _MAX_CAPACITY:
        return None
    blocks: list[tuple[Floats, Floats, Floats]] = []
    names: list[Iterable[str]] = []

    def add(on_rides: np.ndarray, upper: np.ndarray | float, switch: Ints | None = None) -> None:
        """Rows `on_rides @ rides <= upper`, times a stop or a lap if `switch` names one."""
        sides = np.zeros(len(on_rides)) + upper
        on_switches = np.zeros((len(on_rides), switches))
        if switch is not None:
            on_switches[np.arange(len(sides)), switch], sides = -sides, 0 * sides
        blocks.append((on_switches, on_rides, sides))

    def name(pattern: str, *parts: Ints) -> None:
        names.append(map(pattern.format, *parts))

    each = np.eye(len(useful))
    for end, verb, noun in ((board, "boards", "boarding"), (leave, "leaves", "leaving")):
        add(each, most, np.searchsorted(positions, end))
        name("{}/{} " + verb, request, lap)
        at_stop = (positions[:, None] == end) * load
        crowded = np.flatnonzero(at_stop @ most > sub.capacity)
        add(at_stop[crowded], sub.capacity, crowded)
        name(noun + " {}", positions[crowded])
    reached = np.searchsorted(dear_laps, lap, "right")
    late = reached > 0
    add(each[late], most[late], len(positions) + reached[late] - 1)
    name("{}/{} is late", request[late], lap[late])
    later_needs_earlier = np.diff(np.eye(switches)[len(positions) :], axis=0)
    count = len(later_needs_earlier)
    blocks.append((later_needs_earlier, np.zeros((count, len(useful))), np.zeros(count)))
    name("lap {} follows", dear_laps[1:])

    # The load peaks only where someone has just boarded and someone leaves next.
    peaks = positions[:-1][np.isin(positions[:-1], board) & np.isin(positions[1:], leave)]
    crossing = ((board <= peaks[:, None]) & (peaks[:, None] < leave)) * load
    binding = crossing @ most > sub.capacity
    add(crossing[binding], sub.capacity)
    name("load {}", peaks[binding])

    recurring = np.flatnonzero(np.bincount(request) > 1)
    of_request = recurring[:, None] == request
    add(of_request, (of_request * sub.copies[useful]).max(axis=1, initial=0))
    name("request {}", recurring)

    both_ways = (*sub.together, *(pair[::-1] for pair in sub.together))
    for given, verb, sign, upper in ((sub.apart, "excludes", 1, 1), (both_ways, "needs", -1, 0)):
        pairs = np.array(given, dtype=np.int64).reshape(-1, 2)
        first, second = np.searchsorted(useful, pairs[np.isin(pairs, useful).all(axis=1)]).T
        add(each[first] + sign * each[second], upper)
        name("{}/{} " + verb + " {}/{}", request[first], lap[first], request[second], lap[second])

    on_switches, on_rides, sides = (np.concatenate(part) for part in zip(*blocks, strict=True))
    costs = [-sub.stop_cost[positions], -lap_steps[dear_laps], sub.profit[useful]]
    program = Program.of(
        objective=np.concatenate(costs).astype(np.float64),
        upper=np.concatenate([np.ones(switches), most]),
        matrix=np.hstack([on_switches, on_rides]),
        sides=sides,
        branch_first=switches,
    )
    variables = chain(
        map("stop {}".format, positions),
        map("lap {}".format, dear_laps),
        map("{}/{}".format, request, lap),
    )
    return _Model(program, variables, chain(*names))
