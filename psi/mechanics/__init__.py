"""All the physics that is not equation solving. Everything here is in SI, with angles in degrees."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Real: TypeAlias = Any
"""A float, or an array of floats that broadcasts with the other arguments."""
