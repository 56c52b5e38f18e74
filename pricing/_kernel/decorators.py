"""How kernels are compiled, and the random numbers that they draw."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that Python calls, or that allocates. It is cached and frees the GIL."""
    options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = njit(**options)(function)
    # Numba's cache watches the kernel's own file only. It would go on serving old code after an
    # update to a step that the kernel imports, so those files join the stamp.
    with contextlib.suppress(AttributeError, OSError):
        index = dispatcher._cache._cache_file
        index._source_stamp = (index._source_stamp, _digest_of_steps(function))
    return cast(F, dispatcher)


def kernel_step(function: F) -> F:
    """Compile a function that only kernels call, and that allocates nothing.

    It counts no references. Otherwise each call would pay two atomic operations for every array
    in its named tuples, which costs more than most steps do.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(F, njit(nogil=True, error_model="numpy", **options)(function))


def _digest_of_steps(function: Callable[..., Any]) -> str:
    steps = [value.py_func for value in function.__globals__.values() if hasattr(value, "py_func")]
    files = sorted({function.__code__.co_filename, *(step.__code__.co_filename for step in steps)})
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()


@kernel_step
def uniform(state: Any) -> float:
    """A draw from [0, 1): the top bits of Knuth's MMIX generator, whose state is `state[0]`."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(11)) * 2.0**-53


@kernel_step
def below(state: Any, limit: int) -> int:
    """A draw from `range(limit)`."""
    return int(uniform(state) * limit)


def random_state(rng: np.random.Generator) -> Any:
    """A state for `uniform` and `below`, seeded from the run's generator."""
    return rng.integers(2**63, size=1, dtype=np.uint64)
