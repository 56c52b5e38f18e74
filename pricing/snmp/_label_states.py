"""What can be done with one packed state. `_label_layout` describes its parts."""

import numpy as np

from pricing._kernel.arrays import Ints
from pricing._kernel.bit_set import WORD, Words, contains, lowest, mask_of, without_lowest
from pricing._kernel.decorators import kernel_step
from pricing.snmp._label_layout import NEVER, Layout, Steps


@kernel_step
def can_take(layout: Layout, steps: Steps, state: Words, label: int, step: int) -> bool:
    for word in range(layout.paid):
        if (state[label, word] + steps.adds[step, word] + layout.headroom) & layout.top_bits:
            return False
    for bit in (steps.tracked[step, 0], steps.tracked[step, 1]):
        if bit >= 0 and has(state, label, layout.blocked, bit):
            return False
    return steps.may_open[step] or has(state, label, layout.owed, steps.tracked[step, 0])


@kernel_step
def take(
    layout: Layout, steps: Steps, old: Words, label: int, new: Words, place: int, step: int
) -> bool:
    """Write the state after the ride to `new[place]`, and say whether it owes a ride."""
    for word in range(layout.paid):
        new[place, word] = old[label, word] + steps.adds[step, word]
    for word in range(layout.paid, layout.owed):
        new[place, word] = old[label, word] | steps.adds[step, word]
    bit, owes = steps.tracked[step, 0], False
    for word in range(layout.owed, layout.width):
        owed = old[label, word] | steps.adds[step, word]
        if bit >= 0 and bit // WORD == word - layout.owed:
            owed &= ~mask_of(bit)
        new[place, word] = owed
        owes |= owed != 0
    return owes


@kernel_step
def has(state: Words, label: int, start: int, bit: int) -> bool:
    return contains(state[label], WORD * start + bit)


@kernel_step
def cost_of(bits: np.uint64, slot_cost: Ints, word: int) -> int:
    """The sum over the set bits. It stops once it reaches `NEVER`, and so cannot overflow."""
    cost = 0
    while bits and cost < NEVER:
        cost += slot_cost[lowest(bits, word)]
        bits = without_lowest(bits)
    return cost


@kernel_step
def forget(layout: Layout, steps: Steps, state: Words, label: int, step: int) -> tuple[bool, bool]:
    """Clear what no later ride can notice.

    Say whether the vehicle is still busy (it has a load or a stop ahead, or owes a ride), and
    whether it is stranded: it owes the ride that has just gone by.
    """
    busy, stranded = False, False
    for word in range(layout.owed, layout.width):
        busy |= state[label, word] != 0
        stranded |= (
            state[label, word] & ~steps.keeps[step, word - layout.owed + layout.blocked] != 0
        )
    for word in range(layout.owed):
        state[label, word] &= steps.keeps[step, word]
        busy |= word < layout.blocked and state[label, word] != 0
    return busy, stranded


@kernel_step
def paid_ahead(layout: Layout, state: Words, label: int, slot_cost: Ints) -> int:
    """The cost of the stops ahead that the vehicle makes anyway."""
    cost = 0
    for word in range(layout.paid, layout.blocked):
        cost += cost_of(state[label, word], slot_cost, word - layout.paid)
    return cost
