"""Solves the tangent system, which is block tridiagonal with 6 × 6 blocks, straight from the beams and springs."""

from typing import Any

import numpy as np

from psi.engines.fast.compile import LANES, kernel, scratch, subroutine
from psi.mechanics import Array

FACTORS = 6 * 13
"""How many numbers the elimination keeps of each node."""


@subroutine
def solve_band(beams: Any, springs: Any, load: Array, factors: Array, out: Array, shift: float) -> bool:
    """Solve for the free nodes by LDLᵀ, with `shift` added to the translations' diagonal.

    Returns whether that matrix is positive definite.
    """
    # The upper triangle of the equations of a node and the next, with their loads in a last column.
    front, definite = scratch(12, 13), True
    _add_beam(front, beams[0].tangent, 0)
    for row in range(6):
        front[6 + row, 12] = 0.0
    for signed in range(1, len(factors)):
        node, batch, lane = np.uint64(signed), np.uint64(signed // LANES), np.uint64(signed % LANES)
        carried = scratch(6, 7)
        for row in range(6):
            for column in range(7):
                carried[row, column] = front[6 + row, 6 + column] if column >= row else 0.0
        _add_beam(front, beams[batch].tangent, lane)
        for row in range(6):
            for column in range(6):
                if column >= row:
                    front[row, column] += carried[row, column]
                    if column < 3:
                        front[row, column] += springs[batch].matrix[row, column, lane] + shift * (row == column)
            front[row, 12], front[6 + row, 12] = load[row, node] + carried[row, 6], 0.0
        kept = factors[node]
        definite &= _eliminate(front, kept, 0) & _eliminate(front, kept, 1) & _eliminate(front, kept, 2)
        definite &= _eliminate(front, kept, 3) & _eliminate(front, kept, 4) & _eliminate(front, kept, 5)
    known = scratch(1, 12)[0]
    for row in range(6):
        known[row] = 0.0
    for signed in range(len(factors) - 1, 0, -1):
        kept = factors[np.uint64(signed)]
        for row in range(6):
            known[6 + row] = known[row]
        for row in range(5, -1, -1):
            value = kept[13 * row + 12]
            for column in range(11, -1, -1):
                if column > row:
                    value -= kept[13 * row + column] * known[column]
            known[row] = out[row, np.uint64(signed)] = value
    return definite


@kernel
def _add_beam(front: Array, tangent: Array, lane: Any) -> None:
    """From a beam's tangent in its relative translation and two rotations, to that in its nodes' twelve freedoms."""
    for i in range(3):
        for j in range(3):
            front[i, 6 + j] = -tangent[min(i, j), max(i, j), lane]
            front[i, 3 + j], front[3 + j, 6 + i] = -tangent[i, 3 + j, lane], tangent[i, 3 + j, lane]
            front[i, 9 + j], front[6 + i, 9 + j] = -tangent[i, 6 + j, lane], tangent[i, 6 + j, lane]
            front[3 + i, 9 + j] = tangent[3 + i, 6 + j, lane]
            if j >= i:
                front[i, j] = front[6 + i, 6 + j] = tangent[i, j, lane]
                front[3 + i, 3 + j], front[9 + i, 9 + j] = tangent[3 + i, 3 + j, lane], tangent[6 + i, 6 + j, lane]


@kernel
def _eliminate(front: Array, kept: Array, pivot: int) -> bool:
    """Take one freedom out of the equations below it. Returns whether its pivot is positive.

    The rows are written out, because the compiler unrolls one short loop but not two nested ones.
    """
    scale = 1 / front[pivot, pivot]
    _reduce(front, kept, pivot, 1, scale)
    _reduce(front, kept, pivot, 2, scale)
    _reduce(front, kept, pivot, 3, scale)
    _reduce(front, kept, pivot, 4, scale)
    _reduce(front, kept, pivot, 5, scale)
    _reduce(front, kept, pivot, 6, scale)
    _reduce(front, kept, pivot, 7, scale)
    _reduce(front, kept, pivot, 8, scale)
    _reduce(front, kept, pivot, 9, scale)
    _reduce(front, kept, pivot, 10, scale)
    _reduce(front, kept, pivot, 11, scale)
    kept[13 * pivot + 12] = front[pivot, 12] * scale
    return bool(scale > 0)


@kernel
def _reduce(front: Array, kept: Array, pivot: int, row: int, scale: float) -> None:
    if row > pivot:
        kept[13 * pivot + row] = share = front[pivot, row] * scale
        for column in range(row, 13):
            front[row, column] -= share * front[pivot, column]
