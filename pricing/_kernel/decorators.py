"""How kernels are compiled."""

import contextlib
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

from numba import config, njit
from numba.core.registry import CPUDispatcher

from pricing._kernel.cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function with Numba, as bnp compiles its own hot loops.

    A kernel releases the GIL, so that it can run beside other threads and the time limit can be
    raised while it runs. Pass it `budget.stop_flag`, and return as soon as `stop_flag[0]` is set.
    Division by zero gives an infinity or NaN, as in NumPy, and array bounds are not checked.

    The first call compiles the kernel, so make that call in the problem's `prepare`, which runs off
    the clock. The machine code is kept in `__pycache__`, or under `NUMBA_CACHE_DIR`. It is compiled
    again when anything that it uses changes, in any file: another kernel, a step, a constant, or
    the fields of a named tuple. Where no folder is writable or the disk is full, each process
    compiles for itself. So it does if the kernel uses something whose changes bnp cannot see: a
    `jitclass`, a function of your own that has an `@overload`, or a kernel or step that is defined
    inside another function.

    Args:
        function: A function of numbers, arrays and named tuples of these, in Numba's subset of
            Python. It may allocate arrays, and call kernels and steps.

    Returns:
        The compiled function, which takes the same arguments.
    """
    dispatcher = njit(**_OPTIONS)(function)
    # Numba raises a RuntimeError if it finds no folder to write in.
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)


def kernel_step(function: F) -> F:
    """Compile a small function that kernels call in their inner loops.

    A step is inlined, and counts no references. A `kernel` in its place would copy its arguments in
    each call, and pay two atomic operations for every array among them. That costs more than most
    steps do. A step is cached as part of the kernels that call it. Python may call it too, for
    example in a test.

    Args:
        function: A function as for `kernel`, which allocates nothing: it creates no array, list or
            dictionary. It may write into its arguments, and take views of them.

    Returns:
        The compiled function, which takes the same arguments.
    """
    if config.DISABLE_JIT:
        return function
    step = njit(**_OPTIONS, no_cpython_wrapper=True, _nrt=False, forceinline=True)(function)
    step.__class__ = _Step
    return cast(F, step)


class _Step(CPUDispatcher):
    """A step has no entry point for Python, and Numba would crash on jumping to it."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._for_python(*arguments, **keywords)

    @cached_property
    def _for_python(self) -> Callable[..., Any]:
        return kernel(self.py_func)
