"""A batch of soil springs in one direction, acting as OpenSees's `ElasticPP` and `ElasticPPGap` do."""

from typing import Any

import numpy as np

from psi.engines.fast.compile import LANES, kernel, record
from psi.mechanics import Array

SPRINGS = np.dtype(record("stiffness lower upper extra extra_limit ground slip gap deformation force tangent", LANES))
"""The fields of `NodalSprings`, the ground's displacement at the full offset, and the state."""


@kernel
def stretch_springs(springs: Any, u: Array, first: int, factor: float, elastic: bool) -> None:
    """Forces and tangents with the nodes from `first` on at `u`. If `elastic`, the main springs do not yield."""
    s, stretch = springs, 1e30 if elastic else 1.0
    for lane in range(LANES):
        deformation, limit = u[np.uint64(first + lane)] - factor * s.ground[lane], s.extra_limit[lane]
        main, extra = deformation - s.slip[lane], deformation - s.gap[lane]
        main_elastic = _clip(main, stretch * s.lower[lane], stretch * s.upper[lane])
        extra_elastic = _clip(extra, min(limit, 0.0), max(limit, 0.0))
        s.deformation[lane] = deformation
        s.force[lane] = s.stiffness[lane] * main_elastic + s.extra[lane] * extra_elastic
        s.tangent[lane] = s.stiffness[lane] * (main == main_elastic) + s.extra[lane] * (extra == extra_elastic)


@kernel
def commit_springs(springs: Any) -> None:
    s = springs
    for lane in range(LANES):
        deformation, limit = s.deformation[lane], s.extra_limit[lane]
        s.slip[lane] = _clip(s.slip[lane], deformation - s.upper[lane], deformation - s.lower[lane])
        gap = _clip(s.gap[lane], deformation - max(limit, 0.0), deformation - min(limit, 0.0))
        s.gap[lane] = gap if gap * limit > 0 else 0.0  # Soil follows the pipe back, as far as where it began.


@kernel
def _clip(value: float, low: float, high: float) -> float:
    value = low if value < low else value
    return high if value > high else value
