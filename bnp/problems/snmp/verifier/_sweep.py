"""No service gains: by following every path through the states of `states.py`."""

from typing import Any

from bnp.problems.snmp.verifier._pricing import Pricing
from bnp.problems.snmp.verifier._reading import listed, require, whole
from bnp.problems.snmp.verifier._states import EMPTY, END, State, Sweep, bits

MAX_STATES = 8_000_000
MAX_LABELS = 50_000
_GAINS = "a service has a negative reduced cost"


Arc = tuple[int, int | None, int, bool]
"""From a state, to a state or `END`, with a gain, and whether the ride is taken."""


class Layer:
    """One step of a graph. The states before it are numbered from 0, and so are those after it."""

    def __init__(self) -> None:
        self.arcs: list[Arc] = []
        self.numbers: dict[Any, int] = {}
        self.best: list[int] = []
        """For each state after the step: the most that a path gains up to it, and its refund."""
        self.refunds: list[int | None] = []

    def reach(self, state: Any, total: int, refund: int | None) -> int:
        number = self.numbers.setdefault(state, len(self.best))
        if number == len(self.best):
            self.best.append(total)
            self.refunds.append(refund)
        elif total > self.best[number]:
            self.best[number] = total
        return number


def require_no_gain(problem: Pricing, hint: dict[str, Any]) -> None:
    once = [whole(r, "a request") for r in listed(hint.get("once"), "the list of requests")]
    single = {ride.request for ride in problem.rides if ride.riders == 1}
    once = [request for request in dict.fromkeys(once) if request in single]
    require(hint.get("method") in ("graph", "labels"), "the pricing method is unknown")
    if hint["method"] == "labels":
        _follow_labels(problem, Sweep(problem, once))
        return
    if once:
        # No request repeats within one lap, so most false duals fail here, before the long part.
        tied = {ride for pair in problem.together + problem.apart for ride in pair}
        plain = [ride for ride in problem.rides if ride.lap == 0 and ride not in tied]
        _graph(Sweep(problem._replace(rides=plain, together=[], apart=[]), ()), last=True)
    sweep = Sweep(problem, ())
    layers = _graph(sweep, last=not once)
    for request in once:
        watched = [step.request == request for step in sweep.steps]
        layers = _served_once(layers, watched, last=request == once[-1])


def _graph(sweep: Sweep, last: bool) -> list[Layer]:
    """All states, with repeats allowed. If this is the `last` word, no path may gain."""
    layers, size = [], 0
    states: dict[State, int] = {EMPTY: 0}
    best = [0]
    for step in sweep.steps:
        layer = Layer()
        for state, source in states.items():
            for after, gain, takes in sweep.moves(step, state):
                total, target = best[source] + gain, None
                if after is END:
                    require(total <= 0 or not last, _GAINS)
                elif (refund := sweep.refund(after)) is None or total + refund > 0:
                    target = layer.reach(after, total, refund)
                else:
                    continue
                if not last and (after is not END or total > 0):
                    layer.arcs.append((source, target, gain, takes))
        layers.append(layer)
        states, best, size, layer.numbers = layer.numbers, layer.best, size + len(layer.best), {}
        require(size <= MAX_STATES, f"pricing needs more than {MAX_STATES:,} states")
    return layers


def _served_once(layers: list[Layer], watched: list[bool], last: bool) -> list[Layer]:
    """The paths that take at most one watched step, less those that cannot gain.

    A new state is an old one, and whether the request is served. After its `final` step that makes
    no difference, and the two halves merge again.
    """
    refined, size = [], 0
    states: dict[tuple[int, bool], int] = {(0, False): 0}
    best, final = [0], max(place for place, is_watched in enumerate(watched) if is_watched)
    for place, (old, to_come) in enumerate(zip(layers, _to_come(layers, watched), strict=True)):
        layer, alive = Layer(), {state for state, _ in states}
        for old_source, old_target, gain, takes in (arc for arc in old.arcs if arc[0] in alive):
            serves = takes and watched[place]
            for served in (False,) if serves else (False, True):
                if (source := states.get((old_source, served))) is None:
                    continue
                total, target = best[source] + gain, None
                if old_target is END:
                    require(total <= 0 or not last, _GAINS)
                else:
                    now, refund = served or serves, old.refunds[old_target]
                    if total + to_come[now][old_target] <= 0:
                        continue
                    if refund is not None and total + refund <= 0:
                        continue
                    target = layer.reach((old_target, now and place < final), total, refund)
                layer.arcs.append((source, target, gain, takes))
        refined.append(layer)
        states, best, size, layer.numbers = layer.numbers, layer.best, size + len(layer.best), {}
        require(size <= MAX_STATES, f"pricing needs more than {MAX_STATES:,} states")
    return refined


def _to_come(layers: list[Layer], watched: list[bool]) -> list[tuple[list[int], list[int]]]:
    """For each state after each step: no path gains more from there to its end, if the request is
    not yet served, and if it is."""
    # A state without a way to the end needs only a value that no path up to it can make good.
    no_end = -max(max(layer.best, default=0) for layer in layers)
    tables = [([no_end] * len(layer.best), [no_end] * len(layer.best)) for layer in layers]
    for place in range(len(layers) - 1, 0, -1):
        (free, served), (free_later, served_later) = tables[place - 1], tables[place]
        for source, target, gain, takes in layers[place].arcs:
            if_served = gain if target is END else gain + served_later[target]
            if takes and watched[place]:
                if_free = if_served
            else:
                if_free = gain if target is END else gain + free_later[target]
                if if_served > served[source]:
                    served[source] = if_served
            if if_free > free[source]:
                free[source] = if_free
    return tables


def _follow_labels(problem: Pricing, sweep: Sweep) -> None:
    """Keep only undominated states. This is for instances whose graph would be too large."""
    # The top bit of each digit of `loads` is spare. It survives a subtraction unless that borrows.
    guards = sum(1 << (sweep.digit * (place + 1) - 1) for place in range(len(problem.rides)))
    missed: dict[int, int] = {}
    dear = 1 + sum(abs(step.profit) for step in sweep.steps) + sum(problem.stop)
    for step in sweep.steps:
        for bit in bits(step.barred_by):
            missed[bit] = max(missed.get(bit, 0), dear if step.ties or step.needs else step.profit)

    def dominates(a: State, b: State, lead: int) -> bool:
        """A's load is nowhere higher, and its lead pays for B's stops and for what bars A."""
        if a[2] != b[2] or (((b[0] | guards) - a[0]) & guards) != guards:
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
                require(len(best) <= MAX_LABELS, f"pricing needs more than {MAX_LABELS:,} labels")
