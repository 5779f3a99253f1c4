"""What a sweep keeps of one sample."""

from typing import NamedTuple

import numpy as np

from psi.mechanics import Array


class Columns(NamedTuple):
    """The names of a record's scalars and curves."""

    scalars: tuple[str, ...]
    curves: tuple[str, ...]


class Record(NamedTuple):
    """A sample that was not solved has a `reason`, and neither scalars nor curves."""

    status: str
    reason: str = ""
    engine: str = ""
    warnings: str = ""
    """One to a line."""
    scalars: tuple[float, ...] = ()
    curves: Array = np.empty((0, 0))
    """One row for each curve, one column for each load step."""
    seconds: float = 0.0
