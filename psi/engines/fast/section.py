"""Half rings of fibres at the Gauss points of a batch of elements.

Each fibre keeps the straight piece of the steel curve that it was last on. All fibres are first taken to be on it
still, in a loop without branches; only those that are not go back to the curve, and only then is their state updated.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from psi.engines.fast.compile import LANES, kernel, record
from psi.engines.fast.steel import commit_fibre, find_piece
from psi.engines.response import RING_ANGLES, RING_FIBRES
from psi.mechanics import Array

FIBRES, POINTS = RING_FIBRES // 2, 2 * LANES
HEIGHTS = np.cos(RING_ANGLES[:FIBRES])

SECTIONS = np.dtype(
    record("strain bending old_strain old_bending force moment k0 k1 k2", POINTS)
    + record("moved steel", POINTS, kind="i8")
    + record("low high slope intercept flow", FIBRES, POINTS)
)
"""The first Gauss point of each element, then the second. `bending` is curvature times the fibres' radius; forces
and tangents are sums over fibres of unit area on a ring of unit radius. `flow` is the direction of plastic
straining."""


@kernel
def start_elastic(sections: Any, point: int, steel: int, modulus: float, limit: float) -> None:
    sections.steel[point] = steel
    for index in range(FIBRES):
        sections.low[index, point], sections.high[index, point], sections.slope[index, point] = -limit, limit, modulus


@kernel
def sum_fibres(sections: Any, fibres: Any, turns: Array, curves: Array, step: int) -> None:
    """Forces and tangents at the trial strains."""
    s = sections
    for point in range(POINTS):
        s.force[point] = s.moment[point] = s.k0[point] = s.k1[point] = s.k2[point] = 0.0
        s.moved[point] = 0
    for index in range(FIBRES):
        height = HEIGHTS[index]
        for point in range(POINTS):
            trial, slope = s.strain[point] - height * s.bending[point], s.slope[index, point]
            added = (s.strain[point] - s.old_strain[point]) - height * (s.bending[point] - s.old_bending[point])
            outside = (trial < s.low[index, point]) | (trial > s.high[index, point])
            s.moved[point] |= np.int64(outside | (added * s.flow[index, point] < 0)) << index
            stress = s.intercept[index, point] + slope * trial
            s.force[point] += stress
            s.moment[point] -= stress * height
            s.k0[point] += slope
            s.k1[point] -= slope * height
            s.k2[point] += slope * (height * height)
    for point in range(POINTS):
        if s.moved[point]:
            _correct(s, point, fibres[point], turns[point], curves[s.steel[point]], step)


@kernel
def _correct(s: Any, point: int, fibres: Any, turns: Array, curve: Array, step: int) -> None:
    """Find the pieces of the fibres that have left theirs, and correct the sums."""
    moved = s.moved[point]
    force, moment, k0, k1, k2 = s.force[point], s.moment[point], s.k0[point], s.k1[point], s.k2[point]
    while moved:
        index = np.uint64(trailing_zeros(moved))
        moved &= moved - 1
        fibre, height = fibres[index], HEIGHTS[index]
        old_slope, old_intercept = s.slope[index, point], s.intercept[index, point]
        if fibre.step != step:
            old = s.old_strain[point] - height * s.old_bending[point]
            commit_fibre(fibre, step, old, old_intercept + old_slope * old)
        trial = s.strain[point] - height * s.bending[point]
        s.low[index, point], s.high[index, point], slope, intercept = find_piece(fibre, turns[index], curve, trial)
        s.slope[index, point], s.intercept[index, point] = slope, intercept
        s.flow[index, point] = fibre.new_direction * (fibre.new_piece > 0)
        stiffer = slope - old_slope
        stress = intercept - old_intercept + stiffer * trial
        force, moment = force + stress, moment - stress * height
        k0, k1, k2 = k0 + stiffer, k1 - stiffer * height, k2 + stiffer * (height * height)
    s.force[point], s.moment[point], s.k0[point], s.k1[point], s.k2[point] = force, moment, k0, k1, k2


@kernel
def commit_sections(sections: Any) -> None:
    for point in range(POINTS):
        sections.old_strain[point], sections.old_bending[point] = sections.strain[point], sections.bending[point]
