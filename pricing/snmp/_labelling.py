"""Labelling with dominance: exact for any number of laps, or a beam search.

The sweep visits the rides by boarding position. A label is a service made of rides so far: its
profit with all its stops paid, and the state that `_label_layout` describes. Every service is
valued when its last ride is added, which is when the fixed cost and the lap cost fall due. So
dominance only has to compare what two labels can still become.

A dominates B if A's load is nowhere higher, both owe the same rides, and A's lead in profit pays
for two things: the stops that B has paid and A has not, and the profit of all that A is
blocked from and B is not. Whatever B can still take, A can take too: at worst it pays for those
stops and skips those rides. One that must go with another cannot be skipped at any price.
If nothing is left to take, A itself is the better service, and was valued at no later lap.

Two shortcuts apply when the subproblem is splittable. A label that has run empty is dropped, as
what follows is a service of its own. And given a `period`, services start in lap 0 only. Every
service then falls into at most one found piece per ride, and the bound is multiplied accordingly.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing._budget import Budget
from pricing._kernel.arrays import Ints
from pricing._kernel.bit_set import Words
from pricing._kernel.decorators import kernel, kernel_step
from pricing._protocol import Priced
from pricing.snmp._label_layout import NEVER, Layout, Steps, plan_bytes, plan_sweep
from pricing.snmp._label_states import can_take, cost_of, forget, has, paid_ahead, take
from pricing.snmp._subproblem import ServiceSubproblem

_MEMORY = 150_000_000
"""Bytes for each of: the labels, the trail, the plan of the sweep. Beyond, nothing is proved."""
_ENOUGH_WORK = 100_000_000
"""Once it has candidates, an exact pass stops after this much work: the duals will change."""
_DONE, _FULL, _CUT_SHORT = 0, 1, 2
_STEP, _LABELS, _TRAIL, _FOUND, _WORK, _TRIMMED = range(6)


class _Labels(NamedTuple):
    state: Words
    profit: Ints
    outlook: Ints
    """The profit plus the cost of the paid stops ahead."""
    trail: Ints
    """The label's last entry in the trail, or -1 for the empty service."""


class _Sweep(NamedTuple):
    labels: _Labels
    """By falling profit."""
    spare: _Labels
    order: Ints
    scratch: Ints
    trail: NDArray[np.int32]
    """Rows of (previous entry, step)."""
    slot_cost: Ints
    found_value: Ints
    found: Ints
    """The best services so far, as rows of (previous entry, last step)."""
    counters: Ints


class _Limits(NamedTuple):
    beam: int
    work: int
    least_value: int
    tie: int
    splittable: bool
    last_start: int
    """No service starts at a later position."""


def price_by_labelling(sub: ServiceSubproblem, budget: Budget, beam: int | None = None) -> Priced:
    """With a `beam`, only that many labels are kept; if it never cuts, the pass is still exact."""
    if len(sub._useful) == 0:
        return Priced(bound=0.0)
    if plan_bytes(sub) > _MEMORY:
        return Priced()
    layout, steps, precision = plan_sweep(sub)
    from_lap_zero = sub.splittable and sub.period > 0
    limits = _Limits(
        beam=beam or 2**62,
        work=budget.work,
        least_value=int(min(max(0.0, -budget.threshold) / precision.unit, NEVER)),
        tie=precision.tie,
        splittable=bool(sub.splittable),
        last_start=sub.period - 1 if from_lap_zero else len(sub.stop_cost),
    )
    room = 2 * (beam or 500) + 2
    sweep = _new_sweep(layout, room, 8 * room, budget.columns)
    sweep.slot_cost[64 * (layout.blocked - layout.paid) :][: len(steps.missed)] = steps.missed
    while (outcome := _run(layout, steps, sweep, limits, budget.stop_flag)) == _FULL:
        if (larger := _enlarged(layout, sweep)) is None:
            break
        sweep = larger
    found = int(sweep.counters[_FOUND])
    candidates = [_traced(steps, sweep.trail, *last).tolist() for last in sweep.found[:found]]
    bound = None
    if outcome == _DONE and not sweep.counters[_TRIMMED]:
        # A piece too poor to be listed still counts towards the bound.
        best = (int(sweep.found_value[-1]) + precision.error) * precision.unit
        bound = -best * (len(steps.ride) if sub.splittable else 1)
    return Priced(candidates, bound, int(sweep.counters[_WORK]))


def _new_sweep(layout: Layout, room: int, trail: int, columns: int) -> _Sweep:
    """A sweep at its start, with the one label of the empty service."""
    labels, spare = (
        _Labels(
            np.zeros((room, layout.width), dtype=np.uint64),
            np.zeros(room, dtype=np.int64),
            np.zeros(room, dtype=np.int64),
            np.full(room, -1, dtype=np.int64),
        )
        for _ in range(2)
    )
    counters = np.zeros(6, dtype=np.int64)
    counters[_LABELS] = 1
    return _Sweep(
        labels,
        spare,
        order=np.empty(room, dtype=np.int64),
        scratch=np.empty(room, dtype=np.int64),
        trail=np.empty((trail, 2), dtype=np.int32),
        slot_cost=np.zeros(64 * (layout.owed - layout.paid), dtype=np.int64),
        found_value=np.zeros(columns + 1, dtype=np.int64),  # The last is the best value of all.
        found=np.zeros((columns, 2), dtype=np.int64),
        counters=counters,
    )


