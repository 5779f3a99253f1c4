"""A batch of nodes' soil springs and loads. The springs act as OpenSees's `ElasticPP` and `ElasticPPGap` do."""

from typing import Any

import numpy as np

from psi.engines.fast.compile import LANES, kernel, record, vectorised
from psi.mechanics import Array

GIVEN = "stiffness lower upper extra extra_limit ground weight unbalanced"
"""By spring: the fields of `NodalSprings`, and the ground's displacement. By fixed axis: the loads."""


def springs_type(dimensions: int) -> np.dtype[Any]:
    """`matrix` is the upper triangle of each node's tangent, along the fixed axes.

    Most batches can skip some work. So they say whether any node `is_turned` from the fixed axes, whether any
    `is_loaded`, and for each axis whether any spring `has_extra` stiffness on one side.
    """
    return np.dtype(
        record(f"{GIVEN} slip gap deformation force tangent", dimensions, LANES)
        + record("axes matrix", dimensions, dimensions, LANES)
        + record("has_extra", 62, kind="u1")
        + record("is_turned is_loaded", kind="u1")
    )


@vectorised
def stretch_springs(springs: Any, push: Array, u: Array, first: int, factor: float, held: float, elastic: bool) -> None:
    """Forces and tangents with the nodes from `first` on at `u`, and the share `held` of the operating load held back.

    `push` becomes the force on each node, along the fixed axes. If `elastic`, the main springs do not yield.
    """
    s, stretch, dimensions = springs, 1e30 if elastic else 1.0, len(springs.force)
    for axis in range(dimensions):
        moved = u[axis, first : first + LANES]
        if s.is_turned:
            moved = _along_own_axis(s, axis, u, first, push[axis])
        for lane in range(LANES):
            s.deformation[axis, lane] = deformation = moved[lane] - factor * s.ground[axis, lane]
            trial, stiffness = deformation - s.slip[axis, lane], s.stiffness[axis, lane]
            taken = _clip(trial, stretch * s.lower[axis, lane], stretch * s.upper[axis, lane])
            s.force[axis, lane], push[axis, lane] = stiffness * taken, -stiffness * taken
            s.matrix[axis, axis, lane] = stiffness if trial == taken else 0.0
        for lane in range(LANES if s.has_extra[axis] else 0):
            trial, limit = s.deformation[axis, lane] - s.gap[axis, lane], s.extra_limit[axis, lane]
            taken, stiffness = _clip(trial, min(limit, 0.0), max(limit, 0.0)), s.extra[axis, lane]
            s.force[axis, lane] += stiffness * taken
            push[axis, lane] -= stiffness * taken
            s.matrix[axis, axis, lane] += stiffness if trial == taken else 0.0
    if s.is_turned:
        _to_fixed_axes(s, push)
    for dof in range(dimensions if s.is_loaded else 0):
        for lane in range(LANES):
            push[dof, lane] += s.weight[dof, lane] - held * s.unbalanced[dof, lane]


@kernel
def _along_own_axis(s: Any, axis: int, u: Array, first: int, moved: Array) -> Array:
    for lane in range(LANES):
        total = 0.0
        for dof in range(len(s.axes)):
            total += s.axes[axis, dof, lane] * u[dof, np.uint64(first + lane)]
        moved[lane] = total
    return moved


@kernel
def _to_fixed_axes(s: Any, push: Array) -> None:
    dimensions = len(s.axes)
    for axis in range(dimensions):
        for lane in range(LANES):
            s.tangent[axis, lane] = s.matrix[axis, axis, lane]
    for dof in range(dimensions):
        for lane in range(LANES):
            total = 0.0
            for axis in range(dimensions):
                total -= s.axes[axis, dof, lane] * s.force[axis, lane]
            push[dof, lane] = total
        for other in range(dof, dimensions):
            for lane in range(LANES):
                total = 0.0
                for axis in range(dimensions):
                    total += s.axes[axis, dof, lane] * s.tangent[axis, lane] * s.axes[axis, other, lane]
                s.matrix[dof, other, lane] = total


@kernel
def commit_springs(springs: Any) -> None:
    s = springs
    for axis in range(len(s.force)):
        for lane in range(LANES):
            deformation = s.deformation[axis, lane]
            least, most = deformation - s.upper[axis, lane], deformation - s.lower[axis, lane]
            s.slip[axis, lane] = _clip(s.slip[axis, lane], least, most)
        for lane in range(LANES if s.has_extra[axis] else 0):
            deformation, limit = s.deformation[axis, lane], s.extra_limit[axis, lane]
            gap = _clip(s.gap[axis, lane], deformation - max(limit, 0.0), deformation - min(limit, 0.0))
            s.gap[axis, lane] = gap if gap * limit > 0 else 0.0  # Soil follows the pipe back, as far as where it began.


@kernel
def _clip(value: float, low: float, high: float) -> float:
    value = low if value < low else value
    return high if value > high else value
