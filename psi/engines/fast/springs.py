"""A batch of nodes' soil springs and loads. The springs act as OpenSees's `ElasticPP` and `ElasticPPGap` do."""

from typing import Any

import numpy as np

from psi.engines.fast.compile import LANES, kernel, record
from psi.mechanics import Array

GIVEN = "stiffness lower upper extra extra_limit ground weight unbalanced"
"""By spring: the fields of `NodalSprings`, and the ground's displacement. By fixed axis: the loads."""


def springs_type(dimensions: int) -> np.dtype[Any]:
    """`push` and `matrix` are the force on each node and its tangent, along the fixed axes."""
    return np.dtype(
        record(f"{GIVEN} slip gap deformation force tangent push", dimensions, LANES)
        + record("axes matrix", dimensions, dimensions, LANES)
    )


@kernel
def stretch_springs(springs: Any, u: Array, first: int, factor: float, held: float, elastic: bool) -> None:
    """Forces and tangents with the nodes from `first` on at `u`, and the share `held` of the operating load held back.

    If `elastic`, the main springs do not yield.
    """
    s, stretch, dimensions = springs, 1e30 if elastic else 1.0, len(springs.force)
    for axis in range(dimensions):
        for lane in range(LANES):
            deformation, limit = -factor * s.ground[axis, lane], s.extra_limit[axis, lane]
            for dof in range(dimensions):
                deformation += s.axes[axis, dof, lane] * u[dof, np.uint64(first + lane)]
            main, extra = deformation - s.slip[axis, lane], deformation - s.gap[axis, lane]
            main_elastic = _clip(main, stretch * s.lower[axis, lane], stretch * s.upper[axis, lane])
            extra_elastic = _clip(extra, min(limit, 0.0), max(limit, 0.0))
            stiffness, more = s.stiffness[axis, lane], s.extra[axis, lane]
            s.deformation[axis, lane], s.force[axis, lane] = (
                deformation,
                stiffness * main_elastic + more * extra_elastic,
            )
            s.tangent[axis, lane] = stiffness * (main == main_elastic) + more * (extra == extra_elastic)
    for lane in range(LANES):
        for dof in range(dimensions):
            push = s.weight[dof, lane] - held * s.unbalanced[dof, lane]
            for axis in range(dimensions):
                push -= s.axes[axis, dof, lane] * s.force[axis, lane]
            s.push[dof, lane] = push
            for other in range(dimensions):
                total = 0.0
                for axis in range(dimensions):
                    total += s.axes[axis, dof, lane] * s.tangent[axis, lane] * s.axes[axis, other, lane]
                s.matrix[dof, other, lane] = total


@kernel
def commit_springs(springs: Any) -> None:
    s = springs
    for axis in range(len(s.force)):
        for lane in range(LANES):
            deformation, limit = s.deformation[axis, lane], s.extra_limit[axis, lane]
            least, most = deformation - s.upper[axis, lane], deformation - s.lower[axis, lane]
            s.slip[axis, lane] = _clip(s.slip[axis, lane], least, most)
            gap = _clip(s.gap[axis, lane], deformation - max(limit, 0.0), deformation - min(limit, 0.0))
            s.gap[axis, lane] = gap if gap * limit > 0 else 0.0  # Soil follows the pipe back, as far as where it began.


@kernel
def _clip(value: float, low: float, high: float) -> float:
    value = low if value < low else value
    return high if value > high else value
