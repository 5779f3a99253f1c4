"""The soil springs as both engines model them."""

from typing import NamedTuple

import numpy as np

from psi.mechanics import Array, Real
from psi.mechanics.model import BEARING, UPLIFT, VERTICAL, Model


class NodalSprings(NamedTuple):
    """The springs of one direction, by node. They deform by the pipe's displacement less the ground's.

    The main spring is elastic-perfectly plastic between the deformations `lower` and `upper`. Where uplift and
    bearing differ in stiffness, it has the lesser one, and a spring that acts on one side only adds the rest:
    `extra` stiffness up to the deformation `extra_limit`, whose sign gives the side.
    """

    stiffness: Array
    lower: Array
    upper: Array
    extra: Array
    extra_limit: Array


def nodal_springs(model: Model, axis: int) -> NodalSprings:
    """The axial (0), lateral (1) or vertical (2) springs."""
    forward, back = sides(axis)
    force, stiffness = model.spring_force.T, model.spring_stiffness.T
    return NodalSprings(*two_sided(force[forward], stiffness[forward], force[back], stiffness[back]))


def sides(axis: int) -> tuple[int, int]:
    """Which of a node's four springs act as it moves forward along an axis, and as it moves back."""
    return (UPLIFT, BEARING) if axis == VERTICAL else (axis, axis)


def two_sided(force: Real, stiffness: Real, force_back: Real, stiffness_back: Real) -> tuple[Real, ...]:
    """The fields of `NodalSprings`, for arrays or for one node. The fast engine compiles this and `sides`."""
    upper, lower = force / np.maximum(stiffness, 1e-300), -force_back / np.maximum(stiffness_back, 1e-300)
    extra_limit = upper * (stiffness >= stiffness_back) + lower * (stiffness < stiffness_back)
    return np.minimum(stiffness, stiffness_back), lower, upper, np.abs(stiffness - stiffness_back), extra_limit
