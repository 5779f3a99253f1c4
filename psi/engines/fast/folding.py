"""Solves half of a crossing whose other half is the same, turned through two right angles about the fault.

Most strike-slip crossings are like that. The *folded* pipe runs from the left anchor through the middle element, which
spans the fault. The far node of that element is held as an anchor is, but always at the image of the near one.
"""

from typing import Any

import numpy as np

from psi.engines.fast.compile import LANES, kernel
from psi.engines.fast.plane import FIRST, SECOND, X, Y
from psi.mechanics import Array
from psi.mechanics.model import AXIAL, LATERAL, Model

_ROUNDING = 1e-9
"""The share by which the two halves of a mesh may differ."""
_SWAPPED = np.array([0, 2, 1])


def may_fold(model: Model) -> bool:
    """Whether it is a straight pipe across a strike-slip fault. Then `is_symmetric` has the last word."""
    return model.plane == LATERAL and model.is_straight and model.ground[0, LATERAL] != model.ground[-1, LATERAL]


@kernel
def is_symmetric(given: Any) -> bool:
    """Whether a straight pipe, its soil and the ground's movement are the same seen from either anchor."""
    last, ground = len(given.lengths), given.ground
    same = last % 2 == 1
    for near in range(last):
        far = last - 1 - near
        same &= given.section_index[near] == given.section_index[far]
        same &= given.hinge_stiffness[near] == 0
        same &= _is_close(given.lengths[near], given.lengths[far])
        same &= _is_close(given.radii[0, near], given.radii[0, far])
    for near in range(last // 2 + 1):
        far = last - near
        for spring in (AXIAL, LATERAL):
            same &= _is_close(given.spring_force[near, spring], given.spring_force[far, spring])
            same &= _is_close(given.spring_stiffness[near, spring], given.spring_stiffness[far, spring])
            same &= ground[near, spring] + ground[far, spring] == ground[0, spring] + ground[last, spring]
    return same


@kernel
def _is_close(one: float, other: float) -> bool:
    return abs(one - other) <= _ROUNDING * one


@kernel
def reflect(pipe: Any, u: Array, factor: float, nodes: int) -> None:
    """Put the first `nodes` beyond the fault at the images of those before it."""
    twice_x, twice_y = 2 * factor * pipe.anchors[0, 1], 2 * factor * pipe.anchors[1, 1]
    for index in range(nodes):
        near, far = np.uint64(pipe.elements - 1 - index), np.uint64(pipe.elements + index)
        u[0, far], u[1, far], u[2, far] = twice_x - u[0, near], twice_y - u[1, near], u[2, near]


@kernel
def _middle_tangent(pipe: Any) -> tuple[Array, int]:
    batch, lane = divmod(pipe.elements - 1, LANES)
    return pipe.beams[batch].tangent, lane


@kernel
def fold_tangent(pipe: Any) -> None:
    """The middle element resists the near node's movement, and also the far node's that goes with it."""
    tangent, lane = _middle_tangent(pipe)
    for row in (X, Y):
        tangent[row, X, lane] *= 2
        tangent[row, Y, lane] *= 2
    for row in (X, Y, FIRST):
        tangent[row, FIRST, lane] += tangent[row, SECOND, lane]


@kernel
def break_symmetry(pipe: Any) -> None:
    """Turn a folded tangent into that against the other kind of movement, in which the middle nodes shift together and
    turn opposite ways. The whole pipe's tangent is positive definite if both are."""
    tangent, lane = _middle_tangent(pipe)
    for row in (X, Y):
        tangent[row, X, lane] = tangent[row, Y, lane] = tangent[row, FIRST, lane] = 0.0
    tangent[FIRST, FIRST, lane] -= 2 * tangent[FIRST, SECOND, lane]


@kernel
def unfold(result: Any, steps: int, half: int) -> None:
    """Fill in the strains and forces of the right half. The left one has `half` nodes."""
    elements, nodes = 2 * half - 1, 2 * half
    for step in range(steps):
        strains, forces = result.strains[step], result.forces[step]
        for row in range(3):  # The Gauss points change places.
            _mirror(strains, _SWAPPED[row], row, elements, 1)
        for row in range(5):
            _mirror(forces, row, row, elements if row < 2 else nodes, 1 if row < 2 else -1)
    for row in range(3):  # So do the ends.
        _mirror(result.basic_forces, _SWAPPED[row], row, elements, 1)
    for row in range(2):
        _mirror(result.soil_forces, row, row, nodes, -1)


@kernel
def _mirror(table: Any, source: int, target: int, count: int, sign: int) -> None:
    """The second half of `count` entries in one row becomes the first half of another, backward and with a sign."""
    for index in range(count // 2):
        value = table[source, np.uint64(index)]
        table[target, np.uint64(count - 1 - index)] = value if sign > 0 else -value
