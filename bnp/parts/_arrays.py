"""The annotations of arrays. They stand apart from the kernels, since they need no Numba."""

from pricing._kernel.arrays import Floats, Ints

__all__ = ["Floats", "Ints"]
