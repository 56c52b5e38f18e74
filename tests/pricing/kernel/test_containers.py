"""The heap against `heapq`, and the bit set against `set`. Python calls the steps directly."""

import heapq
import random

import numpy as np
import pytest

from bnp.parts import random_below, random_state
from pricing._kernel import bit_set, heap

pytestmark = pytest.mark.kernels


@pytest.mark.parametrize("past_ties", [False, True])
def test_the_heap_pops_in_the_order_of_its_keys(past_ties):
    draw = random.Random(1)
    rows, mirror, keys = heap.new_heap(400), [], {}
    for item in range(400):
        keys[item] = tuple(float(draw.randrange(4)) for _ in range(3))
        heap.push(rows, len(mirror), keys[item], item)
        heapq.heappush(mirror, keys[item])
        while mirror and (item == 399 or draw.random() < 0.4):
            assert keys.pop(heap.pop(rows, len(mirror), past_ties)) == heapq.heappop(mirror)
    assert not keys


def test_a_bit_set_holds_members_at_both_ends_of_its_words():
    words = bit_set.packed(np.isin(np.arange(130), [0, 5, 63, 64, 129]))
    bit_set.add(words, 127)
    bit_set.toggle(words, 5)
    listed = []
    for index, word in enumerate(words):
        while word:
            listed.append(bit_set.lowest(word, index))
            word = np.uint64(bit_set.without_lowest(word))
    assert listed == [m for m in range(130) if bit_set.contains(words, m)] == [0, 63, 64, 127, 129]


def test_random_numbers_cover_their_range_evenly():
    state = random_state(np.random.default_rng(1))
    counts = np.bincount([random_below(state, 5) for _ in range(5000)])
    assert len(counts) == 5 and counts.min() > 900
