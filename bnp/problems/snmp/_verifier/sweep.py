"""No service gains: by following every path through the states of `states.py`."""

from __future__ import annotations

from typing import Any, NamedTuple

from bnp.problems.snmp._verifier.pricing import Pricing
from bnp.problems.snmp._verifier.reading import listed, require, whole
from bnp.problems.snmp._verifier.states import EMPTY, END, State, Sweep, bits

MAX_STATES = 12_000_000
_GAINS = "a service has a negative reduced cost"


class Layer(NamedTuple):
    """One step. Its states are numbered from 0, and so are those after it."""

    arcs: list[tuple[int, int | None, int, bool]]
    """From a state, to a state or `END`, with a gain, and whether the ride is taken."""
    refunds: list[int | None]
    """For each state after the step."""


def require_no_gain(problem: Pricing, hint: dict[str, Any]) -> None:
    once = [whole(r, "a request") for r in listed(hint.get("once"), "the list of requests")]
    single = {ride.request for ride in problem.rides if ride.riders == 1}
    once = [request for request in dict.fromkeys(once) if request in single]
    require(hint.get("method") in ("graph", "labels"), "the pricing method is unknown")
    if hint["method"] == "labels":
        _follow_labels(problem, Sweep(problem, once))
        return
    sweep = Sweep(problem, ())
    layers = _graph(sweep, last=not once)
    for request in once:
        watched = [step.request == request for step in sweep.steps]
        layers = _served_once(layers, watched, last=request == once[-1])


def _graph(sweep: Sweep, last: bool) -> list[Layer]:
    """All states, with repeats allowed. If this is the `last` word, no path may gain."""
    layers, size = [], 0
    best: dict[State, int] = {EMPTY: 0}
    for step in sweep.steps:
        layer, numbers, reached = Layer([], []), {}, {}
        for source, (state, so_far) in enumerate(best.items()):
            for after, gain, takes in sweep.moves(step, state):
                total, target = so_far + gain, END
                if after is END:
                    require(total <= 0 or not last, _GAINS)
                elif after in numbers:
                    target, reached[after] = numbers[after], max(reached[after], total)
                elif (refund := sweep.refund(after)) is None or total + refund > 0:
                    target = numbers[after] = len(numbers)
                    reached[after] = total
                    layer.refunds.append(refund)
                else:
                    continue
                if not last:
                    layer.arcs.append((source, target, gain, takes))
        layers.append(layer)
        best, size = reached, size + len(reached)
        require(size <= MAX_STATES, f"pricing needs more than {MAX_STATES:,} states")
    return layers


def _served_once(layers: list[Layer], watched: list[bool], last: bool) -> list[Layer]:
    """The paths that take at most one watched step, less those that cannot gain.

    A new state is an old one, and whether the request is served.
    """
    refined, size = [], 0
    best: dict[tuple[int, bool], int] = {(0, False): 0}
    final = max(place for place, is_watched in enumerate(watched) if is_watched)
    for place, to_come in enumerate(_most_to_come(layers, watched)):
        sources = {key: number for number, key in enumerate(best)}
        layer, numbers, reached = Layer([], []), {}, {}
        for source, old_target, gain, takes in layers[place].arcs:
            serves = takes and watched[place]
            for served in (False,) if serves else (False, True):
                if (source, served) not in best:
                    continue
                total, target = best[source, served] + gain, END
                if old_target is END:
                    require(total <= 0 or not last, _GAINS)
                else:
                    after = old_target, (served or serves) and place < final
                    ahead, refund = to_come.get(after), layers[place].refunds[old_target]
                    if (
                        ahead is None
                        or total + min(ahead, ahead if refund is None else refund) <= 0
                    ):
                        continue
                    if after not in numbers:
                        numbers[after], reached[after] = len(numbers), total
                        layer.refunds.append(refund)
                    target, reached[after] = numbers[after], max(reached[after], total)
                layer.arcs.append((sources[source, served], target, gain, takes))
        refined.append(layer)
        best, size = reached, size + len(reached)
        require(size <= MAX_STATES, f"pricing needs more than {MAX_STATES:,} states")
    return refined


def _most_to_come(layers: list[Layer], watched: list[bool]) -> list[dict[tuple[int, bool], int]]:
    """After each step: the most that a path gains from each state to its end, if it has one."""
    tables: list[dict[tuple[int, bool], int]] = [{}]
    for layer, is_watched in zip(layers[:0:-1], watched[:0:-1], strict=True):
        later, table = tables[-1], {}
        for source, target, gain, takes in layer.arcs:
            serves = takes and is_watched
            for served in (False,) if serves else (False, True):
                ahead = 0 if target is END else later.get((target, served or serves))
                if ahead is not None and gain + ahead >= table.get((source, served), gain + ahead):
                    table[source, served] = gain + ahead
        tables.append(table)
    return tables[::-1]


def _follow_labels(problem: Pricing, sweep: Sweep) -> None:
    """Keep only undominated states. This is for instances whose graph would be too large."""
    guards = sum(1 << sweep.digit * (place + 1) - 1 for place in range(len(problem.rides)))
    missed: dict[int, int] = {}
    dear = 1 + sum(abs(step.profit) for step in sweep.steps) + sum(problem.stop)
    for step in sweep.steps:
        for bit in bits(step.barred_by):
            missed[bit] = max(missed.get(bit, 0), dear if step.ties or step.needs else step.profit)

    def dominates(a: State, b: State, lead: int) -> bool:
        """A's load is nowhere higher, and its lead pays for B's stops and for what bars A."""
        if a[2] != b[2] or (b[0] | guards) - a[0] & guards != guards:
            return False
        return lead >= sweep.price(b[1] & ~a[1]) + sum(missed[bit] for bit in bits(a[3] & ~b[3]))

    best: dict[State, int] = {EMPTY: 0}
    for step in sweep.steps:
        reached: dict[State, int] = {}
        for state, so_far in best.items():
            for after, gain, _ in sweep.moves(step, state):
                if after is END:
                    require(so_far + gain <= 0, _GAINS)
                else:
                    reached[after] = max(so_far + gain, reached.get(after, so_far + gain))
        best = {}
        for state, total in sorted(reached.items(), key=lambda entry: -entry[1]):
            if state == EMPTY or not any(dominates(a, state, v - total) for a, v in best.items()):
                best[state] = total
        require(len(best) ** 2 <= 10_000 * MAX_STATES, "pricing needs too many labels")
