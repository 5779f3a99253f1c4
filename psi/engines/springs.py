"""The soil springs as both engines model them."""

from typing import NamedTuple

import numpy as np

from psi.mechanics import Array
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
    forward, back = (UPLIFT, BEARING) if axis == VERTICAL else (axis, axis)
    k_forward, k_back = model.spring_stiffness[:, forward], model.spring_stiffness[:, back]
    upper = model.spring_force[:, forward] / np.maximum(k_forward, 1e-300)
    if forward == back:
        return NodalSprings(k_forward, -upper, upper, np.zeros(len(upper)), upper)
    lower = -model.spring_force[:, back] / np.maximum(k_back, 1e-300)
    stiffness = np.minimum(k_forward, k_back)
    return NodalSprings(stiffness, lower, upper, np.abs(k_forward - k_back), np.where(k_forward > k_back, upper, lower))
