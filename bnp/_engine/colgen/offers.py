"""Sifting the columns that a pricer on arrays offers, before any is made into an object."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bnp._model.array_pricing import Offers
from master import Floats


def distinct(calls: Sequence[Offers]) -> Offers:
    """The offers of several calls as one, without repeats. Only the columns are meaningful."""
    lengths = np.concatenate([np.diff(offers.starts) for offers in calls])
    names = "keys", "counts", "costs", "subproblems", "reduced_costs"
    parts: Any = {name: np.concatenate([getattr(call, name) for call in calls]) for name in names}
    joined = calls[-1]._replace(starts=np.append(0, lengths.cumsum()), **parts)
    is_first = np.zeros(len(lengths), dtype=np.bool_)
    is_first[np.unique(_digests(joined)[0], return_index=True)[1]] = True
    return only(joined, is_first)


def undominated(
    offers: Offers, is_free: NDArray[np.bool_], tally_counts: Floats, sign: float
) -> Offers:
    """Leave out each column that another one equals, but for one more unit of a free key.

    A key is free if more of it breaks no row. The other column must cost no more, and have the same
    `tally_counts`. It can then replace the first in any solution of the rows.
    """
    if not is_free.any() or not len(offers.costs):
        return offers
    digests, codes = _digests(offers)
    digests += tally_counts.astype(np.int64).view(np.uint64) @ _codes(tally_counts.shape[1], 2)
    column = np.arange(len(digests)).repeat(np.diff(offers.starts))
    entries = np.flatnonzero(is_free[offers.keys] & (offers.counts >= 1))
    larger, order = column[entries], np.argsort(digests)
    less_one = digests[larger] - codes[offers.keys[entries]]
    smaller = order[np.minimum(np.searchsorted(digests[order], less_one), len(order) - 1)]
    is_beaten = digests[smaller] == less_one
    is_beaten &= sign * offers.costs[larger] <= sign * offers.costs[smaller]
    smaller, first = np.unique(smaller[is_beaten], return_index=True)
    larger, keys = larger[is_beaten][first], offers.keys[entries][is_beaten][first]
    # The digests only suggest the pairs. Each is then compared in full.
    shape = len(digests), len(is_free)
    matrix = csr_array((offers.counts, offers.keys, offers.starts), shape=shape)
    units = csr_array((np.ones(len(keys)), keys, np.arange(len(keys) + 1)), (len(keys), shape[1]))
    is_same = abs(matrix[larger] - matrix[smaller] - units).sum(axis=1) == 0
    is_same &= offers.subproblems[larger] == offers.subproblems[smaller]
    is_same &= (tally_counts[larger] == tally_counts[smaller]).all(axis=1)
    kept = np.ones(len(digests), dtype=np.bool_)
    kept[smaller[is_same]] = False
    return only(offers, kept)


def _digests(offers: Offers) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """For each column, 64 random bits that are linear in its whole counts, and each key's code."""
    codes = _codes(int(offers.keys.max(initial=0)) + 1, 0)
    is_whole = offers.counts % 1 == 0
    # The low bits of a half are zero, and would wipe out most of its key's code.
    bits = offers.counts.view(np.int64)
    counts = np.where(is_whole, offers.counts.astype(np.int64), bits ^ bits.byteswap())
    sums = np.append(np.uint64(0), (counts.view(np.uint64) * codes[offers.keys]).cumsum())
    owners = _codes(int(offers.subproblems.max(initial=0)) + 1, 1)[offers.subproblems]
    return sums[offers.starts[1:]] - sums[offers.starts[:-1]] + owners, codes


def _codes(count: int, seed: int) -> NDArray[np.uint64]:
    return np.random.PCG64(seed).random_raw(count)


def only(offers: Offers, kept: NDArray[np.bool_]) -> Offers:
    """The columns that are marked."""
    lengths = np.diff(offers.starts)
    entries = kept.repeat(lengths)
    return offers._replace(
        starts=np.append(0, lengths[kept].cumsum()),
        keys=offers.keys[entries],
        counts=offers.counts[entries],
        costs=offers.costs[kept],
        subproblems=offers.subproblems[kept],
        reduced_costs=offers.reduced_costs[kept],
    )
