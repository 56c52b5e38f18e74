"""How kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that Python calls, or that allocates. It is cached and frees the GIL."""
    options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(F, njit(**options)(function))


def kernel_step(function: F) -> F:
    """Compile a function that only kernels call, and that allocates nothing.

    It counts no references. Otherwise each call would pay two atomic operations for every array
    in its named tuples, which costs more than most steps do. Keep a step in its kernel's file:
    Numba's cache does not notice a change in another file.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(F, njit(nogil=True, error_model="numpy", **options)(function))
