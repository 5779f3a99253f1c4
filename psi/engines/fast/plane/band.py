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


@subroutine
def solve_band(beams: Any, springs: Any, load: Array, factors: Array, out: Array, shift: float) -> bool:
    """Solve for the free nodes by block LDLᵀ, with `shift` added to the x and y diagonal.

    Returns whether that matrix is positive definite.
    """
    last, definite = len(factors), True
    b = beams[0]
    # What the element before a node, and the elimination so far, put on it.
    xx, xy, xr, yy, yr, rr, fx, fy, fr = b.xx[0], b.xy[0], b.x2[0], b.yy[0], b.y2[0], b.r22[0], 0.0, 0.0, 0.0
    for signed in range(1, last):
        node = np.uint64(signed)
        batch, lane = np.uint64(signed // LANES), np.uint64(signed % LANES)
        b = beams[batch]
        # The columns of the block that couples this node to the next.
        cx, cy = (-b.xx[lane], -b.xy[lane], b.x1[lane]), (-b.xy[lane], -b.yy[lane], b.y1[lane])
        cr = (-b.x2[lane], -b.y2[lane], b.r12[lane])
        soil = springs[batch].matrix
        xx += soil[0, 0, lane] + shift - cx[0]
        yy += soil[1, 1, lane] + shift - cy[1]
        xy, xr, yr, rr = xy + soil[0, 1, lane] - cx[1], xr - cx[2], yr - cy[2], rr + b.r11[lane]
        force = load[0, node] + fx, load[1, node] + fy, load[2, node] + fr

        minor = xx * yy - xy * xy
        cofactors = yy * rr - yr * yr, xr * yr - xy * rr, xy * yr - xr * yy, xx * rr - xr * xr, xy * xr - xx * yr, minor
        determinant = _dot((xx, xy, xr), cofactors[:3])
        definite &= (xx > 0) & (minor > 0) & (determinant > 0)
        scale = 1 / determinant
        gx, gy, gr, z = _times(cofactors, cx), _times(cofactors, cy), _times(cofactors, cr), _times(cofactors, force)
        factors[node, 0], factors[node, 1], factors[node, 2] = gx
        factors[node, 3], factors[node, 4], factors[node, 5] = gy
        factors[node, 6], factors[node, 7], factors[node, 8] = gr
        factors[node, 9], factors[node, 10], factors[node, 11] = z
        factors[node, 12] = scale
        xx, xy, xr = -cx[0] - _dot(cx, gx) * scale, -cx[1] - _dot(cx, gy) * scale, -cr[0] - _dot(cx, gr) * scale
        yy, yr, rr = -cy[1] - _dot(cy, gy) * scale, -cr[1] - _dot(cy, gr) * scale, b.r22[lane] - _dot(cr, gr) * scale
        fx, fy, fr = -_dot(cx, z) * scale, -_dot(cy, z) * scale, -_dot(cr, z) * scale

    x = y = r = 0.0
    for signed in range(last - 1, 0, -1):
        node = np.uint64(signed)
        f = factors[node]
        x, y, r = (
            (f[9] - f[0] * x - f[3] * y - f[6] * r) * f[12],
            (f[10] - f[1] * x - f[4] * y - f[7] * r) * f[12],
            (f[11] - f[2] * x - f[5] * y - f[8] * r) * f[12],
        )
        out[0, node], out[1, node], out[2, node] = x, y, r
    return definite


@kernel
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _times(symmetric: tuple[float, ...], vector: Triple) -> Triple:
    xx, xy, xr, yy, yr, rr = symmetric
    return _dot((xx, xy, xr), vector), _dot((xy, yy, yr), vector), _dot((xr, yr, rr), vector)
