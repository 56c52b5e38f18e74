"""Exact pricing for many laps and many `once` requests, by successive sublimation.

Dominance fails there, as few labels have served the same requests. So this pricer builds the graph
of all the sweep's states with repeats allowed, and then forbids them for one request at a time, by
splitting each state into "has served it" and "has not". After each split it drops the states that
no improving path runs through. The graph grows at first, and melts as its best path loses value.

Every path is a service. A state is also dropped if its best path, with the stops ahead refunded,
has no profit: starting afresh is as good. The shortcuts of `_labelling` for a splittable subproblem
apply here too, with the same effect on the bound.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._budget import Budget
from pricing._kernel.arrays import Ints
from pricing._kernel.bit_set import Words
from pricing._kernel.decorators import kernel, kernel_step
from pricing._protocol import Priced
from pricing.snmp._label_layout import NEVER, Layout, Steps, plan_bytes, plan_sweep
from pricing.snmp._label_states import can_take, forget, has, paid_ahead, take
from pricing.snmp._subproblem import ServiceSubproblem

_MAX_STEPS = 3000
_MAX_STATES = 6_000_000
"""In the whole graph, at about 50 bytes each. Beyond, nothing is proved."""
_MAX_LAYER_BYTES = 50_000_000
_WORK_PER_STATE = 50
_GOOD_ENOUGH = 0.1
_NOTHING = 10
"""A path worth no more than this many ties is dropped, and the bound pays for it."""
_PAYS_BOARDING, _PAYS_LEAVING, _MAY_END = 1, 2, 4


class _Graph(NamedTuple):
    """Layer s holds the states before step s, from `starts[s]` on. State 0 is the start."""

    starts: Ints
    arcs: NDArray[np.int32]
    """For each state: the next one if the step's ride is skipped and if it is taken, or -1."""
    taking: NDArray[np.uint8]
    """Flags for taking the ride. If it cannot be taken, its arc is -1 and it may not end here."""
    refund: Ints
    """The cost of the paid stops ahead; `NEVER` where no fresh start compares."""


def price_by_state_graph(
    sub: ServiceSubproblem, budget: Budget, once: list[int] | None = None
) -> Priced:
    """The requests whose repeats it had to forbid are appended to `once`, in their order."""
    if len(sub._useful) == 0:
        return Priced(bound=0.0)
    relaxed = replace(sub, once=np.zeros_like(sub.once))
    if plan_bytes(relaxed) > _MAX_LAYER_BYTES:
        return Priced()
    layout, steps, precision = plan_sweep(relaxed)
    if len(steps.ride) > _MAX_STEPS:
        return Priced()
    request, nothing = sub.rides.request[steps.ride], _NOTHING * precision.tie
    least = max(nothing, int(min(max(0.0, -budget.threshold) / precision.unit, NEVER)))
    graph = _first_graph(sub, layout, steps, budget)
    if graph is None:
        return Priced(work=_WORK_PER_STATE * _room(budget))
    splitting, work = np.zeros(len(request), dtype=np.bool_), 0
    while True:
        work += _WORK_PER_STATE * int(graph.starts[-1])
        finer = _empty_graph(len(request), min(2 * int(graph.starts[-1]), _MAX_STATES))
        values = np.zeros(len(request), dtype=np.int64)
        paths = np.zeros((len(request),) * 2, dtype=np.bool_)
        if work >= budget.work or not _split(
            graph, steps, splitting, nothing, finer, values, paths, budget.stop_flag
        ):
            return Priced(work=work)
        graph = finer
        best = np.argsort(-values, kind="stable")[: (values > least).sum()]
        times = np.array(
            [np.bincount(request[paths[end]], minlength=len(sub.once)) for end in best]
        )
        repeats = np.maximum(times.reshape(-1, len(sub.once)) - 1, 0) * sub.once
        proper = best[~repeats.any(axis=1)][: budget.columns]
        # A good service need not wait for the proof that it is the best: the duals will change.
        if len(best) == 0 or (len(proper) and values[proper[0]] >= _GOOD_ENOUGH * values[best[0]]):
            services = [np.repeat(steps.ride, paths[end] * steps.copies).tolist() for end in proper]
            most = (max(int(values.max()), nothing) + precision.error) * precision.unit
            exact = len(best) == 0 or proper[0] == best[0]
            pieces = len(request) if sub.splittable else 1
            return Priced(services, -most * pieces if exact else None, work)
        worth = np.bincount(request, np.maximum(steps.profit, 1), len(sub.once))
        chosen = int((worth * (repeats[0] > 0) * (1.0 * values[best] @ repeats)).argmax())
        splitting = request == chosen
        if once is not None:
            once.append(chosen)


