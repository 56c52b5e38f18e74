"""Dominance under load-dependent costs, with or without the triangle inequality.

A dominates B if both are at one place and A can follow any continuation of B, leaving out the
deliveries of the tasks that only B has on board, at no higher reduced cost.

A route costs the distance cost times its length, plus each load's cost times the length of its
ride. Leaving out a stop lengthens the route, and any ride, by at most the stop's toll. A task that
only B carries will cost B at least its shortest ride from here, which KEY has counted already. So
it is enough that A's KEY and distance, with those tolls, are at most B's, and that A is no later.
A stop whose omission could cost time has an infinite toll, and is never left out.
"""

import math

from pricing._kernel.bit_set import lowest, without_lowest
from pricing._kernel.decorators import kernel_step
from pricing.pdp._labels import (
    BARRED,
    DISTANCE,
    DURATION,
    KEY,
    LEAVE_BY,
    NEXT,
    ODD,
    OPEN,
    OUT,
    OWED,
    STOP,
    TIME,
    Labels,
    Prices,
)
from pricing.pdp._subproblem import Network, Shortcuts


@kernel_step
def settle(
    network: Network, short: Shortcuts, prices: Prices, labels: Labels, new: int, aboard: int
) -> bool:
    """File the label, unless one is found that dominates it.

    It looks among those with the same tasks on board, with one or two fewer, and with none.
    """
    salt, tasks = prices.salt, labels.aboard
    empty = salt[network.tasks + network.place[labels.links[new, STOP]]]
    own = empty
    for i in range(aboard):
        own ^= salt[tasks[i]]
    if _dominated(network, short, prices, labels, new, own):
        return False
    for i in range(aboard):
        for j in range(i + 1):
            fewer = own ^ salt[tasks[i]] ^ (salt[tasks[j]] if j < i else 0)
            if _dominated(network, short, prices, labels, new, fewer):
                return False
    if aboard > 2 and _dominated(network, short, prices, labels, new, empty):
        return False
    bucket = own & (len(labels.buckets) - 1)
    before, after = -1, labels.buckets[bucket]
    while after >= 0 and labels.figures[after, KEY] < labels.figures[new, KEY]:
        before, after = after, labels.links[after, NEXT]
    labels.links[new, NEXT] = after
    if before < 0:
        labels.buckets[bucket] = new
    else:
        labels.links[before, NEXT] = new
    return True


@kernel_step
def _dominated(
    network: Network, short: Shortcuts, prices: Prices, labels: Labels, b: int, code: int
) -> bool:
    """Whether a label in the bucket of `code` dominates b. It may hold labels of other codes."""
    figures, links = labels.figures, labels.links
    limited = network.mileage < math.inf
    a = labels.buckets[code & (len(labels.buckets) - 1)]
    while a >= 0 and figures[a, KEY] <= figures[b, KEY]:
        if (
            (not limited or figures[a, DISTANCE] <= figures[b, DISTANCE])
            and figures[a, TIME] <= figures[b, TIME]
            and _as_free(labels, a, b)
            and (not prices.waits or figures[a, DURATION] <= figures[b, DURATION])
            and (not prices.waits or figures[a, LEAVE_BY] >= figures[b, LEAVE_BY])
            and network.place[links[a, STOP]] == network.place[links[b, STOP]]
            and _can_pay(network, short, prices, labels, a, b)
        ):
            return True
        a = links[a, NEXT]
    return False


@kernel_step
def _as_free(labels: Labels, a: int, b: int) -> bool:
    """Whether a may pick up all that b can, and has no duty that b lacks."""
    sets = labels.sets
    for index in range(sets.shape[2]):
        if (
            sets[a, BARRED, index] & ~sets[b, OUT, index]
            or sets[a, OPEN, index] & ~sets[b, OPEN, index]
            or sets[a, OWED, index] != sets[b, OWED, index]
        ):
            return False
    return True


@kernel_step
def _can_pay(
    network: Network, short: Shortcuts, prices: Prices, labels: Labels, a: int, b: int
) -> bool:
    """Whether a stays ahead after the tolls, and the penalties that only it is about to pay."""
    sets, figures = labels.sets, labels.figures
    toll, lead = 0.0, figures[b, KEY] - figures[a, KEY]
    for index in range(sets.shape[2]):
        extra = sets[b, OPEN, index] & ~sets[a, OPEN, index]
        while extra:
            toll += short.toll[network.tasks + lowest(extra, index)]
            extra = without_lowest(extra)
        odd = sets[a, ODD, index] & ~sets[b, ODD, index]
        while odd and lead >= 0:
            lead -= prices.penalty[lowest(odd, index)]
            odd = without_lowest(odd)
    if toll == math.inf or lead < toll * (
        network.distance_cost + network.load_cost * network.capacity
    ):
        return False
    return network.mileage == math.inf or figures[a, DISTANCE] + toll <= figures[b, DISTANCE]