def _enlarged(layout: Layout, sweep: _Sweep) -> _Sweep | None:
    count, entries = int(sweep.counters[_LABELS]), int(sweep.counters[_TRAIL])
    room, trail = max(len(sweep.order), 4 * count), max(len(sweep.trail), 3 * entries + 2 * count)
    if room * 16 * (layout.width + 4) > _MEMORY or 8 * trail > _MEMORY:
        return None
    larger = _new_sweep(layout, room, trail, len(sweep.found))
    for old, new in zip(sweep.labels, larger.labels, strict=True):
        new[:count] = old[:count]
    larger.trail[:entries] = sweep.trail[:entries]
    return _Sweep(*larger[:5], *sweep[5:])


@kernel
def _run(layout: Layout, steps: Steps, sweep: _Sweep, limits: _Limits, stop: Any) -> int:
    """Sweep on from where `sweep` stands. After `_FULL`, call again with more room."""
    counters = sweep.counters
    while counters[_STEP] < len(steps.ride):
        step, count = counters[_STEP], counters[_LABELS]
        if 2 * count > len(sweep.order) or counters[_TRAIL] + count > len(sweep.trail):
            return _FULL
        if counters[_FOUND] and counters[_WORK] > _ENOUGH_WORK and limits.beam > len(sweep.order):
            return _CUT_SHORT
        for end in range(2):
            sweep.slot_cost[steps.slots[step, end]] = steps.stop_costs[step, end]
        total = _extend(layout, steps, sweep, limits, step)
        moves_on = step + 1 == len(steps.ride) or steps.position[step + 1] > steps.position[step]
        alive = _forget(layout, steps, sweep, limits, step, total)
        _sort(sweep.order, sweep.scratch, alive, sweep.spare.profit)
        if not _keep_undominated(layout, sweep, limits, alive, 0 if moves_on else count, stop):
            return _CUT_SHORT
        if counters[_LABELS] > limits.beam:
            _trim(layout, sweep, limits.beam)
        _record_trail(sweep, step)
        counters[_STEP] += 1
    return _DONE


@kernel_step
def _extend(layout: Layout, steps: Steps, sweep: _Sweep, limits: _Limits, step: int) -> int:
    """Write each label to `spare`, followed by those that take this step's ride; count them all.

    Until it is known to survive, a new label holds its parent's trail entry e as -e - 3.
    """
    old, new = sweep.labels, sweep.spare
    total = count = sweep.counters[_LABELS]
    for label in range(count):
        _copy(old, label, new, label, layout.width)
        if old.trail[label] == -1 and steps.position[step] > limits.last_start:
            continue
        if not can_take(layout, steps, old.state, label, step):
            continue
        profit = old.profit[label] + steps.profit[step]
        for end in range(2):
            if not has(old.state, label, layout.paid, steps.slots[step, end]):
                profit -= steps.stop_costs[step, end]
        owes = take(layout, steps, old.state, label, new.state, total, step)
        new.profit[total], new.trail[total] = profit, -old.trail[label] - 3
        total += 1
        if not owes and profit > steps.closing_cost[step]:
            _list(sweep, limits, profit - steps.closing_cost[step], old.trail[label], step)
    sweep.counters[_WORK] += 40 * total
    return total


@kernel_step
def _list(sweep: _Sweep, limits: _Limits, value: int, entry: int, step: int) -> None:
    """Note a service among the best ones, in place of the worst if the list is full."""
    values, place = sweep.found_value, sweep.counters[_FOUND]
    values[-1] = max(values[-1], value)
    if value <= limits.least_value:
        return
    if place < len(sweep.found):
        sweep.counters[_FOUND] += 1
    else:
        place = 0
        for other in range(1, len(sweep.found)):
            if values[other] < values[place]:
                place = other
        if value <= values[place]:
            return
    values[place], sweep.found[place, 0], sweep.found[place, 1] = value, entry, step


@kernel_step
def _forget(
    layout: Layout, steps: Steps, sweep: _Sweep, limits: _Limits, step: int, total: int
) -> int:
    """Clear what no later ride can notice. List in `order` the labels worth keeping."""
    labels, alive = sweep.spare, 0
    for label in range(total):
        busy, stranded = forget(layout, steps, labels.state, label, step)
        if stranded or (limits.splittable and not busy and labels.trail[label] != -1):
            continue
        paid = paid_ahead(layout, labels.state, label, sweep.slot_cost)
        labels.outlook[label] = labels.profit[label] + paid
        sweep.order[alive] = label
        alive += 1
    return alive


