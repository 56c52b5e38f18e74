"""What a Numba kernel of your own needs. The built-in kernels use the same."""

from pricing._kernel.decorators import kernel, kernel_step
from pricing._kernel.random_numbers import random_below, random_fraction, random_state

__all__ = ["kernel", "kernel_step", "random_below", "random_fraction", "random_state"]