def _room(budget: Budget) -> int:
    return min(_MAX_STATES, budget.work // _WORK_PER_STATE + 3)


def _empty_graph(steps: int, room: int) -> _Graph:
    return _Graph(
        np.zeros(steps + 1, dtype=np.int64),
        np.empty((room, 2), dtype=np.int32),
        np.empty(room, dtype=np.uint8),
        np.empty(room, dtype=np.int64),
    )


def _first_graph(
    sub: ServiceSubproblem, layout: Layout, steps: Steps, budget: Budget
) -> _Graph | None:
    graph = _empty_graph(len(steps.ride), _room(budget))
    layer = min(len(graph.taking), _MAX_LAYER_BYTES // (16 * layout.width + 64))
    states = np.zeros((2, layer + 1, layout.width), dtype=np.uint64)
    last_start = sub.period - 1 if sub.splittable and sub.period else len(sub.stop_cost)
    built = _build(layout, steps, graph, states, bool(sub.splittable), last_start, budget.stop_flag)
    return graph if built else None


@kernel
def _build(
    layout: Layout,
    steps: Steps,
    graph: _Graph,
    states: Words,
    splittable: bool,
    last_start: int,
    stop: Any,
) -> bool:
    """Fill `graph` layer by layer. The first state of each is that of an empty vehicle."""
    room = states.shape[1] - 1
    profit = np.zeros((2, room + 1), dtype=np.int64)
    table = np.empty(8 * room + 8, dtype=np.int32)
    slot_cost = np.zeros(64 * (layout.blocked - layout.paid), dtype=np.int64)
    graph.refund[0], count = NEVER, 1
    for step in range(len(steps.ride)):
        first = graph.starts[step]
        graph.starts[step + 1] = after = first + count
        if stop[0] or 2 * count > room or after + 2 * count > len(graph.taking):
            return False
        for end in range(2):
            slot_cost[steps.slots[step, end]] = steps.stop_costs[step, end]
        old, new, found = states[step % 2], states[1 - step % 2], 0
        slots = table[: 4 * count]
        for slot in range(len(slots)):
            slots[slot] = -1
        for state in range(count):
            graph.arcs[first + state, 0] = graph.arcs[first + state, 1] = -1
            graph.taking[first + state] = 0
            may_start = state > 0 or steps.position[step] <= last_start
            for takes in range(1 + (may_start and can_take(layout, steps, old, state, step))):
                value = profit[step % 2, state]
                if takes:
                    flags = 0 if take(layout, steps, old, state, new, found, step) else _MAY_END
                    for end in range(2):
                        flags |= (not has(old, state, layout.paid, steps.slots[step, end])) << end
                    graph.taking[first + state] = flags
                    value += _gain(steps, step, flags)
                else:
                    for word in range(layout.width):
                        new[found, word] = old[state, word]
                busy, stranded = forget(layout, steps, new, found, step)
                refund = _refund(layout, new, found, slot_cost)
                emptied = splittable and not busy and state + takes > 0
                if stranded or emptied or value + refund <= 0 or step + 1 == len(steps.ride):
                    continue
                twin = _find(slots, new, found)
                if twin == found:
                    graph.refund[after + found], profit[1 - step % 2, found] = refund, value
                    found += 1
                profit[1 - step % 2, twin] = max(profit[1 - step % 2, twin], value)
                graph.arcs[first + state, takes] = after + twin
        count = found
    return True


@kernel_step
def _refund(layout: Layout, states: Words, state: int, slot_cost: Ints) -> int:
    anything, owed = False, False
    for word in range(layout.width):
        anything |= states[state, word] != 0
        owed |= word >= layout.owed and states[state, word] != 0
    if owed or not anything:
        return NEVER
    return paid_ahead(layout, states, state, slot_cost)


@kernel_step
def _find(slots: NDArray[np.int32], states: Words, state: int) -> int:
    """The earlier state that equals this one; or this one, entered in the hash table `slots`."""
    code = np.uint64(0)
    for word in range(states.shape[1]):
        code = (code ^ code >> np.uint64(29) ^ states[state, word]) * np.uint64(0x9E3779B97F4A7C15)
    slot: Any = np.int64((code >> np.uint64(32)) * np.uint64(len(slots)) >> np.uint64(32))
    while slots[slot] >= 0:
        same = True
        for word in range(states.shape[1]):
            same &= states[slots[slot], word] == states[state, word]
        if same:
            return int(slots[slot])
        slot = slot + 1 if slot + 1 < len(slots) else 0
    slots[slot] = state
    return state


@kernel_step
def _gain(steps: Steps, step: int, flags: int) -> int:
    gain = steps.profit[step] - (flags & _PAYS_BOARDING > 0) * steps.stop_costs[step, 0]
    return gain - (flags & _PAYS_LEAVING > 0) * steps.stop_costs[step, 1]


@kernel
def _split(
    graph: _Graph,
    steps: Steps,
    splitting: Any,
    nothing: int,
    finer: _Graph,
    values: Ints,
    paths: Any,
    stop: Any,
) -> bool:
    """Write to `finer` the useful paths that take at most one of the `splitting` steps.

    Leave in `paths[s]` the best one that ends with step s, and its value in `values[s]`. Half h of
    state x is numbered 2x + h, and is 1 once such a step is taken and while another is to come.
    """
    last, widest = -1, 1
    for step in range(len(splitting)):
        last = step if splitting[step] else last
        widest = max(widest, graph.starts[step + 1] - graph.starts[step])
    to_come = np.empty(2 * graph.starts[-1], dtype=np.int64)
    _fill_to_come(graph, steps, splitting, last, to_come, stop)
    profit = np.zeros((2, 2 * widest), dtype=np.int64)
    source = np.empty(2 * widest, dtype=np.int64)
    number = np.empty((2, 2 * widest), dtype=np.int32)
    came, ends = np.empty(len(finer.taking), dtype=np.int32), np.empty(len(values), dtype=np.int64)
    number[0, 0], number[0, 1], count = 0, -1, 1
    finer.refund[0] = NEVER
    for step in range(len(splitting)):
        now, first, after = step % 2, 2 * graph.starts[step], 2 * graph.starts[step + 1]
        width = 2 * graph.starts[min(step + 2, len(splitting))] - after
        finer.starts[step + 1] = count
        for half in range(width):
            profit[1 - now, half] = -NEVER
        for half in range(first, after):
            own = number[now, half - first]
            if own < 0:
                continue
            flags = 0 if splitting[step] and half % 2 else graph.taking[half // 2]
            finer.taking[own] = flags
            for takes in range(2):
                value = profit[now, half - first] + takes * _gain(steps, step, flags)
                if takes and flags & _MAY_END and value - steps.closing_cost[step] > values[step]:
                    values[step], ends[step] = value - steps.closing_cost[step], own
                target = _target(graph, splitting, last, step, half, takes)
                if (
                    target >= 0
                    and min(value + to_come[target] - nothing, value + graph.refund[target // 2])
                    <= 0
                ):
                    target = -1
                finer.arcs[own, takes] = target - after if target >= 0 else -1
                if target >= 0 and value > profit[1 - now, target - after]:
                    profit[1 - now, target - after], source[target - after] = value, 2 * own + takes
        if stop[0]:
            return False
        for half in range(width):
            number[1 - now, half] = -1
            if profit[1 - now, half] > -NEVER:
                if count == len(came):
                    return False
                number[1 - now, half], came[count] = count, source[half]
                finer.refund[count] = graph.refund[(after + half) // 2]
                count += 1
        for own in range(finer.starts[step], finer.starts[step + 1]):
            for takes in range(2):
                if finer.arcs[own, takes] >= 0:
                    finer.arcs[own, takes] = number[1 - now, finer.arcs[own, takes]]
    _trace(came, ends, values, paths)
    return True


@kernel_step
def _fill_to_come(
    graph: _Graph, steps: Steps, splitting: Any, last: int, to_come: Ints, stop: Any
) -> None:
    """For each half state: the most that a path from it can still gain, with its closing cost."""
    for step in range(len(splitting) - 1, -1, -1):
        for half in range(2 * graph.starts[step], 0 if stop[0] else 2 * graph.starts[step + 1]):
            flags = 0 if splitting[step] and half % 2 else graph.taking[half // 2]
            skipped = _target(graph, splitting, last, step, half, 0)
            taken = _target(graph, splitting, last, step, half, 1)
            after_taking = -steps.closing_cost[step] if flags & _MAY_END else -NEVER
            if taken >= 0:
                after_taking = max(after_taking, to_come[taken])
            to_come[half] = after_taking + _gain(steps, step, flags)
            if skipped >= 0:
                to_come[half] = max(to_come[half], to_come[skipped])


@kernel_step
def _target(graph: _Graph, splitting: Any, last: int, step: int, half: int, takes: int) -> int:
    """The half state that an arc leads to, or -1."""
    state, served = graph.arcs[half >> 1, takes], (half & 1) + (takes if splitting[step] else 0)
    if state < 0 or served > 1:
        return -1
    return 2 * state + (served if step < last else 0)


@kernel_step
def _trace(came: NDArray[np.int32], ends: Ints, values: Ints, paths: Any) -> None:
    for end in range(len(values)):
        if values[end] > 0:
            paths[end, end], state = True, ends[end]
            for step in range(end - 1, -1, -1):
                paths[end, step], state = came[state] & 1, came[state] >> 1