@kernel_step
def _keep_undominated(
    layout: Layout, sweep: _Sweep, limits: _Limits, alive: int, first_checked: int, stop: Any
) -> bool:
    """Move the labels in `order` from `spare` back to `labels`, less the dominated ones.

    Only a label with at least as much profit can dominate, so one pass does it. Those numbered
    below `first_checked` passed before and are let through, and the empty service always is.
    """
    source, kept, count = sweep.spare, sweep.labels, 0
    for place in range(alive):
        label = sweep.order[place]
        rival = count
        if label >= first_checked and source.trail[label] != -1:
            rival = _first_dominating(
                layout, kept, count, source, label, sweep.slot_cost, limits.tie
            )
            sweep.counters[_WORK] += 10 + 2 * rival
            if stop[0] or sweep.counters[_WORK] >= limits.work:
                return False
        if rival == count:
            _copy(source, label, kept, count, layout.width)
            count += 1
    sweep.counters[_LABELS] = count
    return True


@kernel_step
def _first_dominating(
    layout: Layout, rivals: _Labels, count: int, own: _Labels, label: int, slot_cost: Ints, tie: int
) -> int:
    """The first of `count` rivals that dominates the label, or `count`."""
    a, b, top = rivals.state, own.state, layout.top_bits
    first_word, outlook = b[label, 0] | top, own.outlook[label] - tie
    for rival in range(count):
        # Dominance implies a better outlook, which is quicker to test.
        if ((first_word - a[rival, 0]) & top != top) | (rivals.outlook[rival] < outlook):
            continue
        worse = np.uint64(0)
        for word in range(1, layout.paid):
            worse |= ~((b[label, word] | top) - a[rival, word]) & top
        for word in range(layout.owed, layout.width):
            worse |= a[rival, word] ^ b[label, word]
        if worse:
            continue
        lead = rivals.profit[rival] - own.profit[label] + tie
        for word in range(layout.paid, layout.blocked):
            lead -= cost_of(b[label, word] & ~a[rival, word], slot_cost, word - layout.paid)
        for word in range(layout.blocked, layout.owed):
            if lead < 0:
                break
            lead -= cost_of(a[rival, word] & ~b[label, word], slot_cost, word - layout.paid)
        if lead >= 0:
            return rival
    return count


@kernel_step
def _trim(layout: Layout, sweep: _Sweep, beam: int) -> None:
    """Keep the `beam` labels with the best mean of profit and outlook, and the empty service."""
    labels, count, score = sweep.labels, sweep.counters[_LABELS], sweep.spare.profit
    for label in range(count):
        sweep.order[label] = label
        empty = labels.trail[label] == -1
        score[label] = 2 * NEVER if empty else labels.profit[label] + labels.outlook[label]
    _sort(sweep.order, sweep.scratch, count, score)
    for place in range(count):
        sweep.scratch[sweep.order[place]] = place
    kept = 0
    for label in range(count):
        if sweep.scratch[label] < beam:
            _copy(labels, label, labels, kept, layout.width)
            kept += 1
    sweep.counters[_LABELS], sweep.counters[_TRIMMED] = kept, 1


@kernel_step
def _record_trail(sweep: _Sweep, step: int) -> None:
    labels = sweep.labels
    for label in range(sweep.counters[_LABELS]):
        if labels.trail[label] < -1:
            entry = sweep.counters[_TRAIL]
            sweep.trail[entry, 0], sweep.trail[entry, 1] = -labels.trail[label] - 3, step
            labels.trail[label] = entry
            sweep.counters[_TRAIL] += 1


@kernel_step
def _sort(order: Ints, scratch: Ints, count: int, key: Ints) -> None:
    """Sort `order[:count]` by falling key: a stable merge sort that allocates nothing."""
    run = 1
    while run < count:
        for start in range(0, count - run, 2 * run):
            middle, end = start + run, min(start + 2 * run, count)
            if key[order[middle - 1]] >= key[order[middle]]:
                continue
            for place in range(start, middle):
                scratch[place] = order[place]
            left, right = start, middle
            while left < middle:
                if right < end and key[order[right]] > key[scratch[left]]:
                    order[left + right - middle] = order[right]
                    right += 1
                else:
                    order[left + right - middle] = scratch[left]
                    left += 1
        run *= 2


@kernel_step
def _copy(source: _Labels, label: int, target: _Labels, place: int, width: int) -> None:
    for word in range(width):
        target.state[place, word] = source.state[label, word]
    target.profit[place] = source.profit[label]
    target.outlook[place] = source.outlook[label]
    target.trail[place] = source.trail[label]


def _traced(steps: Steps, trail: NDArray[np.int32], entry: int, step: int) -> Ints:
    taken = [step]
    while entry >= 0:
        entry, step = trail[entry].tolist()
        taken.append(step)
    return np.repeat(steps.ride[taken], steps.copies[taken])
