"""Solves the tangent system, which is block tridiagonal with 3 × 3 blocks, straight from the beams and springs.

The degrees of freedom of a node are x, y and the rotation r.
"""

from typing import Any

import numpy as np

from psi.engines.fast.compile import LANES, kernel, subroutine
from psi.mechanics import Array

FACTORS = 13
"""How many numbers the elimination keeps of each node."""
Triple = tuple[float, float, float]
Beam = tuple[float, ...]
"""A beam's tangent, seen from its near end: xx, xy, yy, x1, y1, x2, y2, r11, r12 and r22."""
Equations = tuple[float, ...]
"""Of one node: xx, xy, xr, yy, yr and rr, and the three loads."""
_NO_BEAM = (0.0,) * 10


@subroutine
def solve_band(beams: Any, springs: Any, load: Array, factors: Array, out: Array, shift: float) -> bool:
    """Solve for the free nodes by block LDLᵀ, with `shift` added to the x and y diagonal.

    Each node waits for the one before, so the elimination runs from both ends at once, and they meet in the middle.
    Returns whether the matrix is positive definite.
    """
    last, definite = len(factors), True
    if last < 2:
        return True
    middle = last // 2
    ahead, behind = _at_anchor(_beam(beams, 0, False)), _at_anchor(_beam(beams, last - 1, True))
    for count in range(1, last - middle):
        node = last - count
        behind, positive = _eliminate(
            behind, _beam(beams, node - 1, True), _own(springs, load, node, shift), factors, node
        )
        definite &= positive
        if count < middle:
            ahead, positive = _eliminate(
                ahead, _beam(beams, count, False), _own(springs, load, count, shift), factors, count
            )
            definite &= positive
    definite &= _eliminate(_add(ahead, behind), _NO_BEAM, _own(springs, load, middle, shift), factors, middle)[1]
    left = right = _substitute(factors, middle, (0.0, 0.0, 0.0), out)
    for count in range(1, last - middle):
        right = _substitute(factors, middle + count, right, out)
        if count < middle:
            left = _substitute(factors, middle - count, left, out)
    return definite


@kernel
def _beam(beams: Any, index: int, backward: bool) -> Beam:
    b, lane = beams[np.uint64(index) // np.uint64(LANES)], np.uint64(index) % np.uint64(LANES)
    xx, xy, yy, r12 = b.xx[lane], b.xy[lane], b.yy[lane], b.r12[lane]
    if backward:
        return xx, xy, yy, -b.x2[lane], -b.y2[lane], -b.x1[lane], -b.y1[lane], b.r22[lane], r12, b.r11[lane]
    return xx, xy, yy, b.x1[lane], b.y1[lane], b.x2[lane], b.y2[lane], b.r11[lane], r12, b.r22[lane]


@kernel
def _at_anchor(beam: Beam) -> Equations:
    xx, xy, yy, _, _, x2, y2, _, _, r22 = beam
    return xx, xy, x2, yy, y2, r22, 0.0, 0.0, 0.0


@kernel
def _own(springs: Any, load: Array, signed: int, shift: float) -> Equations:
    node = np.uint64(signed)
    soil, lane = springs[node // np.uint64(LANES)].matrix, node % np.uint64(LANES)
    xx, xy, yy = soil[0, 0, lane] + shift, soil[0, 1, lane], soil[1, 1, lane] + shift
    return xx, xy, 0.0, yy, 0.0, 0.0, load[0, node], load[1, node], load[2, node]


@kernel
def _add(a: Equations, b: Equations) -> Equations:
    return (
        a[0] + b[0],
        a[1] + b[1],
        a[2] + b[2],
        a[3] + b[3],
        a[4] + b[4],
        a[5] + b[5],
        a[6] + b[6],
        a[7] + b[7],
        a[8] + b[8],
    )


@kernel
def _eliminate(carried: Equations, beam: Beam, own: Equations, factors: Array, signed: int) -> tuple[Equations, bool]:
    """Take out a node. Returns what it and the `beam` beyond put on the next, and whether its pivots are positive."""
    bxx, bxy, byy, x1, y1, x2, y2, r11, r12, r22 = beam
    xx, xy, xr, yy, yr, rr, fx, fy, fr = _add(carried, _add(own, (bxx, bxy, -x1, byy, -y1, r11, 0.0, 0.0, 0.0)))
    minor = xx * yy - xy * xy
    cofactors = yy * rr - yr * yr, xr * yr - xy * rr, xy * yr - xr * yy, xx * rr - xr * xr, xy * xr - xx * yr, minor
    determinant = _dot((xx, xy, xr), cofactors[:3])
    scale = 1 / determinant
    # The columns of the block that couples this node to the next.
    cx, cy, cr = (-bxx, -bxy, x1), (-bxy, -byy, y1), (-x2, -y2, r12)
    gx, gy, gr, z = _times(cofactors, cx), _times(cofactors, cy), _times(cofactors, cr), _times(cofactors, (fx, fy, fr))
    f = factors[np.uint64(signed)]
    (f[0], f[1], f[2]), (f[3], f[4], f[5]), (f[6], f[7], f[8]), (f[9], f[10], f[11]), f[12] = gx, gy, gr, z, scale
    xx_xy_xr = bxx - _dot(cx, gx) * scale, bxy - _dot(cx, gy) * scale, x2 - _dot(cx, gr) * scale
    yy_yr_rr = byy - _dot(cy, gy) * scale, y2 - _dot(cy, gr) * scale, r22 - _dot(cr, gr) * scale
    loads = -_dot(cx, z) * scale, -_dot(cy, z) * scale, -_dot(cr, z) * scale
    return xx_xy_xr + yy_yr_rr + loads, (xx > 0) & (minor > 0) & (determinant > 0)


@kernel
def _substitute(factors: Array, signed: int, beyond: Triple, out: Array) -> Triple:
    node, (x, y, r) = np.uint64(signed), beyond
    f = factors[node]
    out[0, node] = new_x = (f[9] - f[0] * x - f[3] * y - f[6] * r) * f[12]
    out[1, node] = new_y = (f[10] - f[1] * x - f[4] * y - f[7] * r) * f[12]
    out[2, node] = new_r = (f[11] - f[2] * x - f[5] * y - f[8] * r) * f[12]
    return new_x, new_y, new_r


@kernel
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _times(symmetric: tuple[float, ...], vector: Triple) -> Triple:
    xx, xy, xr, yy, yr, rr = symmetric
    return _dot((xx, xy, xr), vector), _dot((xy, yy, yr), vector), _dot((xr, yr, rr), vector)
