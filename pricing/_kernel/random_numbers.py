"""Random numbers for kernels. Their state is passed in, so a seeded run can be repeated."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pricing._kernel.decorators import kernel_step


def random_state(rng: np.random.Generator) -> NDArray[np.uint64]:
    """A state for `random_fraction` and `random_below`, to pass to a kernel.

    Args:
        rng: The generator that seeds it. In a pricer, use `budget.rng`.
    """
    return rng.integers(2**63, size=1, dtype=np.uint64)


@kernel_step
def random_fraction(state: NDArray[np.uint64]) -> float:
    """A uniform draw from [0, 1), inside a kernel: the top bits of Knuth's MMIX generator.

    Args:
        state: From `random_state`. The draw advances it.
    """
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(11)) * 2.0**-53


@kernel_step
def random_below(state: NDArray[np.uint64], limit: int) -> int:
    """A uniform draw from `range(limit)`, inside a kernel.

    Args:
        state: From `random_state`. The draw advances it.
        limit: One more than the largest number that may be drawn.
    """
    return int(random_fraction(state) * limit)
