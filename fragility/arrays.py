"""Shared array types."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Real: TypeAlias = Any
"""A float, or an array of floats that broadcasts with the other arguments."""


def log(value: Real) -> Real:
    """The natural logarithm, with a very large negative number for zero."""
    return np.log(np.maximum(value, 1e-300))
