"""Short names for the types that annotations use everywhere."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Records = Any
"""A structured array. Kernels read its fields as attributes, which NumPy's own annotations cannot express."""
Design = Any
"""Whatever a problem's analysis accepts. To be saved it must be plain JSON data."""
