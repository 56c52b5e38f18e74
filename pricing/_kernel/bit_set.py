"""Sets of small whole numbers, as rows of 64-bit words. Member m is bit m % 64 of word m // 64.

Unions and differences are `|` and `& ~`, word by word. The words are unsigned, and Numba turns
their sum with a signed number into a float, so leave the arithmetic to the steps here.
"""

import numpy as np
from numba import config
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from pricing._kernel.decorators import kernel_step

Words = NDArray[np.uint64]

WORD = 64
_ONE = np.uint64(1)

if config.DISABLE_JIT:

    def trailing_zeros(word: np.uint64) -> int:
        return (int(word) & -int(word)).bit_length() - 1


def words_for(members: int) -> int:
    """How many words a set needs, if its members are below this number."""
    return -(-members // WORD)


def packed(is_member: NDArray[np.bool_]) -> Words:
    """The sets that the last axis marks."""
    *sets, members = is_member.shape
    octets = np.zeros((*sets, 8 * words_for(members)), dtype=np.uint8)
    octets[..., : -(-members // 8)] = np.packbits(is_member, axis=-1, bitorder="little")
    return octets.view("<u8")


@kernel_step
def mask_of(member: int) -> np.uint64:
    """The member's bit within its word."""
    return _ONE << np.uint64(member & 63)


@kernel_step
def contains(words: Words, member: int) -> bool:
    return words[member >> 6] & mask_of(member) != 0


@kernel_step
def add(words: Words, member: int) -> None:
    words[member >> 6] |= mask_of(member)


@kernel_step
def toggle(words: Words, member: int) -> None:
    words[member >> 6] ^= mask_of(member)


@kernel_step
def lowest(word: np.uint64, index: int) -> int:
    """The least member in a word that is not empty, and stands at `index` in its set."""
    return WORD * index + np.int64(trailing_zeros(word))  # type: ignore[return-value]


@kernel_step
def without_lowest(word: np.uint64) -> np.uint64:
    return word & (word - _ONE)
