"""The types of the arrays that kernels take."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
"""The annotation of an array of 64-bit whole numbers."""
Floats = NDArray[np.float64]
"""The annotation of an array of 64-bit floating-point numbers."""
